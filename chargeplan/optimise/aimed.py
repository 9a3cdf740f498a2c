"""Plans aimed at an aspiration point, as Light Beam Search measures nearness to it."""

import numpy as np
from numpy.typing import ArrayLike

from chargeplan.common.arrays import Floats, Ints
from chargeplan.decision import pareto_mask
from chargeplan.errors import InputError
from chargeplan.model.criteria import signs
from chargeplan.optimise.search import (
    TabuSearch,
    checked_choice,
    checked_plans,
    checked_point,
    make_goal,
    merits,
    ranked,
)
from chargeplan.optimise.space import Space
from chargeplan.optimise.tabu import Goal
from chargeplan.scoring.coverage import CoverageModel

_WORK = 600
_NEIGHBOUR_WORK = 20
_MOST_PLANS = 20
_MOST_STARTS = 2000
# A neighbour asks this share of the range more on one criterion.
LEAN = 0.15


def chebyshev(
    aspiration: Floats,
    scale: Floats,
    counts: ArrayLike,
    low: ArrayLike = -np.inf,
    high: ArrayLike = np.inf,
) -> Goal:
    """The achievement function that picks the middle point, over the criteria that count."""
    scale = np.where(counts, scale, np.maximum(scale, 1))
    return make_goal(aspiration, scale, balanced=counts, weights=1e-6, low=low, high=high)


def search_here(
    model: CoverageModel,
    space: Space,
    aspiration: ArrayLike,
    reservation: ArrayLike,
    *,
    minima: ArrayLike | None = None,
    maxima: ArrayLike | None = None,
    starts: ArrayLike | None = None,
    seed: int = 0,
) -> Ints:
    """Up to 20 non-dominated plans within the limits, nearest to the aspiration first.

    After the best come neighbours that lean towards one criterion each. There are no rows if no
    plan within the limits was found. NaN is no limit. `starts` need not be in the space.
    """
    choice, sign = checked_choice(model, space), signs(model.criteria)
    wished = checked_point(model, "aspiration", aspiration) * sign
    scale = wished - checked_point(model, "reservation", reservation) * sign
    low, high = _limits(model, minima, maxima)
    known = checked_plans(model, starts)

    def goal_for(span: Floats, varies: ArrayLike) -> Goal:
        # As in Light Beam Search, the range stands in for a reservation that is not the worse.
        return chebyshev(wished, np.where(scale > 0, scale, span), varies, low, high)

    if (plans := choice.listed()) is not None:
        values = merits(model, plans)
        goal = goal_for(np.ptp(values, axis=0), np.ptp(values, axis=0) > 0)
    else:
        search = TabuSearch(model, choice, seed)
        goal = goal_for(search.span, search.varies)
        plans = np.unique(choice.plans(_around(model, search, goal, known)), axis=0)
        values = merits(model, plans)
    within = ((low <= values) & (values <= high)).all(axis=1)
    plans, values = plans[within], values[within]
    front = pareto_mask(-values)
    return plans[front][ranked(goal, values[front])[:_MOST_PLANS]]


def _limits(
    model: CoverageModel, minima: ArrayLike | None, maxima: ArrayLike | None
) -> tuple[Floats, Floats]:
    least = checked_point(model, "minima", minima, gaps=True)
    most = checked_point(model, "maxima", maxima, gaps=True)
    if (least > most).any():
        column = int(np.argmax(least > most))
        raise InputError(
            f"The minimum of {model.criteria[column].id}, {least[column]:g}, is above its maximum, "
            f"{most[column]:g}. Change one."
        )
    least, most = np.where(np.isnan(least), -np.inf, least), np.where(np.isnan(most), np.inf, most)
    up = signs(model.criteria) > 0
    return np.where(up, least, -most), np.where(up, most, -least)


def _around(model: CoverageModel, search: TabuSearch, goal: Goal, known: Ints) -> Ints:
    choice, starts = search.choice, [search.random_pick()]
    if len(known := known[:_MOST_STARTS]):
        # Padding repeats a site of the plan, which leaves its values as they are.
        filled = np.where(known < 0, known.max(axis=1, keepdims=True, initial=0), known)
        nearest = known[ranked(goal, merits(model, filled))[:2]]
        starts += [choice.repaired(plan, search.rng) for plan in nearest]
    picks = search.deep(goal, starts, _WORK, rounds=6)
    return np.array([*picks, *neighbours(search, goal, picks[0], _NEIGHBOUR_WORK)])


def neighbours(search: TabuSearch, goal: Goal, middle: Ints, work: float) -> list[Ints]:
    """For each criterion, a pick that is better on it and gives up little on any other."""
    width = len(goal.origin)
    level = (search.table.value(middle) - goal.origin) / goal.scale
    picks = []
    for column in np.flatnonzero(goal.balanced):
        origin = goal.origin.copy()
        origin[column] += (level[column] - level[goal.balanced].min() + LEAN) * goal.scale[column]
        leaning = goal._replace(origin=origin, weights=np.full(width, 0.2 / width))
        picks.append(search.run(leaning, middle, work, climb_work=work))
    return picks
