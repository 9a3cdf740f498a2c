"""The report's section on sizing: how many chargers, where, when and at what cost."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from geopandas import GeoDataFrame

from chargeplan.common.geometry import as_points
from chargeplan.common.text import counted, listed, target_percent
from chargeplan.demand.power import EU_KW_PER_BATTERY_CAR, EU_KW_PER_HYBRID
from chargeplan.model.city import City
from chargeplan.model.study import Study
from chargeplan.report.blocks import (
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
from chargeplan.report.phrases import assumptions, at_most, positions
from chargeplan.report.scene import existing_stations
from chargeplan.report.sizing.solvers import compare_solvers
from chargeplan.sizing.setup import year_name
from chargeplan.sizing.tables import WORST_PLACES

_EARLIER = "#777777"
_UNFOLDED_ROWS = 15
# A map takes about 0.3 MB of the page, every row is printed, and a horizon may have 50 years.
_MOST_YEAR_MAPS, _MOST_BUILD_ROWS = 4, 150


def section(city: City, studies: Sequence[Study]) -> list[Block]:
    """All scenarios side by side, then the one of middle cost in detail."""
    ranked = sorted(studies, key=lambda study: study.cost or 0)
    shown, several = ranked[(len(ranked) - 1) // 2], len(studies) > 1
    without = shown.tables["years"]["coverage_without_plan"].iloc[-1]
    introduction = (
        "This method counts the chargers that the demand for energy needs, and chooses sites of "
        "its own for them."
    )
    if shown.figures["demand_is_estimated"]:
        introduction += (
            " Demand is estimated from residents and trips, and every count and cost follows from "
            "it: check the assumptions at the end of this section."
        )
    result = f"{shown.headline} Without new chargers, {without:.0%} would be served."
    if several:
        result = f"Scenario {shown.name}: {result}"
    blocks: list[Block] = [introduction, f"{result} {_quality(shown)}"]
    if several:
        blocks += [_comparison(studies), *compare_solvers(studies)]
    blocks += [*_cost_against_coverage(ranked, shown), _power(studies)]
    if several:
        blocks.append(Heading(f"Scenario {shown.name} in detail"))
    blocks += [_years(shown), *_year_maps(city, shown), _build_list(shown), *_unserved(shown)]
    return [*blocks, *assumptions(studies)]


def _year(year: float) -> str:
    return year_name(year).capitalize()


def _currency(study: Study) -> str:
    return str(study.tables["years"]["currency"].iloc[0])


def _quality(study: Study) -> str:
    figures = study.figures
    if "budget" in figures:
        return (
            f"No plan within the budget of {figures['budget']:,.0f} {_currency(study)} can serve "
            f"more than {at_most(figures['coverage_bound'])}."
        )
    if figures["gap"] <= 1e-9:
        return "It is proven that no plan meets the target for less." if study.cost else ""
    return f"A better plan for the same target could save {at_most(figures['gap'])} at most."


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
                at_most(study.figures["gap"]),
            ]
            for study in studies
        ],
        "At the end of the last year. Some new chargers go to existing stations, which are not "
        "counted as new. The gap is the most that a better plan could save.",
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
            label = "Cheapest plan found"
            if study is not shown:
                label += f" ({study.name})"
            series.append(Series(label, (100 * share).tolist(), (cost / 1e6).tolist(), "line"))
    if not series and len(studies) < 2:
        return []
    series += [
        Series(s.name, [100 * s.figures["coverage"]], [s.figures["cost"] / 1e6], "points")
        for s in studies
    ]
    x_label, y_label = "Demand served in the last year (%)", f"Cost (million {_currency(shown)})"
    return [Chart("What each share of the demand costs", x_label, y_label, series)]


def _same(one: Study, other: Study) -> bool:
    columns = ["year", "demand_kwh"]
    return bool(one.tables["years"][columns].equals(other.tables["years"][columns]))


def _technologies(study: Study) -> list[str]:
    return [key.removesuffix("_added") for key in study.tables["years"] if key.endswith("_added")]


def _years(study: Study) -> Table:
    years, kinds = study.tables["years"], _technologies(study)
    counts = ("new_stations", *(f"{kind}_added" for kind in kinds), "cost")
    return Table(
        "Cost and coverage by year",
        [
            "Year",
            "Demand (kWh a day)",
            "Target",
            "Served",
            "Without the plan",
            "New stations",
            *(f"New {kind} chargers" for kind in kinds),
            f"Cost ({_currency(study)})",
        ],
        [
            [
                _year(row["year"]),
                f"{row['demand_kwh']:,.0f}",
                NONE if np.isnan(row["target"]) else target_percent(row["target"]),
                f"{row['coverage']:.1%}",
                f"{row['coverage_without_plan']:.1%}",
                *(f"{row[column]:,.0f}" for column in counts),
            ]
            for row in years.to_dict("records")
        ],
        "Demand is an estimate." if study.figures["demand_is_estimated"] else "",
    )


def _markers(label: str, points: GeoDataFrame, colour: str, size: float) -> Markers:
    return Markers(label, points.assign(detail=label)[["name", "detail", "geometry"]], colour, size)


def _year_maps(city: City, study: Study) -> list[Block]:
    """Of the years in which something is built: all, or the first, the last and some between."""
    years = np.unique(study.tables["build_list"]["year"])
    count = min(len(years), _MOST_YEAR_MAPS)
    shown = years[np.linspace(0, len(years) - 1, count).round().astype(int)]
    maps: list[Block] = [_year_map(city, study, year) for year in shown]
    if count in (0, len(study.tables["years"])):
        return maps
    which = f"{count} of the {len(years)} years" if count < len(years) else "only the years"
    names = listed(map(year_name, shown))
    return [f"The maps show {which} in which chargers are installed: {names}.", *maps]


def _year_map(city: City, study: Study, year: int) -> Map:
    builds = study.tables["build_list"]
    now, earlier = builds[builds["year"] == year], builds[builds["year"] < year]
    size = 9 if len(builds) < 150 else 6
    markers = [
        replace(existing_stations(city), size=size),
        _markers("Built in earlier years", earlier, _EARLIER, size - 1),
    ]
    colours = [NEW, *PALETTE[2:]]
    for index, name in enumerate(_technologies(study)):
        rows, colour = now[now["technology"] == name], colours[index % len(colours)]
        markers.append(_markers(f"New {name} chargers", rows, colour, size + 3 if index else size))
    title = (
        f"{_year(year)}: {counted(now['chargers'].sum(), 'new charger')} at "
        f"{counted(now['site_id'].nunique(), 'site')}"
    )
    return Map(title, markers=markers)


def _build_list(study: Study) -> Table | str:
    builds = study.tables["build_list"]
    if builds.empty:
        return "This scenario installs nothing."
    cost = f"Cost ({_currency(study)})"
    note = "A site's first chargers of a kind carry the cost of setting it up."
    if len(builds) > _MOST_BUILD_ROWS:
        note += (
            f" These are the first {_MOST_BUILD_ROWS:,} of {len(builds):,} rows; the folder "
            "studies beside this report has them all."
        )
    return Table(
        "What this scenario would install",
        ["Year", "Site", "Kind of site", "Kind of charger", "To install", "Then in all", cost],
        [
            [
                *(_year(row.year), row.name, row.kind, row.technology),
                *(f"{number:,.0f}" for number in (row.chargers, row.chargers_after, row.cost)),
            ]
            for row in builds.head(_MOST_BUILD_ROWS).itertuples()
        ],
        note,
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
    worst = places.head(WORST_PLACES)
    rows = [
        [name, f"{demand:,.1f}", f"{unserved:,.1f}", position]
        for name, demand, unserved, position in zip(
            worst["near"].fillna(worst["zone_id"]),
            worst["demand_kwh"],
            worst["unserved_kwh"],
            positions(worst),
            strict=True,
        )
    ]
    note = (
        f"In the last year, {last['unserved_kwh']:,.0f} of {last['demand_kwh']:,.0f} kWh a day "
        "find no charger with room in reach. Where neighbours share full chargers, the shortfall "
        "could fall on any of them."
    )
    header = ["Near", "Demand (kWh a day)", "Unserved (kWh a day)", "Latitude, longitude"]
    return [
        Map("Demand left unserved", shapes, markers, note),
        Table("Where most is unserved", header, rows),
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
        ["Scenario", "Battery cars (estimate)", "Installed (kW)", "EU yardstick (kW)", "kW a car"],
        rows,
        f"The EU asks each member state for {EU_KW_PER_BATTERY_CAR:g} kW of public charging for "
        f"each battery car and {EU_KW_PER_HYBRID:g} kW for each plug-in hybrid. That is a national "
        "yardstick, not a duty of a city.",
    )
