"""The default search: swaps, restarted from the Lagrangian relaxation, then kicked and cooled."""

from abc import ABC, abstractmethod

import numpy as np

from chargeplan.common.arrays import Ints
from chargeplan.common.clock import Clock
from chargeplan.location.solvers.bound import Ascent
from chargeplan.location.solvers.kicks import kick_and_descend
from chargeplan.location.solvers.problem import Plan, Problem
from chargeplan.location.solvers.randomness import new_random_state
from chargeplan.location.solvers.swaps import Tables, settle, tabulate

STAGES = 20
_RESTARTS = 8
_STEPS = 100
_ROUNDS = 3
_KICKS_PER_STATION = 200
_TEMPERATURE = 0.04  # at the start of a round, as a share of what closing a typical station costs


class LagrangianSearch(ABC):
    """Holds the best plan and bound. With a `goal`, any plan that costs no more will do."""

    plan: Plan
    ascent: Ascent

    def __init__(
        self, problem: Problem, goal: float | None, rng: np.random.Generator, clock: Clock
    ) -> None:
        self._problem, self._goal, self._rng, self._clock = problem, goal, rng, clock
        self._work = 0

    @abstractmethod
    def run(self, budget: float) -> None:
        """Improve plan and bound for about `budget` work."""

    def settled(self) -> bool:
        """Whether the plan is proved best, meets the goal, or no plan can meet the goal."""
        problem, goal, bound = self._problem, self._goal, self.ascent.best.value
        if goal is not None and (self.plan.cost <= goal or problem.lifted(bound) > goal):
            return True
        return problem.proves(bound, min(self.plan.cost, problem.penalty))

    def _done(self) -> bool:
        return self.settled() or self._clock.expired()

    def _spent(self) -> int:
        return self._work + self.ascent.work

    def _climb(self, work: float) -> None:
        if not self._done():
            aim = min(self.plan.cost, self._problem.penalty)
            self.ascent.climb(aim, _STEPS, work, self._clock)

    def _rounded(self, jitter: float) -> Ints:
        """The sites that the relaxation opens the most."""
        n_fixed = self._problem.n_fixed
        openness = self.ascent.openness[n_fixed:]
        score = openness + jitter * np.sqrt(openness) * self._rng.random(len(openness))
        return n_fixed + np.argsort(-score, kind="stable")[: len(self.plan.sites)]

    def _favoured(self) -> Ints:
        """Sites to force open: half by the relaxation's estimate, half from all useful ones."""
        doubt = np.sqrt(self.ascent.openness) + 1e-9
        useful = (np.diff(self._problem.pairs.site_start) > 0) + 1e-9
        chance = (doubt / doubt.sum() + useful / useful.sum()) / 2
        return self._rng.choice(len(chance), 8 * len(chance), p=chance)


class SwapSearch(LagrangianSearch):
    """For problems without capacities."""

    def __init__(
        self,
        problem: Problem,
        sites: Ints,
        goal: float | None,
        rng: np.random.Generator,
        clock: Clock,
    ) -> None:
        super().__init__(problem, goal, rng, clock)
        self.plan = Plan(sites, float(problem.cheapest(sites).sum()))
        tables = self._descend(sites)
        prices = np.minimum((tables.first_cost + tables.second_cost) / 2, problem.dearest())
        self.ascent = Ascent(problem, len(sites), prices)

    def run(self, budget: float) -> None:
        for _ in range(_RESTARTS):
            self._climb(0.05 * budget)
            if self._done():
                return
            self._descend(self._rounded(0.0))
            if self.ascent.converged or self._spent() > 0.4 * budget:
                break
        for remaining in range(_ROUNDS, 0, -1):
            if self._done():
                return
            sites = self._rounded(0.5) if remaining == 2 else self.plan.sites
            self._anneal(sites, (budget - self._spent()) / remaining)
            self._climb(0.02 * budget)

    def _noise(self) -> float:
        return 1e-12 * self.plan.cost

    def _descend(self, sites: Ints) -> Tables:
        tables = tabulate(self._problem.pairs, sites)
        settle(self._problem.pairs, tables, self._noise(), self._clock)
        self._work += int(tables.work[0])
        if (cost := float(tables.first_cost.sum())) < self.plan.cost:
            self.plan = Plan(tables.site_in.copy(), cost)
        return tables

    def _anneal(self, sites: Ints, budget: float) -> None:
        pairs, p = self._problem.pairs, len(sites)
        tables = self._descend(sites)
        favoured, random_state, begun = (
            self._favoured(),
            new_random_state(self._rng),
            int(tables.work[0]),
        )
        kicks = p * min(_KICKS_PER_STATION, 5 + 2 * p) // STAGES + 1
        # A station's loss includes the penalty if it alone reaches some row.
        temperature = _TEMPERATURE * min(
            float(np.median(tables.loss)), self._problem.penalty / (2 * p)
        )
        best, before = self.plan.sites.copy(), self.plan.cost
        for stage in range(1, STAGES + 1):
            until = begun + int(budget * stage / STAGES)
            if tables.work[0] >= until or self._done():
                continue
            cooled, noise = temperature * (1 - stage / STAGES) ** 2, self._noise()
            cost = kick_and_descend(
                pairs,
                tables,
                best,
                self.plan.cost,
                favoured,
                cooled,
                noise,
                kicks,
                until,
                random_state,
            )
            if cost < self.plan.cost:
                self.plan = Plan(best.copy(), cost)
        self._work += int(tables.work[0]) - begun
        if self.plan.cost < before:
            self._descend(self.plan.sites)
