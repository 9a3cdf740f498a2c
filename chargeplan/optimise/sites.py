"""What single sites are worth: across preferences, and within one plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.kernels import kernel
from chargeplan.errors import InputError
from chargeplan.model.criteria import Criterion
from chargeplan.optimise.benefits import tabulate
from chargeplan.optimise.improve import scaled
from chargeplan.optimise.search import checked_plans
from chargeplan.scoring.coverage import CoverageModel
from chargeplan.scoring.plans import score_plans

_PREFERENCES = 2000
# The weighted sum of shortfalls, at this weight, settles ties on the worst one.
_TIE_WEIGHT = 1e-6


@dataclass(frozen=True)
class BuildOrder:
    """`values[k]` holds once `sites[: k + 1]` are built, and `added[k]` is the change that step
    makes: negative for a distance, and NaN for the first distance in a city without stations."""

    sites: Ints
    values: Floats
    added: Floats


def site_frequency(
    criteria: Sequence[Criterion],
    plans: ArrayLike,
    values: ArrayLike,
    n_sites: int,
    *,
    seed: int = 0,
) -> Floats:
    """For each site, the share of 2,000 random preferences whose best plan has it.

    A preference is a set of weights, uniform on the simplex. Its best plan has the least weighted
    worst shortfall from the ideal point. Plans may be padded with -1.
    """
    shortfall, rows = 1 - scaled(criteria, values), np.asarray(plans)
    if rows.ndim != 2 or len(rows) != len(shortfall):
        raise InputError(f"Give one plan for each of {len(shortfall):,} rows, not {rows.shape}.")
    if rows.size and not -1 <= rows.min() <= rows.max() < n_sites:
        raise InputError(f"Plans must name sites from 0 to {n_sites - 1}, or -1 for none.")
    if shortfall.shape[1]:
        weights = np.random.default_rng(seed).dirichlet(np.ones(shortfall.shape[1]), _PREFERENCES)
        # With good plans first, nearly all the rest fail on the weightiest criteria at once.
        order = np.argsort(shortfall.sum(axis=1), kind="stable")
        by_criterion = np.ascontiguousarray(shortfall[order].T)
        rows = rows[order[_best_plans(by_criterion, weights, np.argsort(-weights, axis=1))]]
    return np.bincount(rows[rows >= 0].astype(np.int64), minlength=n_sites) / len(rows)


@kernel
def _best_plans(shortfall: Floats, weights: Floats, weightiest: Ints) -> Ints:
    """The best column of [criterion, plan] for each row of weights."""
    winners = np.zeros(len(weights), np.int64)
    width = len(shortfall)
    for row in range(len(weights)):
        best = np.inf
        one, two = weightiest[row, 0], weightiest[row, min(1, width - 1)]
        first, second = weights[row, one], weights[row, two]
        for plan in range(shortfall.shape[1]):
            if max(first * shortfall[one, plan], second * shortfall[two, plan]) >= best:
                continue
            worst = total = 0.0
            for c in range(width):
                worst = max(worst, weights[row, c] * shortfall[c, plan])
                total += weights[row, c] * shortfall[c, plan]
            if worst + _TIE_WEIGHT * total < best:
                best, winners[row] = worst + _TIE_WEIGHT * total, plan
    return winners


def build_order(model: CoverageModel, plan: ArrayLike) -> BuildOrder:
    """Build next the site that delivers most of what the whole plan adds, averaged over criteria.

    This is greedy: each step is the best given those before it.
    """
    rows = checked_plans(model, plan)
    if len(rows) > 1:
        raise InputError(f"A build order is for one plan, not {len(rows):,}.")
    sites = np.unique(rows[rows >= 0])
    if not len(sites):
        no_steps = np.empty((0, len(model.criteria)))
        return BuildOrder(sites, values=no_steps, added=no_steps)
    table = tabulate(model, sites[:0], sites)
    whole = table.value(np.arange(len(sites))) - table.base
    weights = np.divide(1, whole, out=np.zeros(len(whole)), where=whole > 0)
    order: list[int] = []
    worth = np.zeros(len(table.criterion))
    for _ in sites:
        merit = table.gains(worth) @ weights
        merit[order] = -1
        order.append(int(merit.argmax()))
        worth = np.maximum(worth, table.worth(np.array(order[-1:])))
    built = sites[order]
    # A step's plan is padded with repeats of its first site, so that one call scores them all.
    values = score_plans(model, np.where(np.tri(len(built), dtype=bool), built, built[0]))
    today = score_plans(model, np.empty((1, 0), dtype=np.int64))
    before = np.where(np.isfinite(today), today, np.nan)
    return BuildOrder(built, values, np.diff(values, axis=0, prepend=before))
