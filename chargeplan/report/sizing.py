"""The report's section on sizing: how many chargers, where, when and at what cost."""

from collections.abc import Sequence

import numpy as np
import shapely
from geopandas import GeoDataFrame

from chargeplan.city import City
from chargeplan.geometry import as_points
from chargeplan.report.blocks import (
    EXISTING,
    NEW,
    NONE,
    PALETTE,
    Block,
    Chart,
    Heading,
    Map,
    Markers,
    Series,
    Shapes,
    Table,
)
from chargeplan.study import Study
from chargeplan.text import counted

_EARLIER = "#777777"
_UNFOLDED_ROWS, _WORST_PLACES = 15, 10


def section(city: City, studies: Sequence[Study]) -> list[Block]:
    """All scenarios side by side, then the one of middle cost in detail."""
    if not studies:
        return []
    ranked = sorted(studies, key=lambda study: study.cost or 0)
    shown = ranked[(len(ranked) - 1) // 2]
    years = shown.tables["years"]
    blocks: list[Block] = [
        f"{shown.headline} Without new chargers, {years['coverage_without_plan'].iloc[-1]:.0%} "
        f"would be served. {_quality(shown)}"
    ]
    if shown.figures["demand_is_estimated"]:
        blocks.append(
            "Demand is estimated from residents and trips, and every count and cost follows from "
            "it. Check the assumptions at the end of this section before using the figures."
        )
    if len(studies) > 1:
        blocks.append(_comparison(studies))
    blocks += _cost_against_coverage(ranked, shown)
    blocks += [Heading(f"Year by year: {shown.name}"), _years(shown)]
    blocks += [_year_map(city, shown, year) for year in years["year"]]
    blocks += [_build_list(shown), Heading("Demand left unserved"), *_unserved(shown)]
    blocks += [Heading("Installed power"), _power(studies), Heading("Assumptions")]
    return [*blocks, *_assumptions(studies, shown)]


def _year(year: float) -> str:
    return f"{year:.0f}" if year > 1000 else f"Year {year:.0f}"


def _currency(study: Study) -> str:
    return str(study.tables["years"]["currency"].iloc[0])


def _quality(study: Study) -> str:
    figures = study.figures
    if "budget" in figures:
        return (
            f"No plan within the budget of {figures['budget']:,.0f} {_currency(study)} can serve "
            f"more than {np.ceil(1000 * figures['coverage_bound']) / 1000:.1%}."
        )
    if figures["gap"] <= 1e-9:
        return "It is proven that no plan meets the target for less." if study.cost else ""
    gap = np.ceil(1000 * figures["gap"]) / 1000
    return f"Under the same assumptions, no plan that meets the target is over {gap:.1%} cheaper."


def _comparison(studies: Sequence[Study]) -> Table:
    return Table(
        "Scenarios",
        ["Scenario", "Demand served", "New stations", "New chargers", "Cost", "Gap"],
        [
            [
                study.name,
                f"{study.figures['coverage']:.1%}",
                f"{study.figures['new_stations']:,.0f}",
                f"{study.figures['chargers']:,.0f}",
                f"{study.figures['cost']:,.0f} {_currency(study)}",
                f"{study.figures['gap']:.1%}",
            ]
            for study in studies
        ],
        "At the end of the last year. The gap is the most that a better plan could save.",
    )


def _cost_against_coverage(studies: Sequence[Study], shown: Study) -> list[Block]:
    series = []
    for study in studies:
        if len(curve := study.tables.get("curve", ())):
            today = study.tables["years"]["coverage_without_plan"].iloc[-1]
            # Scenarios that differ only in their target lie on the same curve.
            alike = [s for s in studies if s.assumptions == study.assumptions and _same(s, study)]
            points = {(s.figures["coverage"], s.figures["cost"]) for s in alike} | {(today, 0.0)}
            share, cost = np.array(
                sorted(points | set(map(tuple, curve[["coverage", "cost"]].to_numpy())))
            ).T
            label = "Cheapest plan found" + f" ({study.name})" * (study is not shown)
            series.append(Series(label, (100 * share).tolist(), (cost / 1e6).tolist(), "line"))
    if not series and len(studies) < 2:
        return []
    series += [
        Series(s.name, [100 * s.figures["coverage"]], [s.figures["cost"] / 1e6], "points")
        for s in studies
    ]
    axes = ("Demand served in the last year (%)", f"Cost (million {_currency(shown)})")
    return [Chart("Cost against coverage", *axes, series)]


def _same(one: Study, other: Study) -> bool:
    columns = ["year", "demand_kwh"]
    return bool(one.tables["years"][columns].equals(other.tables["years"][columns]))


def _years(study: Study) -> Table:
    years = study.tables["years"]
    added = [column for column in years if column.endswith("_added")]
    return Table(
        "Cost and coverage by year",
        [
            "Year",
            "Demand (kWh a day)",
            "Target",
            "Served",
            "Without the plan",
            "New stations",
            *(f"New {column.removesuffix('_added')} chargers" for column in added),
            f"Cost ({_currency(study)})",
        ],
        [
            [
                _year(row["year"]),
                f"{row['demand_kwh']:,.0f}",
                NONE if np.isnan(row["target"]) else f"{row['target']:.0%}",
                f"{row['coverage']:.1%}",
                f"{row['coverage_without_plan']:.1%}",
                *(f"{row[column]:,.0f}" for column in ("new_stations", *added, "cost")),
            ]
            for row in years.to_dict("records")
        ],
        "Demand is an estimate." * int(study.figures["demand_is_estimated"]),
    )


def _markers(label: str, points: GeoDataFrame, colour: str, size: float) -> Markers:
    return Markers(label, points.assign(detail=label)[["name", "detail", "geometry"]], colour, size)


def _year_map(city: City, study: Study, year: int) -> Map:
    builds = study.tables["build_list"]
    now, earlier = builds[builds["year"] == year], builds[builds["year"] < year]
    size = 9 if len(builds) < 150 else 6
    markers = [
        _markers("Existing station", as_points(city["stations"]), EXISTING, size),
        _markers("Built in earlier years", earlier, _EARLIER, size - 1),
    ]
    colours = [NEW, *PALETTE[2:]]
    names = [c.removesuffix("_added") for c in study.tables["years"] if c.endswith("_added")]
    for index, name in enumerate(names):
        rows, colour = now[now["technology"] == name], colours[index % len(colours)]
        markers.append(_markers(f"New {name} chargers", rows, colour, size + 3 * (index > 0)))
    title = (
        f"{_year(year)}: {counted(now['chargers'].sum(), 'new charger')} at "
        f"{counted(now['site_id'].nunique(), 'site')}"
    )
    return Map(title, markers=[layer for layer in markers if len(layer.points)])


def _build_list(study: Study) -> Table | str:
    builds = study.tables["build_list"]
    if builds.empty:
        return "The build list is empty."
    return Table(
        "Build list",
        ["Year", "Site", "Kind of site", "Chargers", "Add", "Then", f"Cost ({_currency(study)})"],
        [
            [
                *(_year(row.year), row.name, row.kind, row.technology),
                *(f"{number:,.0f}" for number in (row.chargers, row.chargers_after, row.cost)),
            ]
            for row in builds.itertuples()
        ],
        "A site's first chargers of a kind carry the cost of setting it up.",
        text_columns=4,
        folded=len(builds) > _UNFOLDED_ROWS,
    )


def _unserved(study: Study) -> list[Block]:
    places, last = study.tables["demand"], study.tables["years"].iloc[-1]
    if last["unserved_kwh"] <= 1e-9 * last["demand_kwh"]:
        return ["All demand is served in the last year."]
    places = places[places["unserved_kwh"] > 0].sort_values(
        "unserved_kwh", ascending=False, kind="stable"
    )
    before = places["unserved_kwh"].cumsum() - places["unserved_kwh"]
    third = (3 * before / last["unserved_kwh"]).astype(int).clip(upper=2)
    shapes, markers = [], []
    for level in sorted(set(third), reverse=True):
        band = places[third == level]
        label = f"{band['unserved_kwh'].min():,.1f} to {band['unserved_kwh'].max():,.1f} kWh"
        if (places.area > 0).all():
            parts = shapely.get_parts(band.geometry.to_numpy())
            shapes.append(Shapes(label, parts, NEW, (0.85, 0.45, 0.12)[level]))
        else:
            points = as_points(band).assign(name=band["zone_id"])
            markers.append(_markers(label, points, NEW, (12, 8, 4)[level]))
    worst = places.head(_WORST_PLACES)
    rows = [
        [name, f"{demand:,.1f}", f"{unserved:,.1f}"]
        for name, demand, unserved in zip(
            worst["near"].fillna(worst["zone_id"]),
            worst["demand_kwh"],
            worst["unserved_kwh"],
            strict=True,
        )
    ]
    return [
        f"In the last year, {last['unserved_kwh']:,.0f} of {last['demand_kwh']:,.0f} kWh a day "
        "find no charger with room in reach. Where neighbours share full chargers, the shortfall "
        "could fall on any of them.",
        Map("Unserved demand a day in the last year", shapes, markers),
        Table("Where most is unserved", ["Near", "Demand (kWh)", "Unserved (kWh)"], rows),
    ]


def _power(studies: Sequence[Study]) -> Table:
    rows = []
    for study in studies:
        last = study.tables["years"].iloc[-1]
        amounts = (f"{last[column]:,.0f}" for column in ("cars", "installed_kw", "yardstick_kw"))
        each = f"{last['installed_kw'] / last['cars']:.2f}" if last["cars"] else NONE
        rows.append([study.name, *amounts, each])
    return Table(
        "Installed power in the last year",
        ["Scenario", "Battery cars (estimate)", "Installed kW", "At 1.3 kW a car", "kW a car"],
        rows,
        "The EU asks each member state for 1.3 kW of public charging per battery car. That is a "
        "national yardstick, not a duty of a city. Existing points count at their kind's power.",
    )


def _assumptions(studies: Sequence[Study], shown: Study) -> list[Block]:
    rows = [[shown.name, line] for line in shown.assumptions]
    if all(study.assumptions == shown.assumptions for study in studies):
        return [Table("What the figures rest on", ["Assumption"], [row[1:] for row in rows])]
    for study in studies:
        rows += [[study.name, line] for line in study.assumptions if line not in shown.assumptions]
    note = f"Other scenarios are listed where they differ from {shown.name}."
    return [Table("What the figures rest on", ["Scenario", "Assumption"], rows, note, 2)]
