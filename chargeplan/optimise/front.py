"""A spread of non-dominated plans: each criterion's extreme, the middle, and those between."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chargeplan.common.arrays import Floats, Ints
from chargeplan.decision import pareto_mask
from chargeplan.errors import InputError
from chargeplan.optimise.aimed import LEAN, chebyshev, neighbours
from chargeplan.optimise.search import (
    TabuSearch,
    checked_choice,
    checked_plans,
    make_goal,
    merits,
    ranked,
)
from chargeplan.optimise.space import Space
from chargeplan.optimise.tabu import Goal
from chargeplan.scoring.coverage import CoverageModel

_EXTREME_WORK = 15
_EVOLUTION_WORK = 900
_MIDDLE_WORK = 1200
_NEIGHBOUR_WORK = 12
_MOST_DIRECTIONS = 500
# The search for the middle counts the criteria's mean this much. On the weakest one alone, it would
# give up a tenth on the others for that one's last thousandths.
_MEAN_WEIGHT = 0.15
_FILL_ROUNDS, _FILL_SWAPS = 8, 5000


def optimised_plans(
    model: CoverageModel,
    space: Space,
    *,
    starts: ArrayLike | None = None,
    count: int = 200,
    effort: float = 1.0,
    seed: int = 0,
) -> Ints:
    """Up to `count` distinct plans, none dominated by another or by an allowed start.

    The first is the best of them for Light Beam Search's default middle point. `starts` are the
    plans that these will join: they seed the search, count towards the ideal and nadir points, and
    may come back. A space of up to 20,000 plans is listed, so its front is exact.
    """
    choice = checked_choice(model, space, effort)
    if count < 1:
        raise InputError(f"The count of plans must be 1 or more, not {count}.")
    given = checked_plans(model, starts)
    if (listed := choice.listed()) is not None:
        values = merits(model, listed)
        front = pareto_mask(-values)
        return listed[front][_spread(values[front], _middle_goal(values[front]), count)]

    # pymoo takes a second to import, which the decision page has no need to wait for.
    from chargeplan.optimise.evolution import ReferenceDirections, evolve

    search = TabuSearch(model, choice, seed)
    pool = _Pool(search)
    pool.add(_allowed_picks(search, given), own=False)
    _reach_extremes(search, pool, effort)
    size = min(max(count * 2 // 5, 2 * len(model.criteria)), _MOST_DIRECTIONS)
    reference = ReferenceDirections(search, pool.values.max(axis=0), pool.values.min(axis=0), size)
    seeds = pool.picks[_spread(pool.values, _middle_goal(pool.values), 1 + len(model.criteria))]
    pool.add(evolve(reference, seeds, _EVOLUTION_WORK * effort))
    _fill_gaps(pool, count)
    # The middle point depends on the nadir, which depends on the plans that are kept.
    for work in _MIDDLE_WORK * effort * np.array([1 / 3, 2 / 3]):
        pool.thin(count)
        goal = _middle_goal(pool.values)
        nearest = list(pool.picks[ranked(goal, pool.values)[:2]])
        rounded = goal._replace(weights=np.full_like(goal.weights, _MEAN_WEIGHT / len(goal.scale)))
        picks = search.deep(rounded, nearest, work, rounds=5)
        pool.add(np.array([*picks, *neighbours(search, goal, picks[0], _NEIGHBOUR_WORK * effort)]))
    return choice.plans(pool.thin(count))


class _Pool:
    """Non-dominated picks with their values. Those that the search gave are its `own`."""

    def __init__(self, search: TabuSearch) -> None:
        self.search = search
        self.picks = np.empty((0, search.choice.count), dtype=np.int64)
        self.values = np.empty((0, len(search.span)))
        self.own = np.empty(0, dtype=bool)

    def add(self, picks: Ints, own: bool = True) -> None:
        if own:
            known = {pick.tobytes() for pick in self.picks[self.own]}
            picks = np.unique(np.sort(picks), axis=0)
            picks = picks[[pick.tobytes() not in known for pick in picks]]
        self.picks = np.vstack([self.picks, picks])
        self.values = np.vstack([self.values, self.search.scores(picks)])
        self.own = np.append(self.own, np.full(len(picks), own))
        self._keep(pareto_mask(-self.values))

    def thin(self, count: int) -> Ints:
        """Keep a spread of `count` own picks, and return them with the middle one first."""
        rows = np.flatnonzero(self.own)
        rows = rows[_spread(self.values[rows], _middle_goal(self.values), count)]
        picks = self.picks[rows]
        self._keep(np.concatenate([rows, np.flatnonzero(~self.own)]))
        return picks

    def _keep(self, rows: NDArray) -> None:
        self.picks, self.values, self.own = self.picks[rows], self.values[rows], self.own[rows]


def _allowed_picks(search: TabuSearch, plans: Ints) -> Ints:
    """The plans that are in the space, and repairs of a few that are not."""
    choice = search.choice
    if not len(plans):
        return np.empty((0, choice.count), dtype=np.int64)
    plans = np.sort(plans)
    free = np.isin(plans, choice.free) & (np.diff(plans, prepend=-1) != 0)
    fits = (free.sum(axis=1) == choice.count) & (
        np.isin(plans, choice.taken).sum(axis=1) == len(choice.taken)
    )
    picks = np.searchsorted(choice.free, plans[fits][free[fits]]).reshape(-1, choice.count)
    within = choice.within_quotas(picks)
    fits[fits] = within
    return np.vstack([picks[within], *(choice.repaired(p, search.rng) for p in plans[~fits][:50])])


def _reach_extremes(search: TabuSearch, pool: _Pool, effort: float) -> None:
    """For each criterion, its best value, and with that held as much as possible of the others."""
    table, width, work = search.table, len(search.span), _EXTREME_WORK * effort
    plain_sum = make_goal(table.base, search.span, balanced=False, weights=1.0)
    picks = [search.run(plain_sum, search.random_pick(), work)]
    for column in np.flatnonzero(search.varies):
        only = np.arange(width) == column
        start = pool.picks[pool.values[:, column].argmax()] if len(pool.picks) else picks[0]
        alone = make_goal(table.base, search.span, balanced=False, weights=only)
        pick = search.run(alone, start, work, climb_work=8 * work)
        held = np.where(only, table.value(pick), -np.inf)
        weights = np.where(only, 1, 1e-3 / width)
        rest = make_goal(table.base, search.span, balanced=False, weights=weights, low=held)
        picks += [pick, search.run(rest, pick, work, climb_work=4 * work)]
    pool.add(np.array(picks))


def _fill_gaps(pool: _Pool, count: int) -> None:
    """While the front is short of plans, add what is one swap away and not dominated.

    Where the front is small, many directions lead to the same few plans.
    """
    choice, rng = pool.search.choice, pool.search.rng
    seen: set[bytes] = set()
    for _ in range(_FILL_ROUNDS):
        fresh = pool.picks[[pick.tobytes() not in seen for pick in pool.picks]]
        if pool.own.sum() >= count or not len(fresh):
            return
        seen.update(pick.tobytes() for pick in fresh)
        shape = (len(fresh), choice.count, len(choice.free))
        swaps = rng.choice(math.prod(shape), min(math.prod(shape), _FILL_SWAPS), replace=False)
        row, place, site = np.unravel_index(swaps, shape)
        picks = fresh[row]
        new = (picks != site[:, None]).all(axis=1)
        picks[np.arange(len(picks)), place] = site
        pool.add(picks[new & choice.within_quotas(picks)])


def _middle_goal(values: Floats) -> Goal:
    """Light Beam Search's default: aspire to the ideal point, with the nadir as reservation."""
    span = np.ptp(values, axis=0)
    return chebyshev(values.max(axis=0), span, span > 0)


def _spread(values: Floats, middle: Goal, count: int) -> list[int]:
    """Up to `count` rows: the middle one, the best on each criterion, the best on each among
    those near the middle, the worst on each (so that the nadir stays), and then always the
    farthest from those so far."""
    if not len(values):
        return []
    z = (values - middle.origin) / middle.scale
    first, level = int(ranked(middle, values)[0]), z.min(axis=1)
    near = np.flatnonzero(level >= level[first] - LEAN / 3)
    untied = z + 1e-9 * z.sum(axis=1, keepdims=True)
    kept = ([first], untied.argmax(axis=0), near[untied[near].argmax(axis=0)], z.argmin(axis=0))
    waiting = list(dict.fromkeys(np.concatenate(kept).tolist()))
    rows: list[int] = []
    apart = np.full(len(z), np.inf)
    while len(rows) < min(count, len(z)):
        row = waiting.pop(0) if waiting else int(apart.argmax())
        rows.append(row)
        apart = np.minimum(apart, ((z - z[row]) ** 2).sum(axis=1))
        apart[row] = -1
    return rows
