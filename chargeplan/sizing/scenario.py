"""Size a city's network for one named scenario."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from geopandas import GeoDataFrame

from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.estimate import DEMAND_LAYERS
from chargeplan.demand.fleet import fleet_origin
from chargeplan.errors import InfeasibleError
from chargeplan.methods import TABLE, RunSettings
from chargeplan.model.city import City
from chargeplan.model.sites import EXISTING
from chargeplan.model.study import Study
from chargeplan.sites.car_parks import SITE_LAYERS
from chargeplan.sizing.setup import Setup, set_up
from chargeplan.sizing.solvers.problem import BudgetPlan, SizingPlan, SizingProblem
from chargeplan.sizing.solvers.solve import coverage_curve, most_coverage, size_network
from chargeplan.sizing.tables import build_list, by_place, by_site, by_year, curve_table

LAYERS = (*DEMAND_LAYERS, *SITE_LAYERS)
# The curve only sketches the cost of other targets, and needs a plan for each.
_CURVE_EFFORT = 0.05


def layers_used(scenario: SizingScenario, available: Collection[str]) -> tuple[str, ...]:
    return LAYERS


def run_scenario(
    name: str,
    city: City,
    sites: GeoDataFrame,
    scenario: SizingScenario,
    seed: int,
    currency: str = "EUR",
) -> Study:
    """`make_study`, with the report's sentences about the result."""
    return TABLE["sizing"].run(name, city, sites, scenario, RunSettings(seed, currency=currency))


def make_study(
    name: str, city: City, sites: GeoDataFrame, scenario: SizingScenario, settings: RunSettings
) -> Study:
    """`sites` are car parks as points, with site_id, name, address, area_m2 and spaces.

    The study's tables are `build_list`, `years`, `demand`, `sites` and, if asked for, `curve`.
    """
    setup = set_up(city, sites, scenario)
    try:
        plan = _solve(setup.problem, scenario, settings.seed)
    except InfeasibleError as error:
        raise InfeasibleError(f"{error} Or set target_of: reachable.") from None
    builds = build_list(city, setup, plan, scenario)
    years = by_year(city, setup, plan, scenario)
    tables = {
        "build_list": builds,
        "years": years.assign(currency=settings.currency, method=scenario.method),
        "demand": by_place(city, setup, plan),
        "sites": by_site(setup, plan),
    }
    curve = _curve(setup, scenario, settings.seed)
    if scenario.curve:
        tables["curve"] = curve_table(curve)

    stations = _new_stations(builds)
    figures = {
        "coverage": plan.coverage[-1],
        "cost": plan.spending.sum(),
        "present_cost": plan.cost,
        "bound": plan.bound,
        "gap": plan.gap,
        "chargers": plan.added.sum(),
        "new_stations": len(stations),
        "installed_kw": years["installed_kw"].iloc[-1],
        "yardstick_kw": years["yardstick_kw"].iloc[-1],
        "demand_is_estimated": setup.demand.estimated,
    }
    if isinstance(plan, BudgetPlan):
        figures |= {"budget": scenario.total_budget, "coverage_bound": plan.coverage_bound}
    cut_short = any(each.cut_short for each in (plan, *curve.values()))
    return Study(
        method="sizing",
        name=name,
        headline="",
        stations=stations,
        figures={key: float(value) for key, value in figures.items()},
        tables=tables,
        cost=float(plan.spending.sum()),
        warnings=(*setup.demand.warnings, *setup.sites.warnings, *setup.reach.warnings),
        basis=basis_of(city, setup, scenario) | {"cut_short": cut_short},
    )


def basis_of(city: City, setup: Setup, scenario: SizingScenario) -> dict[str, Any]:
    """The facts about demand and reach that the report's assumptions state."""
    hubs = dict(zip(scenario.technologies, setup.reach.hub, strict=True))
    basis = {
        "demand_estimated": setup.demand.estimated,
        "pooled_technologies": [name for name, hub in hubs.items() if len(set(hub)) < len(hub)],
        "target_of_reachable": setup.of_reachable,
        "diverted_share": setup.diverted,
        "fleet_origin": fleet_origin(city, scenario),
        "years": setup.demand.years.tolist(),
        "cars": setup.demand.cars.tolist(),
        "hybrids": setup.demand.hybrids.tolist(),
        "demand_figures": dict(setup.demand.figures),
    }
    if not setup.demand.estimated:
        return basis | {"demand_has_years": bool(city["charging_demand"]["year"].notna().any())}
    return basis | {
        "residents_estimated": city.is_estimated("population"),
        "trips_estimated": city.is_estimated("zones"),
    }


def _solve(problem: SizingProblem, scenario: SizingScenario, seed: int) -> SizingPlan:
    limit_s, effort = scenario.time_limit_s, scenario.effort
    if scenario.total_budget is not None:
        return most_coverage(
            problem, scenario.total_budget, time_limit_s=limit_s, seed=seed, effort=effort
        )
    return size_network(
        problem, method=scenario.method, time_limit_s=limit_s, seed=seed, effort=effort
    )


def _curve(setup: Setup, scenario: SizingScenario, seed: int) -> dict[float, SizingPlan]:
    """The curve is for the last year alone, so its costs are not discounted."""
    if not scenario.curve:
        return {}
    problem = setup.problem
    last_year = replace(
        problem, demand_kwh=problem.demand_kwh[-1:], targets=problem.targets[-1:], year_names=None
    )
    effort = scenario.effort * _CURVE_EFFORT
    return coverage_curve(
        last_year, scenario.curve, time_limit_s=scenario.time_limit_s, seed=seed, effort=effort
    )


def _new_stations(builds: GeoDataFrame) -> GeoDataFrame:
    """The sites that get their first chargers, with the year of opening and what they end with."""
    builds = builds[builds["kind"] != EXISTING]
    totals = builds.groupby("site_id")[["chargers", "power_kw", "cost"]].sum()
    first = builds.drop_duplicates("site_id")
    first = first[["site_id", "name", "address", "kind", "year", "geometry"]]
    return first.join(totals, on="site_id").reset_index(drop=True)
