"""The fewest stations that cover a share of the weight, by bisection on their number."""

import numpy as np

from chargeplan.common.clock import Clock
from chargeplan.errors import InfeasibleError
from chargeplan.location.solvers.bound import Relaxed
from chargeplan.location.solvers.feasibility import ROUNDING, percent
from chargeplan.location.solvers.problem import Plan, Problem
from chargeplan.location.solvers.result import Algorithm
from chargeplan.location.solvers.solve import Solver

_EFFORT = 0.4  # for each number tried, as a share of one covering's


def fewest(solver: Solver, share: float, method: Algorithm, clock: Clock) -> tuple[Plan, int]:
    """A plan that covers the share, and a number of stations below which none can."""
    problem = solver.problem
    total = float(problem.weight.sum())
    goal = total * (1 - share) * (1 + ROUNDING) + (total * ROUNDING if share < 1 else 0)
    goal = float(np.floor(goal)) if problem.whole else goal
    best = _greedy(solver, goal)
    if best.cost > goal:
        outcome = solver.solve(len(best.sites), method, goal)
        best = outcome.plan
        if best.cost > goal:
            raise InfeasibleError(
                f"With every site open, the best assignment found within the capacities covers "
                f"{percent(1 - best.cost / total)} of the weight, short of {percent(share)}; none "
                f"can cover more than {percent(1 - outcome.bound / total)}. Lower the share, raise "
                "the capacities or split the heaviest demand rows."
            )

    at_least = 0  # proved
    for how in ("search", "exact") if method == "exact" else (method,):
        low = at_least  # the search failed below this
        while low < len(best.sites) and not clock.expired():
            p = (low + len(best.sites)) // 2 if how == "search" else len(best.sites) - 1
            outcome = solver.solve(p, how, goal, _EFFORT)
            at_least = max(at_least, _needed(problem, outcome.relaxed, goal))
            if outcome.plan.cost <= goal:
                best = outcome.plan
                low = max(low, at_least)
                continue
            if outcome.bound > goal:
                at_least = max(at_least, p + 1)
            low = max(p + 1, at_least)
    return best, at_least


def _greedy(solver: Solver, goal: float) -> Plan:
    """The first sites of the greedy order that meet the goal, or all sites if none do."""
    free = len(solver.problem.columns) - solver.problem.n_fixed
    low, best = 0, solver.greedy_plan(0)
    while best.cost > goal and len(best.sites) < free:
        low = len(best.sites) + 1
        best = solver.greedy_plan(min(2 * low, free))
    while best.cost <= goal and low < len(best.sites):
        plan = solver.greedy_plan((low + len(best.sites)) // 2)
        if plan.cost <= goal:
            best = plan
        else:
            low = len(plan.sites) + 1
    return best


def _needed(problem: Problem, relaxed: Relaxed, goal: float) -> int:
    """The same prices bound the cost of every number of stations; count those above the goal."""
    earned = np.sort(relaxed.earned[problem.n_fixed :])[::-1]
    with_none = relaxed.value + relaxed.earned[relaxed.sites].sum()
    bounds = with_none - np.append(0, np.cumsum(earned))
    return int((bounds > goal + 1e-9 * relaxed.prices.sum()).sum())
