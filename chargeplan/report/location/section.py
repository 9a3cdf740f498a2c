"""The report's section on location: traffic, shortlists, screening and today's stations."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from chargeplan.common.text import counted
from chargeplan.location import screening
from chargeplan.location.shortlists import FEWEST, MAX_COVER, P_MEDIAN
from chargeplan.model.city import City
from chargeplan.model.study import Study
from chargeplan.report.blocks import (
    EXISTING,
    NEW,
    NONE,
    PALETTE,
    Block,
    Heading,
    Map,
    Markers,
    Shapes,
    Table,
)
from chargeplan.report.phrases import PICTURED_SCENARIOS, assumptions, at_most, unpictured
from chargeplan.report.svg import merged

_MODELS = {
    P_MEDIAN: "Shortest drive (p-median)",
    MAX_COVER: "Most traffic in reach (covering)",
    FEWEST: "Fewest stations",
}
# Colour and width for each class of traffic, which starts at this share of the busiest road's.
_TRAFFIC_CLASSES = ((0.04, "#b5a7d6", 1.2), (0.15, "#8067b7", 2.2), (0.4, "#40207f", 3.6))
_LONG_TABLE = 50
_MEASURES = ("Vehicles an hour", "Detour (m)", "Spaces", "Substation", "Score")
_MEASURES_NOTE = (
    "The detour is the drive from a main road to the site and back to one. The score, 0 to 3, is "
    "for parking and a substation. A ~ marks spaces estimated from the car park's surface."
)


def section(city: City, studies: Sequence[Study]) -> list[Block]:
    """The first scenario in full, after a comparison if there are several; the others in short."""
    blocks: list[Block] = [
        "This method follows the cars. It looks for car parks that much traffic can reach by a "
        "short drive, and prefers those with an easy way in, room to park and a substation."
    ]
    if len(studies) > 1:
        blocks += [_scenarios(studies), *unpictured(studies)]
    for number, study in enumerate(studies):
        if len(studies) > 1:
            blocks.append(Heading(f"Scenario {study.name}"))
        blocks += [study.headline, *study.warnings]
        if number < PICTURED_SCENARIOS:
            blocks.append(_traffic_map(city, study))
        blocks += _shortlists(study, with_map=number == 0)
        blocks += _screening(study, folded=number > 0)
        blocks += _audit(study, folded=number > 0)
    return [*blocks, *assumptions(studies)]


def _number(value: Any, style: str = ",.0f") -> str:
    return NONE if pd.isna(value) else format(value, style)


def _scenarios(studies: Sequence[Study]) -> Table:
    columns = {
        "New stations": ("stations", ",.0f"),
        "Reach (m)": ("radius_m", ",.0f"),
        "Traffic in reach": ("covered_share", ".1%"),
        "Average drive (m)": ("mean_drive_m", ",.0f"),
    }
    rows = [
        [study.name, *(_number(study.figures.get(key), style) for key, style in columns.values())]
        for study in studies
    ]
    return Table("Location scenarios", ["Scenario", *columns], rows)


def _markers(label: str, sites: GeoDataFrame, *style: Any) -> Markers:
    detail = [
        f"{_number(site.vehicles_per_hour)} vehicles an hour, score {site.score}, {site.site_id}"
        for site in sites.itertuples()
    ]
    points = sites.filter(["name", "station", "geometry"]).assign(detail=detail)
    return Markers(label, points, *style)


def _traffic_map(city: City, study: Study) -> Map:
    links, audit = study.tables["traffic"], study.tables["audit"]
    flows = links["vehicles_per_hour"].to_numpy()
    floors = [float(f"{share * flows.max():.1g}") for share, *_ in _TRAFFIC_CLASSES]
    if not study.figures["traffic_estimated"]:
        floors[0] = 0  # every counted road is shown
    tolerance_m = np.sqrt(city.outline.area) / 3000
    shapes = []
    for low, high, (_, colour, width) in zip(
        floors, [*floors[1:], np.inf], _TRAFFIC_CLASSES, strict=True
    ):
        if len(lines := links.geometry.to_numpy()[(flows >= low) & (flows < high)]):
            parts = merged(lines)
            span = f"{low:,g} or more" if np.isinf(high) else f"{low:,g} to {high:,g}"
            label = f"{span} vehicles an hour"
            shapes.append(Shapes(label, shapely.simplify(parts, tolerance_m), colour, width=width))
    poor, stations = audit["poorly_placed"], study.stations
    markers = [
        _markers("Existing station", audit[~poor], EXISTING, 9, "square"),
        _markers("Existing, poorly placed", audit[poor], "#000000", 11, "triangle"),
        _markers("New station", stations.assign(station=stations["rank"]), NEW, 17),
    ]
    kind = "Estimated" if study.figures["traffic_estimated"] else "Counted"
    note = "Numbers are ranks in the table of sites kept and dropped." if len(stations) else ""
    return Map(f"{kind} traffic and the stations", shapes, markers, note)


def _shortlists(study: Study, with_map: bool) -> Iterator[Block]:
    models, sites = study.tables["models"], study.tables["shortlists"]
    if len(models) > 1:
        other, kept = models.sort_values("kept").itertuples()
        yield (
            f"Two models each shortlist {counted(kept.sites, 'site')}: one for the shortest "
            f"average drive, one for the most traffic within {study.figures['radius_m']:,.0f} m. "
            f'The list with more traffic passing its sites is kept: "{_MODELS[kept.model]}", with '
            f"{kept.vehicles_per_hour:,.0f} vehicles an hour against "
            f"{other.vehicles_per_hour:,.0f}."
        )
    rows = [
        [
            _MODELS[row.model] + (", kept" if row.kept and len(models) > 1 else ""),
            *map(_number, (row.sites, row.vehicles_per_hour)),
            _number(row.covered_share, ".1%"),
            _number(row.mean_drive_m),
            "optimal" if row.optimal else at_most(max(row.gap, 0.001)),
        ]
        for row in models.itertuples()
    ]
    header = ["Model", "Sites", "Vehicles an hour passing", "Traffic in reach", "Average drive (m)"]
    note = (
        "Reach and drive are for the whole shortlist and the stations that stay, with every "
        "vehicle going to the nearest. The gap is the most by which another list could do better "
        "at the model's own aim."
    )
    yield Table("Shortlists", [*header, "Gap"], rows, note)
    if len(models) == 1:
        return
    both = sites["site_id"].duplicated(keep=False)
    sites = sites.assign(label=sites["model"].map(_MODELS).mask(both, "Both models"))
    sites = sites.drop_duplicates("site_id")
    if with_map:
        styles = {
            _MODELS[P_MEDIAN]: (PALETTE[2], 10, "circle"),
            _MODELS[MAX_COVER]: (PALETTE[3], 11, "triangle"),
            "Both models": (PALETTE[4], 13, "diamond"),
        }
        markers = [
            _markers(label, sites[sites["label"] == label], *style)
            for label, style in styles.items()
        ]
        yield Map("Both shortlists", markers=markers)
    rows = [
        [site.name, site.site_id, site.label, *_measures(site)]
        for site in sites.sort_values("vehicles_per_hour", ascending=False).itertuples()
    ]
    header = ["Site", "Id", "Shortlisted by", *_MEASURES]
    yield Table(
        "Sites on either shortlist", header, rows, _MEASURES_NOTE, text_columns=3, folded=True
    )


def _measures(site: Any) -> list[str]:
    return [
        _number(site.vehicles_per_hour),
        _number(site.detour_m),
        f"~{_number(site.spaces)}" if site.spaces_estimated else _number(site.spaces),
        "yes" if site.substation else "no",
        str(site.score),
    ]


def _reason(site: Any) -> str:
    lacks = f"; lacks {site.lacks}" if site.lacks else ""
    access = "as listed by the planner" if site.access_listed else "a long detour"
    return {
        screening.MANDATORY: f"Kept: the site is mandatory{lacks}",
        screening.KEPT: "Kept: passes the screening",
        screening.FILLED: f"Kept for its traffic alone{lacks}",
        screening.NEEDED: f"Kept to reach the share{lacks}",
        screening.OUTRANKED: "Dropped: passes, but others have a higher score or more traffic",
        screening.LOW_SCORE: f"Dropped: score too low{lacks}",
        screening.COMPLEX: f"Dropped: complex access road, {access}",
    }[site.verdict]


def _screening(study: Study, folded: bool) -> Iterator[Block]:
    sites = study.tables["screening"]
    if sites.empty:
        return
    phrases = {
        screening.MANDATORY: "kept as mandatory",
        screening.KEPT: "kept on passing the screening",
        screening.FILLED: "kept for traffic alone, as too few pass",
        screening.NEEDED: "kept without passing, to reach the share",
        screening.OUTRANKED: "passed but outranked",
        screening.LOW_SCORE: "dropped for a low score",
        screening.COMPLEX: "dropped for a complex access road",
    }
    tally = sites["verdict"].value_counts()
    outcomes = "; ".join(f"{tally[key]:,} {text}" for key, text in phrases.items() if key in tally)
    yield (
        "The screening looks for an easy way in, room to park and a substation. "
        f"Of {counted(len(sites), 'shortlisted site')}: {outcomes}."
    )
    rows = [
        [str(site.rank), site.name, site.site_id, _reason(site), *_measures(site)]
        for site in sites.itertuples()
    ]
    header = ["Rank", "Site", "Id", "Outcome", *_MEASURES]
    folded = folded or len(rows) > _LONG_TABLE
    yield Table(
        "Why each site was kept or dropped",
        header,
        rows,
        _MEASURES_NOTE,
        text_columns=4,
        folded=folded,
    )


def _audit(study: Study, folded: bool) -> Iterator[Block]:
    audit = study.tables["audit"]
    if audit.empty:
        return
    poor = int(audit["poorly_placed"].sum())
    yield (
        f"By the same measures, {poor or 'none'} of {counted(len(audit), 'existing station')} "
        f"{'are' if poor > 1 else 'is'} poorly placed. That judges the place for passing drivers: "
        "a station on a quiet street may still serve its residents well."
    )
    ordered = audit.sort_values(["poorly_placed", "vehicles_per_hour"], ascending=[False, True])
    rows = [
        [
            site.name,
            f"Poorly placed: {site.why}" if site.poorly_placed else "No fault found",
            *_measures(site),
        ]
        for site in ordered.itertuples()
    ]
    folded = folded or len(rows) > _LONG_TABLE
    header = ["Station", "Verdict", *_MEASURES]
    yield Table("Existing stations", header, rows, _MEASURES_NOTE, text_columns=2, folded=folded)
