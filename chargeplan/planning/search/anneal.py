"""One cooling of the joint search, for one aim."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.planning.search.ledger import open_ledger, tariff_of
from chargeplan.planning.search.merit import Wishes, gains_of, no_wishes
from chargeplan.planning.search.moves import (
    BEST,
    GRID_FINE,
    KINK,
    LOGGED,
    MERIT_PRICE,
    Board,
    Walk,
    wander,
)
from chargeplan.planning.search.problem import JointProblem
from chargeplan.sizing.solvers.flow import max_flow, saturate, served_by
from chargeplan.sizing.solvers.moves import HORIZON

_ROUNDS = 30
# From the first round to the last. A temperature is a share of the cost of a typical charger.
_TEMPERATURE, _KINK, _DRIFT = (0.2, 0.02), (0.15, 0.5), (0.3, 0.07)
# A first guess: a plan that is 1% better is worth this many percent of its cost.
_MERIT_PRICE = 0.4
# The fine for missing a term, in typical chargers.
_TERM_FINE = 1e5


@dataclass(frozen=True)
class Goal:
    """`aim` is one of those in `moves`, for the demand of `years`, of which `need` must be served.

    `price` is the worth of a unit of energy; unless the aim fixes it, it is only a first guess.
    """

    aim: int
    years: Sequence[int]
    need: Ints
    most_cost: float = np.inf
    wishes: Wishes | None = None
    price: float | None = None


@dataclass(frozen=True)
class Cooling:
    """`work` counts edges looked at. `begins` is how far along the cooling starts, from 0 to 1."""

    work: float
    seed: tuple[int, ...]
    begins: float = 0


def typical_costs(problem: JointProblem) -> Floats:
    """For each slot, what a charger of its technology usually costs, with a share of the site."""
    graph = problem.model.graph
    costs = problem.by_site(graph.charger_cost + graph.setup_cost / 4)
    return np.repeat(np.maximum(np.median(costs, axis=1), 1.0), problem.sites)


def anneal(
    problem: JointProblem, goal: Goal, start: Ints, cooling: Cooling, heat: Floats | None = None
) -> Ints | None:
    """The best network met on a walk from `start`, or None if none kept to the goal and the terms.

    `heat` sets the scale of the temperature where the problem's costs are not the real ones.
    """
    model = problem.model
    start = problem.opening(problem.forced, np.minimum(start, model.ceiling))
    free = np.flatnonzero(model.ceiling > problem.least)
    flow = max_flow(model, start, goal.years)
    if not len(free):
        allowed = problem.keeps_terms(start) and problem.cost(start) <= goal.most_cost
        return start if allowed and (served_by(flow) >= goal.need).all() else None

    heat = typical_costs(problem) if heat is None else heat
    # A charger at the margin is about half used.
    price = goal.price or 2 * float(np.median(heat[free] / model.graph.capacity[free]))
    gains = problem.gains if goal.wishes else gains_of([], problem.sites)
    wishes = goal.wishes or no_wishes(0)
    tariff = tariff_of(problem)
    ledger = open_ledger(tariff, gains, wishes, start)
    dials = np.zeros(LOGGED + 1)
    dials[BEST] = np.inf
    if goal.wishes:
        dials[MERIT_PRICE] = _MERIT_PRICE * goal.most_cost
    if problem.supply.reinforcement_per_kva is None:
        dials[GRID_FINE] = float(np.median(heat[free] / np.maximum(tariff.load_kva[free], 1)))
    walk = Walk(
        aim=goal.aim,
        least=problem.least,
        ceiling=model.ceiling,
        free=free,
        need=np.array(goal.need, dtype=np.int64),
        most_cost=float(goal.most_cost),
        term_fine=_TERM_FINE * float(heat.max()),
        heat=heat,
        prices=np.full(len(goal.years), price / len(goal.years)),
        dials=dials,
        log=np.zeros(3 * (2 * len(start) // problem.sites + 8), np.int64),
        best=start.copy(),
        random=np.random.default_rng(cooling.seed).integers(1 << 62, size=1),
    )
    board = Board(model.graph, flow, tariff, gains, wishes, ledger, walk)
    for done in range(_ROUNDS):
        progress = cooling.begins + (1 - cooling.begins) * done / (_ROUNDS - 1)
        temperature, dials[KINK], drift = (
            first * (last / first) ** progress for first, last in (_TEMPERATURE, _KINK, _DRIFT)
        )
        if goal.wishes:
            # While it is hot the walk overspends whatever merit costs, so its price has a floor.
            floor = _MERIT_PRICE / 4 * goal.most_cost * (1 - progress) ** 2
            dials[MERIT_PRICE] = max(dials[MERIT_PRICE], floor)
        wander(board, temperature, int(cooling.work / _ROUNDS) + 1, drift)
        saturate(model.graph, flow, 4 * HORIZON)
    return walk.best if np.isfinite(dials[BEST]) else None
