"""The four things that the joint search can be asked for. Each gives a network, or None."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chargeplan.common.arrays import Ints
from chargeplan.planning.search.anneal import Cooling, Goal, anneal, typical_costs
from chargeplan.planning.search.merit import Wishes
from chargeplan.planning.search.moves import LEAST_COST, MOST_MERIT, MOST_SERVED, NET_WORTH
from chargeplan.planning.search.problem import JointProblem
from chargeplan.sizing.solvers.anneal import prune
from chargeplan.sizing.solvers.greedy import buy_best

# A charger stands mostly idle if its day's energy is under this share of one period's capacity.
IDLE_SHARE = 0.5
# Where only demand counts, real costs weigh this much, and so decide between equal plans.
_TIE_WEIGHT = 0.01
# The work of a full search, in edges looked at: so much for each slot in use, up to a town's.
_WORK_PER_SLOT, _TOWN_SLOTS, _FEWEST_SLOTS = 1e7, 60, 2


def work_for(problem: JointProblem, network: Ints) -> float:
    """Beyond a town the work grows with the square root of the plan's size."""
    slots = max(int((network > problem.least).sum()), _FEWEST_SLOTS)
    return _WORK_PER_SLOT * min(slots, (slots * _TOWN_SLOTS) ** 0.5)


def least_cost(
    problem: JointProblem, years: Sequence[int], need: Ints, start: Ints, cooling: Cooling
) -> Ints | None:
    found = anneal(problem, Goal(LEAST_COST, years, need), start, cooling)
    return None if found is None else trimmed(problem, found, years, need)


def most_served(
    problem: JointProblem, year: int, budget: float, start: Ints, cooling: Cooling
) -> Ints | None:
    goal = Goal(MOST_SERVED, [year], np.zeros(1, np.int64), most_cost=budget)
    found = anneal(problem, goal, start, cooling)
    if found is None:
        return None
    topped = filled(problem, found, [year], budget=budget)
    if problem.keeps_terms(topped) and problem.cost(topped) <= budget:
        found = topped
    return trimmed(problem, found, [year], problem.served(found, [year]))


def most_merit(
    problem: JointProblem,
    wishes: Wishes,
    years: Sequence[int],
    need: Ints,
    most_cost: float,
    start: Ints,
    cooling: Cooling,
) -> Ints | None:
    goal = Goal(MOST_MERIT, years, need, most_cost=most_cost, wishes=wishes)
    found = anneal(problem, goal, start, cooling)
    return None if found is None else trimmed(problem, found, years, need)


def most_in_use(
    problem: JointProblem, year: int, idle_share: float, start: Ints, cooling: Cooling
) -> Ints | None:
    """The most demand, from chargers that each add that share of a period's capacity."""
    model, supply, heat = problem.model, problem.supply, typical_costs(problem)
    price = float(np.min(heat / model.graph.capacity))
    graph = model.graph._replace(
        setup_cost=_TIE_WEIGHT * model.graph.setup_cost,
        charger_cost=_TIE_WEIGHT * model.graph.charger_cost
        + idle_share * price * model.graph.capacity,
    )
    reinforcement = supply.reinforcement_per_kva
    supply = replace(
        supply,
        cable_cost=_TIE_WEIGHT * supply.cable_cost,
        reinforcement_per_kva=reinforcement and _TIE_WEIGHT * reinforcement,
    )
    repriced = replace(problem, model=replace(model, graph=graph), supply=supply)
    goal = Goal(NET_WORTH, [year], np.zeros(1, np.int64), price=price)
    return anneal(repriced, goal, start, cooling, heat)


def filled(
    problem: JointProblem, network: Ints, years: Sequence[int], *, budget: float | None = None
) -> Ints:
    """The network with the best buys added, until the targets are met or the budget is spent."""
    model = problem.model
    network = problem.opening(problem.forced, np.minimum(network, model.ceiling))
    if budget is not None:
        model = replace(model, need=model.demand.sum(axis=(1, 2)))
    for year in years:
        left = np.inf if budget is None else budget - problem.cost(network)
        network = buy_best(model, network, year, float(left))
    return network


def trimmed(
    problem: JointProblem, network: Ints, years: Sequence[int], need: Ints, *, closing: bool = False
) -> Ints:
    """The network without the chargers that it can spare. Unless `closing`, its stations stay."""
    model = problem.model
    needs = model.need.copy()
    needs[list(years)] = need
    kept = problem.least
    if not closing:
        kept = np.maximum(kept, np.minimum(network, model.floor + 1))
    return prune(replace(model, need=needs), network, kept, years)
