"""What is settled before a search: the money left, the chargers promised and the room for more."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.model.terms import Terms
from chargeplan.planning.search.problem import JointProblem
from chargeplan.sizing.setup import Setup
from chargeplan.sizing.solvers.model import Model


def budget_by_year(
    budget: float | tuple[float, ...] | None, years: Ints, spent: Mapping[int, float]
) -> Floats | None:
    """What is left to spend by the end of each year. Unspent money carries forward."""
    if budget is None:
        return None
    sums = np.cumsum(np.atleast_1d(budget), dtype=np.float64)
    sums = sums[np.minimum(np.arange(len(years)), len(sums) - 1)]
    gone = sum(cost for year, cost in spent.items() if year >= years[0])
    return np.maximum(sums - gone, 0)


def due_by_year(model: Model, years: Ints, promised: Mapping[int, Ints]) -> Ints | None:
    if not promised:
        return None
    due = np.tile(model.floor, (len(years), 1))
    for year, chargers in promised.items():
        due[years >= year] += chargers.ravel()
    return due


def extending(
    problem: JointProblem, full: Mask, due: Ints | None
) -> tuple[JointProblem, Ints | None]:
    """Slots that are `full` today get a charger in the first year, if the plan builds anything.

    Those on a substation that cannot take them are left as they are.
    """
    model = problem.model
    extended = np.minimum(model.floor + full, model.ceiling)
    if not full.any() or (problem.served(model.floor, model.years) >= model.need).all():
        return problem, due
    if problem.supply.reinforcement_per_kva is None:
        overloaded = np.flatnonzero(problem.excess_kva(np.maximum(problem.least, extended)))
        unfed = problem.by_slot(np.isin(problem.supply.substation, overloaded))
        extended = np.where(unfed, model.floor, extended)
    promised = np.tile(extended, (len(model.years), 1))
    problem = replace(problem, least=np.maximum(problem.least, extended))
    return problem, promised if due is None else np.maximum(due, promised)


def room_by_slot(setup: Setup) -> Ints:
    """By slot, how many chargers there is room to add."""
    existing = setup.sites.existing
    limits = [np.broadcast_to(t.max_chargers, existing.shape[1]) for t in setup.sites.technologies]
    return np.maximum(np.array(limits, np.int64) - existing, 0).ravel()


def least_works(model: Model, room: Ints, terms: Terms, power_kw: Floats) -> tuple[Floats, Floats]:
    """The least that works at each site cost, and the power that they add."""
    graph, settled = model.graph, terms.least_chargers
    # Of equal sites, one with demand in reach counts as the cheaper.
    first = graph.setup_cost + graph.charger_cost + (model.ceiling == 0)
    first = np.where(room > 0, first, np.inf).reshape(settled.shape)
    chargers = np.where(settled.any(axis=0), settled, np.eye(len(first))[first.argmin(axis=0)].T)
    slots = chargers.ravel()
    cost = (slots * graph.charger_cost + (slots > 0) * graph.setup_cost).reshape(settled.shape)
    cost = np.where(settled.any(axis=0), cost.sum(axis=0), first.min(axis=0))
    return cost, (slots * power_kw).reshape(settled.shape).sum(axis=0)
