"""Solve a problem by the chosen method."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from chargeplan.common.clock import Clock
from chargeplan.location.solvers.bound import Ascent, Relaxed
from chargeplan.location.solvers.capacitated import PackingSearch
from chargeplan.location.solvers.exact import any_plan, solve_exactly
from chargeplan.location.solvers.greedy import one_at_a_time
from chargeplan.location.solvers.inputs import Inputs
from chargeplan.location.solvers.packing import as_plan, pack
from chargeplan.location.solvers.problem import Plan, Problem
from chargeplan.location.solvers.randomness import new_random_state
from chargeplan.location.solvers.result import Algorithm
from chargeplan.location.solvers.search import LagrangianSearch, SwapSearch

# Work is counted in table entries visited; a core does some 500 million in a second.
_WORK_PER_SITE = 1e6
_SITES_COUNTED = (600, 5000)
_MOST_PAIRS_TO_PROVE = 20_000


@dataclass(frozen=True)
class Outcome:
    """`bound` is the plan's cost if that is proved best, and inf if no plan is feasible."""

    plan: Plan
    bound: float
    relaxed: Relaxed


class Solver:
    """Solves one model for any number of stations. `build` makes its problem from the inputs."""

    def __init__(
        self, build: Callable[[Inputs], Problem], inputs: Inputs, seed: int, clock: Clock
    ) -> None:
        self._build, self._inputs, self._seed, self._clock = build, inputs, seed, clock
        self.problem = build(inputs)
        self._steps = one_at_a_time(self.problem)
        self._order: list[int] = []
        self._budget = _WORK_PER_SITE * float(np.clip(len(self.problem.columns), *_SITES_COUNTED))

    def greedy_plan(self, p: int) -> Plan:
        self._order += islice(self._steps, max(p - len(self._order), 0))
        problem, sites = self.problem, np.array(self._order[:p], dtype=np.int64)
        if problem.capacity is None:
            return Plan(sites, float(problem.cheapest(sites).sum()))
        return as_plan(problem, pack(problem, sites, new_random_state(np.random.default_rng(0))))

    def solve(
        self, p: int, method: Algorithm, goal: float | None = None, effort: float = 1.0
    ) -> Outcome:
        """With a `goal`, stop once a plan costs no more than that, or none can."""
        problem, clock, plan = self.problem, self._clock, self.greedy_plan(p)
        if method == "greedy" or p + problem.n_fixed == 0:
            paid = problem.cheapest(problem.with_fixed(plan.sites))
            ascent = Ascent(problem, p, np.minimum(paid, problem.dearest()))
            ascent.climb(min(plan.cost, problem.penalty), 300, self._budget / 10, clock)
            bound = ascent.best.value if p + problem.n_fixed else plan.cost
            return self._outcome(plan, bound, ascent.best)

        search, bound = self._search(plan, goal, effort)
        if search.plan.cost >= problem.penalty and method == "search" and self._may_prove(search):
            plan, proved = any_plan(problem, search.plan, search.ascent.best, clock)
            bound = max(bound, proved)
            if plan.cost < problem.penalty:
                search, _ = self._search(plan, goal, effort)
        plan, relaxed = search.plan, search.ascent.best
        bound = max(bound, relaxed.value)
        open_question = not (search.settled() or problem.proves(bound, plan.cost))
        if method == "exact" and open_question and not clock.expired():
            plan, proved = solve_exactly(problem, plan, relaxed, goal, clock)
            bound = max(bound, proved)
        return self._outcome(plan, bound, relaxed)

    def _search(
        self, start: Plan, goal: float | None, effort: float
    ) -> tuple[LagrangianSearch, float]:
        """The finished search, and a bound from the same problem without capacities."""
        problem, rng = self.problem, np.random.default_rng(self._seed)
        search: LagrangianSearch
        bound = 0.0
        if problem.capacity is None:
            search = SwapSearch(problem, start.sites, goal, rng, self._clock)
        else:
            hint = None
            if len(start.sites) and not self._clock.expired():
                loose = self._unlimited.solve(len(start.sites), "search", effort=0.3 * effort)
                hint = (loose.plan.sites + problem.n_fixed, loose.relaxed.prices)
                bound = loose.bound
            search = PackingSearch(problem, start, hint, goal, rng, self._clock)
        search.run(effort * self._budget * (1 if problem.capacity is None else 0.7))
        return search, bound

    @cached_property
    def _unlimited(self) -> "Solver":
        inputs = replace(self._inputs, capacities=None)
        return Solver(self._build, inputs, self._seed, self._clock)

    def _may_prove(self, search: LagrangianSearch) -> bool:
        problem = self.problem
        small = len(problem.pairs.row_cost) <= _MOST_PAIRS_TO_PROVE
        return (small or problem.capacity is None) and not (
            search.settled() or self._clock.expired()
        )

    def _outcome(self, plan: Plan, bound: float, relaxed: Relaxed) -> Outcome:
        problem = self.problem
        if plan.cost >= problem.penalty:
            return Outcome(plan, np.inf if problem.proves(bound, problem.penalty) else 0.0, relaxed)
        proved = problem.proves(bound, plan.cost)
        return Outcome(plan, plan.cost if proved else problem.lifted(bound), relaxed)
