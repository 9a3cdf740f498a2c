"""The best-balanced of some plans, and a plan that beats a given one on every criterion."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from chargeplan.common.arrays import Floats, Ints
from chargeplan.errors import InputError
from chargeplan.model.criteria import Criterion, signs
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
from chargeplan.scoring.coverage import CoverageModel

# The mean gain counts this many times the smallest. The smallest alone would hold every criterion
# to the gain of the one that is nearest to its ceiling.
_MEAN_WEIGHT = 3.0
_LEAST_MEASURE = 0.1
_WORK = 1500
_SAME = 1e-12


@dataclass(frozen=True)
class Improvement:
    """`plan` is at least as good as the reference on every criterion and better on one. If none
    was found it is None, `values` are the reference's and the gains are zero.

    `gains` are shares of the reference, positive when better; where the reference is zero, shares
    of the criterion's ceiling. `proven` says that every allowed plan was looked at.
    """

    plan: Ints | None
    values: Floats
    gains: Floats
    reference: Floats
    proven: bool


def scaled(criteria: Sequence[Criterion], values: ArrayLike) -> Floats:
    """The criteria that vary among the plans, from 0 for the worst value to 1 for the best."""
    table = np.asarray(values, dtype=np.float64)
    if table.ndim != 2 or table.shape[1] != len(criteria) or not len(table):
        raise InputError(
            f"Values must be one or more rows of {len(criteria)} criteria, not {table.shape}."
        )
    if not np.isfinite(table).all():
        raise InputError("Values hold NaN or infinity. Leave that criterion or plan out.")
    table = table * signs(criteria)
    worst, span = table.min(axis=0), np.ptp(table, axis=0)
    return (table - worst)[:, span > 0] / span[span > 0]


def best_balanced(criteria: Sequence[Criterion], values: ArrayLike) -> int:
    """The row whose worst criterion, scaled between the worst and best values, is highest.

    Ties go to the higher scaled sum. A criterion on which all rows agree is ignored.
    """
    z = scaled(criteria, values)
    worst = z.min(axis=1, initial=1.0)
    return int(np.where(worst >= worst.max() - _SAME, z.sum(axis=1), -1).argmax())


def improve_plan(
    model: CoverageModel,
    space: Space,
    reference_values: ArrayLike,
    *,
    start: ArrayLike | None = None,
    effort: float = 1.0,
    seed: int = 0,
) -> Improvement:
    """Among plans that lose on no criterion, maximise the smallest gain plus three times the mean.

    A criterion that is at its ceiling is held there and does not count as the smallest gain.
    `start` is a plan to search from, best the reference's own; it need not be in the space.
    """
    choice = checked_choice(model, space, effort)
    sign, starts = signs(model.criteria), checked_plans(model, start)
    given = checked_point(model, "reference", reference_values)
    reference, same = given * sign, _SAME * abs(given)

    listed = choice.listed()
    if listed is None:
        search = TabuSearch(model, choice, seed)
        ceiling = search.ceiling
    else:
        plans, values = listed, merits(model, listed)
        ceiling = values.max(axis=0)
    scale = np.where(reference != 0, abs(reference), np.where(ceiling != 0, abs(ceiling), 1.0))
    can_gain = ceiling > reference + (search.noise if listed is None else same)
    # A reference near zero would make its criterion's gain outweigh all the others.
    measure = np.maximum(scale, _LEAST_MEASURE * ceiling)
    goal = make_goal(
        reference,
        measure,
        balanced=can_gain,
        weights=_MEAN_WEIGHT / len(sign),
        low=reference - same,
    )
    if listed is None:
        picks = [choice.repaired(plan, search.rng) for plan in starts[:2]]
        picks = search.deep(goal, [*picks, search.random_pick()], _WORK * effort)
        plans = choice.plans(np.array(picks))
        values = merits(model, plans)

    beats = (values >= goal.low).all(axis=1) & (values > reference + same).any(axis=1)
    if not beats.any():
        return Improvement(None, given, np.zeros(len(sign)), given, proven=listed is not None)
    best = np.flatnonzero(beats)[ranked(goal, values[beats])[0]]
    gains = np.maximum(values[best] - reference, 0) / scale
    return Improvement(plans[best], values[best] * sign, gains, given, proven=listed is not None)
