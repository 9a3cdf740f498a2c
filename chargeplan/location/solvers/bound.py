"""A lower bound by Lagrangian relaxation of "each row is served once".

Each row offers a price. A site earns what the prices exceed its costs by, within its capacity. The
prices less the earnings of the best p sites bound every plan's cost. The volume algorithm of
Barahona and Anbil (2000) moves the prices, and estimates how far each site is open.
"""

from dataclasses import dataclass

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.clock import Clock
from chargeplan.common.kernels import kernel
from chargeplan.location.solvers.knapsack import cap_earnings, take_rows
from chargeplan.location.solvers.problem import Pairs, Problem


@kernel
def _offers(pairs: Pairs, prices: Floats, earned: Floats, ends: Ints) -> None:
    row_site, row_cost = pairs.row_site, pairs.row_cost
    for row in range(len(prices)):
        price, k, end = prices[row], np.uint64(pairs.row_start[row]), pairs.row_start[row + 1]
        while k < np.uint64(end) and row_cost[k] < price:
            earned[row_site[k]] += price - row_cost[k]
            k += np.uint64(1)
        ends[row] = k


def earnings(pairs: Pairs, prices: Floats) -> tuple[Floats, Ints]:
    """Each site's earnings without capacities, and where each row's paying pairs end."""
    earned, ends = np.zeros(len(pairs.site_start) - 1), np.empty(len(prices), dtype=np.int64)
    _offers(pairs, prices, earned, ends)
    return earned, ends


@kernel
def _takers(pairs: Pairs, ends: Ints, opened: Floats, served: Floats) -> None:
    """Count the open sites that earn from each row."""
    for row in range(len(ends)):
        count = 0.0
        for k in range(np.uint64(pairs.row_start[row]), np.uint64(ends[row])):
            count += opened[pairs.row_site[k]]
        served[row] = count


@dataclass(frozen=True)
class Relaxed:
    """The relaxation at one set of prices. `earned` never understates a site's earnings."""

    value: float
    prices: Floats
    earned: Floats
    sites: Ints
    served: Floats
    work: int


def relax(problem: Problem, p: int, prices: Floats) -> Relaxed:
    pairs, n_fixed, n = problem.pairs, problem.n_fixed, len(prices)
    earned, ends = earnings(pairs, prices)
    served = np.zeros(n)
    work = int((ends - pairs.row_start[:-1]).sum()) + 20 * n + 30 * len(earned) + 30_000
    if problem.capacity is not None:
        order = problem.with_fixed(n_fixed + np.argsort(-earned[n_fixed:], kind="stable"))
        work += cap_earnings(
            pairs, prices, problem.load, problem.capacity, order, n_fixed, p, earned
        )
    sites = n_fixed + np.argsort(-earned[n_fixed:], kind="stable")[:p]
    opened = np.zeros(len(earned))
    opened[:n_fixed] = opened[sites] = 1
    if problem.capacity is None:
        _takers(pairs, ends, opened, served)
    else:
        take_rows(pairs, prices, problem.load, problem.capacity, opened, served)
    value = prices.sum() - earned[:n_fixed].sum() - earned[sites].sum()
    # Allow for rounding, which matters where prices dwarf their difference from the earnings.
    return Relaxed(float(value - 1e-13 * prices.sum()), prices, earned, sites, served, work)


class Ascent:
    """Prices that improve step by step. `best.value` is the bound, `openness` the estimate."""

    def __init__(self, problem: Problem, p: int, prices: Floats) -> None:
        self._problem, self._p = problem, p
        self.best = relax(problem, p, prices)
        self.openness = np.zeros(len(problem.columns))
        self.openness[self.best.sites] = 1
        self.work = 0
        self._slope = 1 - self.best.served
        self._stride, self._failures, self._steps = 0.2, 0, 0
        # Prices grow with the weights, and so should their steps.
        weight = problem.weight
        self._scale = np.where(weight > 0, weight, weight.mean() or 1.0)

    @property
    def converged(self) -> bool:
        return self._stride < 1e-4

    def climb(self, cost: float, steps: int, work: float, clock: Clock) -> None:
        """Take up to `steps` steps or `work` work towards `cost`, which some plan achieves."""
        outside, until = self._problem.pairs.outside, self.work + work
        for _ in range(steps):
            best = self.best
            if self._problem.proves(best.value, cost) or self.converged or self.work > until:
                return
            if clock.expired():
                return
            blocked = np.where(self._slope > 0, best.prices >= outside, best.prices <= 0)
            slope = np.where(blocked, 0.0, self._slope)
            direction = slope * self._scale
            norm = (direction * slope).sum()
            if norm < 1e-12 * self._scale.mean():
                self._stride = 0.0
                return
            step = self._stride * (cost - best.value) / norm
            trial = relax(self._problem, self._p, (best.prices + step * direction).clip(0, outside))
            self.work += trial.work
            self._absorb(trial, direction)

    def _absorb(self, trial: Relaxed, direction: Floats) -> None:
        slope = 1 - trial.served
        # Early steps adapt quickly; later ones average over more, which gives the better bound.
        self._steps += 1
        blend, patience = max(0.12 - self._steps / 2500, 0.04), min(3 + self._steps // 80, 10)
        self._slope += blend * (slope - self._slope)
        self.openness *= 1 - blend
        self.openness[trial.sites] += blend
        if trial.value > self.best.value:
            self.best, self._failures = trial, 0
            if (slope * direction).sum() >= 0:
                self._stride = min(self._stride * 1.2, 2.0)
        else:
            self._failures += 1
            if self._failures >= patience:
                self._stride, self._failures = self._stride * 0.66, 0
