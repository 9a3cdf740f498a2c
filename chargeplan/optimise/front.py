"""A spread of non-dominated plans: each criterion's extreme, the middle, and those between."""

import numpy as np
from numpy.typing import ArrayLike

from chargeplan.decision import pareto_mask
from chargeplan.errors import InputError
from chargeplan.optimise.aimed import chebyshev
from chargeplan.optimise.search import Search, aim, checked_choice, checked_plans, merits, ranked
from chargeplan.optimise.space import Choice, Ints, Space
from chargeplan.siting.atoms import Floats
from chargeplan.siting.coverage import CoverageModel

_EXTREME_WORK = 25
_EVOLUTION_WORK = 3000
_MIDDLE_WORK = 2000
_MOST_DIRECTIONS = 500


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

    The first is the best found for Light Beam Search's default middle point. `starts` are the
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
        return listed[front][_spread(values[front], _middle(values[front]), count)]

    # pymoo takes a second to import, which the decision page has no need to wait for.
    from chargeplan.optimise.evolution import Compass, evolve

    search = Search(model, choice, seed)
    pool = _Pool(model, choice)
    pool.add(_allowed_picks(search, given), own=False)
    _reach_extremes(search, pool, effort)
    size = min(max(count, 2 * len(model.criteria)), _MOST_DIRECTIONS)
    compass = Compass(search, pool.values.max(axis=0), pool.values.min(axis=0), size)
    pool.add(evolve(compass, pool.picks[pool.own], _EVOLUTION_WORK * effort)[1])
    # The middle point depends on the nadir, which depends on the plans that are kept.
    for _ in range(2):
        pool.thin(count)
        span = np.ptp(pool.values, axis=0)
        goal = chebyshev(pool.values.max(axis=0), span, span > 0)
        nearest = pool.picks[ranked(goal, pool.values)[:2]]
        pool.add(np.array(search.deep(goal, list(nearest), _MIDDLE_WORK * effort / 2, rounds=4)))
    return choice.plans(pool.thin(count))


class _Pool:
    """Non-dominated picks with their values. Those that the search gave are its `own`."""

    def __init__(self, model: CoverageModel, choice: Choice) -> None:
        self.model, self.choice = model, choice
        self.picks = np.empty((0, choice.count), dtype=np.int64)
        self.values = np.empty((0, len(model.criteria)))
        self.own = np.empty(0, dtype=bool)

    def add(self, picks: Ints, own: bool = True) -> None:
        if own:
            known = {pick.tobytes() for pick in self.picks[self.own]}
            picks = np.unique(np.sort(picks), axis=0)
            picks = picks[[pick.tobytes() not in known for pick in picks]]
        self.picks = np.vstack([self.picks, picks])
        self.values = np.vstack([self.values, merits(self.model, self.choice.plans(picks))])
        self.own = np.append(self.own, np.full(len(picks), own))
        self._keep(pareto_mask(-self.values))

    def thin(self, count: int) -> Ints:
        """Keep a spread of `count` own picks, and return them with the middle one first."""
        rows = np.flatnonzero(self.own)
        rows = rows[_spread(self.values[rows], _middle(self.values, self.own), count)]
        picks = self.picks[rows]
        self._keep(np.concatenate([rows, np.flatnonzero(~self.own)]))
        return picks

    def _keep(self, rows: np.ndarray) -> None:
        self.picks, self.values, self.own = self.picks[rows], self.values[rows], self.own[rows]


def _allowed_picks(search: Search, plans: Ints) -> Ints:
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


def _reach_extremes(search: Search, pool: _Pool, effort: float) -> None:
    """For each criterion, its best value, and with that held as much as possible of the others."""
    table, width, work = search.table, len(search.span), _EXTREME_WORK * effort
    picks = [search.run(aim(table.base, search.span, False, 1.0), search.random_pick(), work)]
    for column in np.flatnonzero(search.varies):
        only = np.arange(width) == column
        start = pool.picks[pool.values[:, column].argmax()] if len(pool.picks) else picks[0]
        pick = search.run(aim(table.base, search.span, False, only), start, work)
        held = np.where(only, table.value(pick), -np.inf)
        rest = aim(table.base, search.span, False, np.where(only, 1, 1e-3 / width), held)
        picks += [pick, search.run(rest, pick, work)]
    pool.add(np.array(picks))


def _middle(values: Floats, among: np.ndarray | slice = slice(None)) -> int:
    """The place, among those rows, of the one nearest to the ideal point of all rows."""
    span = np.ptp(values, axis=0)
    return int(ranked(chebyshev(values.max(axis=0), span, span > 0), values[among])[0])


def _spread(values: Floats, first: int, count: int) -> list[int]:
    """Rows: the first, the best on each criterion, then always the farthest from those so far."""
    span = np.ptp(values, axis=0)
    z = (values - values.min(axis=0)) / np.where(span > 0, span, 1)
    extremes = (z + 1e-9 * z.sum(axis=1, keepdims=True)).argmax(axis=0)
    waiting = list(dict.fromkeys([first, *extremes.tolist()]))
    rows: list[int] = []
    apart = np.full(len(z), np.inf)
    while len(rows) < min(count, len(z)):
        row = waiting.pop(0) if waiting else int(apart.argmax())
        rows.append(row)
        apart = np.minimum(apart, ((z - z[row]) ** 2).sum(axis=1))
        apart[row] = -1
    return rows
