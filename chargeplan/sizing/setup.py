"""From a city and a scenario to a sizing problem."""

from dataclasses import dataclass, replace

import numpy as np
from geopandas import GeoDataFrame

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.geometry import as_points, lon_lat
from chargeplan.config.sizing import DEFAULT_TARGET, SizingScenario
from chargeplan.demand.estimate import city_demand
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.model.demand import Demand
from chargeplan.model.sites import KERBSIDE, Sites
from chargeplan.sites.fitness import has_own_list
from chargeplan.sites.gathering import anchors, gather_sites
from chargeplan.sizing.reach import Reach, find_reach
from chargeplan.sizing.solvers.problem import SizingProblem
from chargeplan.sizing.solvers.solve import highest_coverage


@dataclass(frozen=True)
class Setup:
    """`diverted` is the share of demand that was moved to the kerb for want of a site in reach."""

    demand: Demand
    points: GeoDataFrame
    sites: Sites
    reach: Reach
    problem: SizingProblem
    diverted: float
    of_reachable: bool


def set_up(city: City, sites: GeoDataFrame, scenario: SizingScenario) -> Setup:
    """`sites` is the table of `city_sites`, which keeps its order, or one of car parks alone."""
    demand = city_demand(city, scenario)
    if not demand.kwh.any():
        raise InputError("The charging demand is 0 kWh in every year. Check the table.")
    points = anchors(city, demand.places) if demand.estimated else as_points(demand.places)
    priced = gather_sites(city, sites, points, scenario)
    kerbside = [kind.kerbside_chargers > 0 for kind in scenario.technologies.values()]
    has_kerbs = any(kerbside) and (priced.table["kind"] == KERBSIDE).any()
    reach = find_reach(city, demand, points, priced, scenario)

    diverted = 0.0
    if demand.estimated and has_kerbs and scenario.sites == "all":
        kwh, diverted = _divert(demand.kwh, reach, kerbside)
        demand = replace(demand, kwh=kwh)
    if len(scenario.target) not in (0, 1, len(demand.years)):
        raise InputError(
            f"target has {len(scenario.target)} values, but the demand is for {len(demand.years)} "
            "years. Give one, or one for each year."
        )
    problem = SizingProblem(
        demand_kwh=reach.pool(demand.kwh),
        reach=reach.matrices,
        technologies=priced.technologies,
        targets=scenario.target or DEFAULT_TARGET,
        existing=priced.existing,
        discount_rate=_rate_per_step(scenario.discount_rate, demand.years),
        zone_names=[
            f"{name} (lon {lon:.4f}, lat {lat:.4f})"
            for name, (lon, lat) in zip(points["zone_id"], lon_lat(points), strict=True)
        ],
        year_names=[year_name(year) for year in demand.year_labels],
    )
    of_reachable = aims_at_reachable(city, priced.table, scenario)
    if of_reachable:
        problem = replace(problem, targets=problem.targets * highest_coverage(problem))
    return Setup(
        demand=demand,
        points=points,
        sites=priced,
        reach=reach,
        problem=problem,
        diverted=diverted,
        of_reachable=of_reachable,
    )


def aims_at_reachable(city: City, sites: GeoDataFrame, scenario: SizingScenario) -> bool:
    """Whether the target is a share of what the sites can reach, and not of all demand.

    Unless a target is given, that is so for a siting plan and for the planner's own car parks
    alone: a few dozen are seldom within a walk of most of a city's demand.
    """
    if scenario.target_of:
        return scenario.target_of == "reachable"
    own_alone = has_own_list(city) and KERBSIDE not in sites["kind"].to_numpy()
    return not scenario.target and (scenario.sites == "siting_plan" or own_alone)


def year_name(year: float) -> str:
    return f"{year:.0f}" if year > 1000 else f"year {year:.0f}"


def _divert(kwh: Floats, reach: Reach, kerbside: list[bool]) -> tuple[Floats, float]:
    """Drivers with no site for their technology in reach charge at the kerb instead."""
    stranded = reach.at_hubs(np.array([matrix.sum(axis=1) == 0 for matrix in reach.matrices]))
    moved = kwh * stranded * ~np.array(kerbside)[:, None]
    kwh = kwh - moved
    kwh[:, :, kerbside.index(True)] += moved.sum(axis=2)
    return kwh, float(moved.sum() / kwh.sum())


def _rate_per_step(rate: float, years: Ints) -> float:
    steps = np.unique(np.diff(years))
    if rate and len(steps) > 1:
        raise InputError(
            f"discount_rate needs evenly spaced years, but the demand is for "
            f"{', '.join(map(str, years))}. Add the years between, or remove discount_rate."
        )
    return float((1 + rate) ** steps.max(initial=1) - 1)
