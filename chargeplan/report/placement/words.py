"""The sentences of a placement study: its headline, assumptions and warnings."""

from collections.abc import Iterator
from dataclasses import replace

from chargeplan.common.text import counted
from chargeplan.config.placement import PlacementScenario
from chargeplan.model.study import Study


def describe(study: Study, scenario: PlacementScenario, currency: str) -> Study:
    warnings = list(study.warnings)
    if study.basis["cut_short"]:
        warnings.append("the time limit ended the search, so a rerun may differ.")
    return replace(
        study,
        headline=_headline(study, scenario),
        assumptions=tuple(_assumptions(study, scenario, currency)),
        warnings=tuple(f"Placement scenario {study.name}: {warning}" for warning in warnings),
    )


def _spoken(layer: str) -> str:
    return layer.replace("_", " ")


def _headline(study: Study, scenario: PlacementScenario) -> str:
    where = "moved to car parks" if scenario.snap else "placed freely"
    if study.figures["replaces_existing"]:
        where += " in place of the existing ones"
    distance = f"{study.figures['mean_distance_m']:,.0f} m"
    if study.basis["demand_estimated"]:
        distance = f"an estimated {distance}"
    if today_m := study.figures.get("today_mean_distance_m"):
        distance += f", against {today_m:,.0f} m today"
    return (
        f"With {counted(len(study.stations), 'new station')} {where}, the mean distance from "
        f"{_spoken(scenario.demand)} to a station is {distance}."
    )


def _assumptions(study: Study, scenario: PlacementScenario, currency: str) -> Iterator[str]:
    basis, demand = study.basis, _spoken(scenario.demand)
    if basis["demand_estimated"]:
        demand = f"estimated {demand}"
    yield (
        f"Demand is the {demand} in {counted(basis['cells'], 'cell')} of {scenario.cell_m:g} m. "
        "Distances are straight lines."
    )
    land = f"Existing stations are {'kept' if scenario.existing else 'ignored'}."
    if scenario.forbidden:
        land += f" Forbidden land: {', '.join(map(_spoken, scenario.forbidden))}."
    yield land
    if forced := basis["mandatory_sites"]:
        yield f"The stations include {counted(forced, 'mandatory site')}, last in the list."
    cost = f"A station costs {basis['station_cost']:,.0f} {currency}"
    if scenario.cost_zones:
        cost += " outside the cost zones"
    if basis["w1"]:
        worth = scenario.w2 / basis["w1"]
        yield f"{cost}. Bringing one unit of demand a metre nearer is worth {worth:.3g}."
    else:
        yield f"{cost}. Only distance decides where stations stand, not cost."
    limits = {
        "Stations stand on a grid of {:g} m.": scenario.grid_step_m,
        "No demand is over {:,.0f} m from its station.": scenario.max_range_m,
        "No station serves more than {:,.0f}.": scenario.max_load,
        "No station serves more than {:.0%} over the mean.": scenario.load_tolerance,
        "Each new station serves at least {:,.0f}.": scenario.min_load,
    }
    yield from (text.format(value) for text, value in limits.items() if value is not None)
