"""Swap search on one model and space, for any number of goals in turn."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chargeplan.common.arrays import Floats, Ints
from chargeplan.errors import InputError
from chargeplan.model.criteria import signs
from chargeplan.optimise.benefits import tabulate
from chargeplan.optimise.space import OpenChoice, Space, open_choice
from chargeplan.optimise.swaps import empty_swaps, move_to
from chargeplan.optimise.tabu import Goal, Quotas, tabu_search
from chargeplan.scoring.coverage import CoverageModel
from chargeplan.scoring.plans import score_plans

# Scoring rounds the atoms' weights and the search does not: their values differ by up to this.
ROUNDING = 1e-6


class TabuSearch:
    """Holds the swap tables, so that a search costs little to start. Not for several threads."""

    def __init__(
        self,
        model: CoverageModel,
        choice: OpenChoice,
        seed: int,
        columns: Sequence[int] | None = None,
    ) -> None:
        self.model, self.choice = model, choice
        self.table = table = tabulate(model, choice.taken, choice.free, columns)
        self.rng = np.random.default_rng(seed)
        self.ceiling = table.ceiling(choice.count)
        self.noise = ROUNDING * np.maximum(abs(self.ceiling), abs(table.base))
        self.varies = self.ceiling - table.base > self.noise
        self.span = np.where(self.varies, self.ceiling - table.base, 1.0)
        self._swaps = empty_swaps(table, choice.count)
        counted = np.ascontiguousarray(choice.quotas.T)
        self._quotas = Quotas(choice.stratum, counted, choice.least, choice.most)

    def run(self, goal: Goal, start: Ints, work: float, climb_work: float = np.inf) -> Ints:
        """The best pick found from an allowed one. It is never worse than the start.

        A unit of work is about a million table entries. The first climb has `climb_work` on top.
        """
        move_to(self.table, self._swaps, start)
        pick = tabu_search(
            self.table,
            self._swaps,
            self._quotas,
            goal,
            noise=self.noise,
            uniform=self.rng.random((997, 2)),
            budget=1e6 * work,
            climb_budget=1e6 * climb_work,
        )
        return np.sort(pick)

    def scores(self, picks: Ints) -> Floats:
        """The merits of many picks on all of the model's criteria."""
        return merits(self.model, self.choice.plans(picks))

    def random_pick(self) -> Ints:
        return self.choice.best_by(self.rng.random(self.table.width))

    def deep(self, goal: Goal, starts: Sequence[Ints], work: float, rounds: int = 8) -> list[Ints]:
        """The results of several searches, best first: one from each start, and the rest from
        the best so far with some of its sites replaced at random."""
        picks = [self.run(goal, start, work / rounds) for start in starts]
        values = [self.table.value(pick) for pick in picks]
        while len(picks) < rounds:
            priority = self.rng.random(self.table.width)
            kept = picks[ranked(goal, np.array(values), self.noise)[0]]
            priority[self.rng.permutation(kept)[1 + len(kept) // 6 :]] += 1
            picks.append(self.run(goal, self.choice.best_by(priority), work / rounds))
            values.append(self.table.value(picks[-1]))
        return [picks[row] for row in ranked(goal, np.array(values), self.noise)]


def make_goal(
    origin: Floats,
    scale: Floats,
    balanced: ArrayLike,
    weights: ArrayLike,
    low: ArrayLike = -np.inf,
    high: ArrayLike = np.inf,
) -> Goal:
    """A goal whose parts may be single numbers."""

    def full(part: ArrayLike, kind: type = np.float64) -> NDArray:
        return np.broadcast_to(part, len(origin)).astype(kind)

    return Goal(
        full(origin), full(scale), full(balanced, bool), full(weights), full(low), full(high)
    )


def ranked(goal: Goal, values: Floats, noise: Floats | float = 0.0) -> NDArray[np.intp]:
    """Rows of [plan, criterion], best first for the goal."""
    outside = np.maximum(goal.low - values, values - goal.high)
    excess = (np.where(outside > noise, outside, 0) / goal.scale).sum(axis=1)
    z = (values - goal.origin) / goal.scale
    level = z[:, goal.balanced].min(axis=1) if goal.balanced.any() else 0
    return np.lexsort((-(level + z @ goal.weights), excess))


def merits(model: CoverageModel, plans: Ints) -> Floats:
    """The plans' values as they are reported, but with more better on every criterion."""
    return score_plans(model, plans) * signs(model.criteria)


def checked_choice(model: CoverageModel, space: Space, effort: float = 1.0) -> OpenChoice:
    if not 0 < effort < np.inf:
        raise InputError(f"The effort must be above 0, not {effort}. The default is 1.")
    if not model.criteria:
        raise InputError("The coverage model has no criterion to optimise. Enable one with data.")
    choice = open_choice(space)
    last = max(choice.taken.max(initial=-1), choice.free.max(initial=-1))
    if last >= len(model.sites):
        raise InputError(
            f"The space names site {last}, but the coverage model has {len(model.sites):,} sites. "
            "Build both from the same candidates."
        )
    return choice


def checked_point(
    model: CoverageModel, name: str, point: ArrayLike | None, *, gaps: bool = False
) -> Floats:
    """A value for each criterion. With `gaps`, NaN stands for none."""
    width = len(model.criteria)
    values = np.full(width, np.nan) if point is None else np.asarray(point, dtype=np.float64)
    if values.shape != (width,):
        raise InputError(
            f"The {name} must hold one value for each of {width} criteria, not {values.size}."
        )
    if not gaps and not np.isfinite(values).all():
        column = int(np.argmin(np.isfinite(values)))
        raise InputError(
            f"The {name} holds {values[column]} for {model.criteria[column].id}. Give a number."
        )
    return values


def checked_plans(model: CoverageModel, plans: ArrayLike | None) -> Ints:
    """Plans as rows, from one plan or several. Rows may be padded with -1."""
    rows = np.atleast_2d([] if plans is None else plans)
    if not rows.size:
        return np.empty((0, 0), dtype=np.int64)
    whole = rows.ndim == 2 and rows.dtype.kind in "iu"
    if not whole or rows.min() < -1 or rows.max() >= len(model.sites):
        raise InputError(f"Plans must be rows of site numbers from 0 to {len(model.sites) - 1}.")
    return rows.astype(np.int64)
