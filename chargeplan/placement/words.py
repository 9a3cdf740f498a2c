"""A scenario's result and assumptions in plain words."""

from collections.abc import Mapping

from chargeplan.common.text import counted
from chargeplan.config.placement import PlacementScenario
from chargeplan.placement.solvers.settings import Rules


def headline(
    count: int, scenario: PlacementScenario, figures: Mapping[str, float], estimated: bool
) -> str:
    where = "moved to car parks" if scenario.snap else "placed freely"
    where += " in place of the existing ones" * bool(figures["replaces_existing"])
    text = (
        f"With {counted(count, 'new station')} {where}, the mean distance from "
        f"{scenario.demand.replace('_', ' ')} to a station is {'an estimated ' * estimated}"
        f"{figures['mean_distance_m']:,.0f} m"
    )
    today_m = figures.get("today_mean_distance_m")
    return f"{text}, against {today_m:,.0f} m today." if today_m else f"{text}."


def assumptions(
    scenario: PlacementScenario, rules: Rules, cells: int, estimated: bool, currency: str
) -> tuple[str, ...]:
    limits = {
        "Stations stand on a grid of {:g} m.": rules.grid_step_m,
        "No demand is over {:,.0f} m from its station.": rules.max_range_m,
        "No station serves more than {:,.0f}.": rules.max_load,
        "No station serves more than {:.0%} over the mean.": rules.load_tolerance,
        "Each new station serves at least {:,.0f}.": rules.min_load,
    }
    barred = ", ".join(name.replace("_", " ") for name in scenario.forbidden)
    worth = "Only distance decides where stations stand, not cost."
    if rules.w1:
        worth = f"Bringing one unit of demand a metre nearer is worth {rules.w2 / rules.w1:.3g}."
    return (
        f"Demand is the {'estimated ' * estimated}{scenario.demand.replace('_', ' ')} in "
        f"{counted(cells, 'cell')} of {scenario.cell_m:g} m. Distances are straight lines.",
        f"Existing stations are {'kept' if scenario.existing else 'ignored'}."
        + f" Forbidden land: {barred}." * bool(barred),
        f"A station costs {rules.station_cost:,.0f} {currency}"
        + " outside the cost zones" * bool(scenario.cost_zones)
        + f". {worth}",
        *(text.format(value) for text, value in limits.items() if value is not None),
    )
