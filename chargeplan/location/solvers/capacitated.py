"""The default search under capacities: sites from the relaxation, then ruin and recreate."""

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.clock import Clock
from chargeplan.location.solvers.bound import Ascent, relax
from chargeplan.location.solvers.packing import as_plan, pack, recentred, unpack
from chargeplan.location.solvers.problem import Plan, Problem
from chargeplan.location.solvers.randomness import new_random_state
from chargeplan.location.solvers.repack import new_scratch, repack
from chargeplan.location.solvers.search import STAGES, LagrangianSearch

_RESTARTS = 6
_ROUNDS = 8
_STEPS_PER_ROW = 200
_SMALL_ROWS = 200  # up to here several rounds are cheap, each hot enough to start anew
_TEMPERATURE = 0.3  # at the start of a round, as a share of a row's mean cost


class PackingSearch(LagrangianSearch):
    """`hint` is the sites and prices found for the same problem without capacities."""

    def __init__(
        self,
        problem: Problem,
        start: Plan,
        hint: tuple[Ints, Floats] | None,
        goal: float | None,
        rng: np.random.Generator,
        clock: Clock,
    ) -> None:
        super().__init__(problem, goal, rng, clock)
        self._random_state = new_random_state(rng)
        self.plan, p = start, len(start.sites)
        self._descend(start.sites)
        dearest = problem.dearest()
        offers = [dearest, 1.2 * problem.cheapest(problem.with_fixed(self.plan.sites))]
        if hint is not None:
            self._descend(hint[0])
            offers.append(hint[1])
        capped = [np.minimum(prices, dearest) for prices in offers]
        self.ascent = Ascent(problem, p, max(capped, key=lambda x: relax(problem, p, x).value))

    def run(self, budget: float) -> None:
        for _ in range(_RESTARTS):
            self._climb(0.15 * budget)
            if self._done():
                return
            self._descend(self._rounded(0.0))
            if self.ascent.converged or self._spent() > 0.5 * budget:
                break
        rounds = _ROUNDS if len(self._problem.load) <= _SMALL_ROWS else 1
        each = max(budget - self._spent(), 0.4 * budget) / min(rounds, 3)
        for turn in range(rounds):
            if self._done():
                return
            afresh = 0 < turn < rounds - 1
            self._anneal(self._descend(self._rounded(1.0)) if afresh else self.plan, each)
            self._climb(0.02 * budget)

    def _descend(self, sites: Ints) -> Plan:
        """Assign the rows and move each station among its own, in turn, while that saves."""
        problem, best = self._problem, Plan(sites, np.inf)
        while True:
            packing = pack(problem, sites, self._random_state)
            plan = as_plan(problem, packing)
            self._work += 30 * packing.cost.size + len(problem.pairs.row_cost) + 500_000
            if plan.cost >= best.cost * (1 - 1e-3):
                best = min(best, plan, key=lambda found: found.cost)
                break
            best, sites = plan, recentred(problem, plan)
            if (sites == plan.sites).all() or self._clock.expired():
                break
        if best.cost < self.plan.cost:
            self.plan = best
        return best

    def _anneal(self, start: Plan, budget: float) -> None:
        problem = self._problem
        packing, n = unpack(problem, start), len(problem.load)
        scratch, best = new_scratch(packing), (packing.site_in.copy(), packing.at.copy())
        weight = np.maximum(problem.weight, 1e-100)
        favoured, cost = self._favoured(), start.cost
        steps = 100 + n * min(_STEPS_PER_ROW, 2 * n) // STAGES
        temperature = (
            _TEMPERATURE
            * np.minimum(scratch.paid, problem.dearest()).mean()
            * min(1, _SMALL_ROWS / n)
        )
        for stage in range(1, STAGES + 1):
            if self._done():
                return
            cost, work = repack(
                problem.pairs,
                packing,
                scratch,
                capacity=problem.capacity,
                weight=weight,
                n_fixed=problem.n_fixed,
                favoured=favoured,
                best=best,
                best_cost=cost,
                temperature=temperature * (1 - stage / STAGES) ** 2,
                steps=steps,
                budget=int(budget / STAGES),
                random_state=self._random_state,
            )
            self._work += work
            if cost < self.plan.cost:
                served_by = np.append(best[0], -1)[best[1]]
                self.plan = Plan(best[0][problem.n_fixed :].copy(), cost, served_by)
