"""Size a city's network for one named scenario."""

from dataclasses import replace

from geopandas import GeoDataFrame

from chargeplan.config.sizing import SizingScenario
from chargeplan.errors import InfeasibleError
from chargeplan.model.city import City
from chargeplan.model.sites import EXISTING
from chargeplan.model.study import Study
from chargeplan.sizing import tables as _tables
from chargeplan.sizing import words as _words
from chargeplan.sizing.setup import Setup, set_up
from chargeplan.sizing.solvers.problem import BudgetPlan, SizingPlan, SizingProblem
from chargeplan.sizing.solvers.solve import coverage_curve, most_coverage, size_network

LAYERS = (
    "area",
    "addresses",
    "charging_demand",
    "industrial_areas",
    "population",
    "road_links",
    "roads",
    "shops",
    "stations",
    "zones",
)
# A city's demand and prices are too rough to repay the library's full budget of work.
_EFFORT, _CURVE_EFFORT = 0.125, 0.015


def run_scenario(
    name: str,
    city: City,
    sites: GeoDataFrame,
    scenario: SizingScenario,
    seed: int,
    currency: str = "EUR",
) -> Study:
    """`sites` are car parks as points, with site_id, name, address, area_m2 and spaces.

    The study's tables are `build_list`, `years`, `demand`, `sites` and, if asked for, `curve`.
    """
    setup = set_up(city, sites, scenario)
    try:
        plan = _solve(setup.problem, scenario, seed)
    except InfeasibleError as error:
        raise InfeasibleError(f"{error} Or set target_of: reachable.") from None
    builds, years = (
        _tables.build_list(city, setup, plan, scenario),
        _tables.by_year(setup, plan, scenario),
    )
    tables = {
        "build_list": builds,
        "years": years,
        "demand": _tables.by_place(city, setup, plan),
        "sites": _tables.by_site(setup, plan),
    }
    warnings = [*setup.sites.warnings, *setup.reach.warnings]
    curve = _curve(setup, scenario, seed)
    if scenario.curve:
        tables["curve"] = _tables.curve_table(curve)
    if missed := sorted(set(scenario.curve) - set(curve)):
        shares = ", ".join(f"{target:.0%}" for target in missed)
        warnings.append(f"The curve of {name} leaves out {shares}, which the sites cannot reach.")
    if any(each.timed_out for each in (plan, *curve.values())):
        warnings.append(f"The time limit cut {name} short, so another run may give another plan.")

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
    tables["years"] = years.assign(currency=currency)
    return Study(
        "sizing",
        name,
        _words.headline(setup, plan, scenario, currency),
        stations,
        {key: float(value) for key, value in figures.items()},
        tables,
        float(plan.spending.sum()),
        _words.assumptions(city, setup, scenario, currency),
        tuple(warnings),
    )


def _solve(problem: SizingProblem, scenario: SizingScenario, seed: int) -> SizingPlan:
    limit_s, effort = scenario.time_limit_s, scenario.effort * _EFFORT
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
