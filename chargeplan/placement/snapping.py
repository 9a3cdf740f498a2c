"""Moves a free plan to real sites, such as car parks."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from chargeplan.common.arguments import as_positions
from chargeplan.common.arrays import Floats
from chargeplan.common.clock import Clock
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.placement.solvers.land import Land
from chargeplan.placement.solvers.model import Model, Run
from chargeplan.placement.solvers.results import Placement, Snapping
from chargeplan.placement.solvers.settings import DEFAULT_SEARCH, NO_RULES, Rules, as_demand
from chargeplan.placement.solvers.solver import Solver


def snap_to_sites(
    points: ArrayLike,
    weights: ArrayLike,
    placement: Placement,
    sites: ArrayLike,
    *,
    rules: Rules = NO_RULES,
    seed: int = 0,
    time_limit_s: float | None = None,
) -> Snapping:
    """Move each new station to a site of its own, and measure the distance that this costs.

    Pass the demand and rules that made the placement; its existing stations are kept. Each station
    takes the site that serves its catchment best, by an exact matching. If that breaks a rule, a
    search among the sites mends it. Sites on barred land are skipped, and the grid does not apply.
    """
    from scipy.optimize import linear_sum_assignment  # slow to load, and a cached run needs none

    clock = Clock(time_limit_s)
    positions, amounts = as_demand(points, weights)
    if placement.flows.shape[0] != len(positions):
        raise InputError(
            f"The placement was made for {placement.flows.shape[0]} points, not {len(positions)}. "
            "Pass the demand that made it."
        )
    rules = replace(rules, grid_step_m=None, existing=placement.existing)
    places = Land(rules, positions[amounts > 0]).price(as_positions("sites", sites))
    rows = np.sort(np.unique(places[:, :2], axis=0, return_index=True)[1])
    rows = rows[np.isfinite(places[rows, 2])]
    usable, count = places[rows], len(placement.stations)
    if len(usable) < count:
        raise InfeasibleError(
            f"{count} stations need a site each, but only {len(usable)} distinct sites lie on "
            f"allowed land. Add sites, or place at most {len(usable)} stations."
        )
    model = Model(positions, amounts, rules, only_sites=usable)
    solver = Solver(model, DEFAULT_SEARCH, seed, clock)
    solver.feasible_counts(count, count)
    chosen = linear_sum_assignment(_catchment_costs(model, placement, usable))[1]
    plan = model.evaluate(usable[chosen], model.range_m)
    if plan.violation:
        plan = solver.best(solver.solve(count, count, [plan]))
        order = linear_sum_assignment(cdist(placement.stations, plan.places[:, :2]))[1]
        station = np.append(np.arange(len(model.existing)), len(model.existing) + np.argsort(order))
        flows = plan.flows._replace(station=station[plan.flows.station])
        plan = replace(plan, places=plan.places[order], flows=flows)
        chosen = KDTree(usable[:, :2]).query(plan.places[:, :2])[1]
    moved = model.result([Run(plan, [])], clock)
    return Snapping(
        placement=moved,
        sites=rows[chosen],
        moved_m=np.hypot(*(moved.stations - placement.stations).T),
        extra_distance_m=moved.total_distance_m - placement.total_distance_m,
    )


def _catchment_costs(model: Model, placement: Placement, sites: Floats) -> Floats:
    """[station, site]: the value of serving the station's present demand from the site."""
    flows, costs = placement.flows.tocsc(), []
    penalty = model.goal(model.cost_weight, model.range_m).penalty
    for station in range(len(placement.stations)):
        own = slice(flows.indptr[station], flows.indptr[station + 1])
        distances = cdist(sites[:, :2], model.points[flows.indices[own]])
        beyond = np.maximum(distances.max(axis=1, initial=0) - model.range_m, 0)
        travel = (distances * flows.data[own]).sum(axis=1)
        costs.append(travel + penalty * beyond + model.cost_weight * sites[:, 2])
    return np.array(costs)
