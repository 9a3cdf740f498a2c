"""The p-median, maximal covering and fewest-stations models."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from chargeplan.common.arrays import Ints
from chargeplan.common.clock import Clock
from chargeplan.location.solvers import feasibility
from chargeplan.location.solvers.fewest import fewest
from chargeplan.location.solvers.inputs import (
    Inputs,
    check_options,
    check_share,
    check_stations,
    read_covers,
    read_distance,
    read_inputs,
)
from chargeplan.location.solvers.problem import Plan, Problem, cover_problem, median_problem
from chargeplan.location.solvers.result import Algorithm, Selection
from chargeplan.location.solvers.solve import Solver


def p_median(
    distance: ArrayLike,
    weights: ArrayLike,
    p: int,
    *,
    time_limit_s: float | None = None,
    method: Algorithm = "search",
    fixed: ArrayLike = (),
    capacities: ArrayLike | None = None,
    loads: ArrayLike | None = None,
    seed: int = 0,
) -> Selection:
    """Open `p` sites so that `sum(weights[i] * distance[i, site serving i])` is least.

    The model is Hakimi's (1964). `distance` is dense, [demand, site], with inf where there is no
    route. `fixed` sites are open as well. With `capacities`, one for all sites or one each, a row
    goes whole to one site and takes its `loads` there, by default its weight.

    `method` is "search", which also gives a bound, "exact" on HiGHS, or "greedy", which opens one
    site at a time. Raises InfeasibleError unless every row with a weight or load is served.
    """
    check_options(method, seed)
    clock, table = Clock(time_limit_s), read_distance(distance)
    inputs = read_inputs(table.shape, weights, fixed, capacities, loads)
    check_stations(p, inputs)
    feasibility.check_median(table, inputs, p)
    solver = Solver(partial(median_problem, table), inputs, seed, clock)
    outcome = solver.solve(p, method)
    plan, problem = outcome.plan, solver.problem
    sites, assignment = _read_plan(problem, plan, inputs, method, partial(_nearest, table))
    if plan.cost >= problem.penalty:
        raise feasibility.unserved(
            assignment, inputs, p, method, outcome.bound == np.inf, clock.cut_short
        )
    rows = np.flatnonzero(assignment >= 0)
    objective = float((inputs.weights[rows] * table[rows, assignment[rows]]).sum())
    bound = objective if outcome.bound == plan.cost else outcome.bound
    return Selection(sites, assignment, objective, bound, clock.cut_short)


def max_cover(
    covers: Any,
    weights: ArrayLike,
    p: int,
    *,
    time_limit_s: float | None = None,
    method: Algorithm = "search",
    fixed: ArrayLike = (),
    capacities: ArrayLike | None = None,
    loads: ArrayLike | None = None,
    seed: int = 0,
) -> Selection:
    """Open `p` sites so that the weight they and the `fixed` sites cover is greatest.

    The model is Church and ReVelle's (1974). `covers` is boolean, [demand, site], sparse or dense.
    With `capacities` a row counts only if a site that covers it has room for its whole load. The
    keywords are those of `p_median`.
    """
    check_options(method, seed)
    clock, table = Clock(time_limit_s), read_covers(covers)
    inputs = read_inputs(table.shape, weights, fixed, capacities, loads)
    check_stations(p, inputs)
    solver = Solver(partial(cover_problem, table), inputs, seed, clock)
    outcome = solver.solve(p, method)
    plan = outcome.plan
    sites, assignment = _read_plan(solver.problem, plan, inputs, method, partial(_covering, table))
    covered = float(inputs.weights[assignment >= 0].sum())
    bound = covered + (plan.cost - outcome.bound)
    return Selection(sites, assignment, covered, bound, clock.cut_short)


def fewest_stations(
    covers: Any,
    weights: ArrayLike,
    share: float,
    *,
    time_limit_s: float | None = None,
    method: Algorithm = "search",
    fixed: ArrayLike = (),
    capacities: ArrayLike | None = None,
    loads: ArrayLike | None = None,
    seed: int = 0,
) -> Selection:
    """Open the fewest sites that, with the `fixed` ones, cover `share` (0 to 1) of the weight.

    Objective and bound count new stations. The other arguments are those of `max_cover`. Raises
    InfeasibleError, with the highest share within reach, if all sites together cover too little.
    """
    check_options(method, seed)
    check_share(share)
    clock, table = Clock(time_limit_s), read_covers(covers)
    inputs = read_inputs(table.shape, weights, fixed, capacities, loads)
    feasibility.check_reach(table, inputs, share)
    solver = Solver(partial(cover_problem, table), inputs, seed, clock)
    plan, at_least = fewest(solver, share, method, clock)
    sites, assignment = _read_plan(solver.problem, plan, inputs, method, partial(_covering, table))
    return Selection(sites, assignment, float(len(sites)), float(at_least), clock.cut_short)


def _read_plan(
    problem: Problem,
    plan: Plan,
    inputs: Inputs,
    method: Algorithm,
    prefer: Callable[[Ints], Ints],
) -> tuple[Ints, Ints]:
    """The new sites and each row's site, as the caller's columns.

    A row goes where it prefers among the open sites, unless capacities placed its load.
    """
    sites = problem.columns[plan.sites]
    sites = sites if method == "greedy" else np.sort(sites)
    preferred = prefer(np.append(inputs.fixed, sites))
    if plan.served_by is None:
        return sites, preferred
    packed = np.append(problem.columns, -1)[plan.served_by]
    return sites, np.where(inputs.loads > 0, packed, preferred)


def _nearest(distance: NDArray[np.floating], opened: Ints) -> Ints:
    if not len(opened):
        return np.full(len(distance), -1)
    table = distance[:, opened]
    return np.where(np.isfinite(table.min(axis=1)), opened[table.argmin(axis=1)], -1)


def _covering(covers: csr_array, opened: Ints) -> Ints:
    """The first of the `opened` sites that covers each row."""
    table = covers[:, opened].sorted_indices()
    covered = np.diff(table.indptr) > 0
    assignment = np.full(len(covered), -1)
    assignment[covered] = opened[table.indices[table.indptr[:-1][covered]]]
    return assignment
