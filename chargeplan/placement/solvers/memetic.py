"""The default search: pymoo's genetic algorithm, with local search on every child."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.survival import Survival
from pymoo.core.termination import NoTermination

from chargeplan.common.clock import Clock
from chargeplan.placement.solvers.improve import LocalSearch
from chargeplan.placement.solvers.model import Model, Plan, Run
from chargeplan.placement.solvers.operators import draw_places, offspring, starting_positions

_WORK = 2.2e8
_POPULATION = 12


def work_budget(model: Model, count: int, effort: float) -> float:
    """The work of one run, in units of about one distance. Large problems get more."""
    return effort * _WORK * max(1.0, len(model.xy) * count / 500_000)


class Breeder:
    """Makes and scores the plans of a search for the lowest objective at one count."""

    n_objectives = 1

    def __init__(self, model: Model, rng: Generator, count: int, start: str) -> None:
        self.model, self.rng, self.count, self.start = model, rng, count, start
        self.local_search = LocalSearch(model, rng, model.cost_weight, model.range_m)
        self.patience = 10.0 + 5 * count

    def founders(self) -> Iterator[Plan]:
        if self.start != "random":
            positions = starting_positions(self.model, self.count, self.start, self.rng)
            yield self.local_search.improve(self.model.land.nearest(positions))
        for _ in range(_POPULATION):
            yield self.local_search.improve(draw_places(self.model, self.count, self.rng))

    def child(self, plans: list[Plan]) -> Plan:
        mother, father = self.rng.integers(len(plans), size=2)
        return offspring(plans[mother], plans[father], self.local_search)

    def objectives(self, plan: Plan) -> list[float]:
        """A cost that is the same for all plans is left out, or it would blur the differences."""
        return [plan.value(self.model.cost_weight if self.model.land.costs_vary else 0.0)]

    def survival(self) -> Survival:
        return _DistinctSurvival()

    def population_size(self, progress: float) -> int:
        """It shrinks as the budget runs out, so the last work goes to the best plans."""
        return max(2, round(_POPULATION * (1 - progress) ** 2))


class _DistinctSurvival(Survival):
    """The fittest survive, but of near copies only one."""

    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)

    def _do(self, problem: Problem, pop: Population, n_survive: int, **kwargs: Any) -> Population:
        scores = [(member.G[0], member.F[0]) for member in pop]
        kept: list[int] = []
        for k in sorted(range(len(pop)), key=scores.__getitem__):
            if not kept or not all(
                math.isclose(a, b, rel_tol=2e-5)
                for a, b in zip(scores[k], scores[kept[-1]], strict=True)
            ):
                kept.append(k)
        return pop[kept[:n_survive]]


class _Scorer(Evaluator):
    """Local search has already assigned the demand, so scoring only reads the plan."""

    def __init__(self, breeder: Breeder) -> None:
        super().__init__()
        self.breeder = breeder

    def eval(self, problem: Problem, pop: Population, **kwargs: Any) -> Population:
        for member in pop:
            member.F = np.array(self.breeder.objectives(member.X))
            member.G = np.array([member.X.violation])
        self.n_eval += len(pop)
        return pop


class _Memetic(GeneticAlgorithm):
    def __init__(
        self, breeder: Breeder, budget: float, clock: Clock, seeds: Sequence[Plan]
    ) -> None:
        super().__init__(
            survival=breeder.survival(),
            eliminate_duplicates=False,
            evaluator=_Scorer(breeder),
            advance_after_initial_infill=True,
            termination=NoTermination(),
            seed=int(breeder.rng.integers(1 << 62)),
        )
        self.breeder, self.budget, self.clock, self.seeds = breeder, budget, clock, seeds
        self.work_before = breeder.model.work

    def spent(self) -> float:
        return (self.breeder.model.work - self.work_before) / self.budget

    def plans(self) -> list[Plan]:
        return [member.X for member in self.pop]

    def _initialize_infill(self) -> Population:
        plans = list(self.seeds)
        for plan in self.breeder.founders():
            plans.append(plan)
            if (self.breeder.n_objectives == 1 and self.spent() > 0.2) or self.clock.expired():
                break
        return _population(plans)

    def _infill(self) -> Population:
        self.pop_size = self.breeder.population_size(min(1.0, self.spent()))
        parents, children = self.plans(), []
        for _ in range(max(2, self.pop_size // 2)):
            children.append(self.breeder.child(parents))
            if self.spent() >= 1 or self.clock.expired():
                break
        self.breeder.model.work += 60_000 + 10_000 * len(parents)
        return _population(children)

    def _set_optimum(self) -> None:
        self.opt = self.pop[:1]


def _population(plans: list[Plan]) -> Population:
    population = Population.empty(len(plans))
    for member, plan in zip(population, plans, strict=True):
        member.X = plan
    return population


def evolve(
    breeder: Breeder, budget: float, clock: Clock, seeds: Sequence[Plan] = ()
) -> tuple[list[Plan], list[tuple[int, float]]]:
    """The last population and the history. Ends with the budget, or when nothing improves."""
    algorithm = _Memetic(breeder, budget, clock, seeds)
    algorithm.setup(Problem(n_var=1, n_obj=breeder.n_objectives, n_ieq_constr=1))
    history: list[tuple[int, float]] = []
    record, record_at = (math.inf, math.inf), 0
    while True:
        algorithm.next()
        tried, leader = algorithm.evaluator.n_eval, algorithm.pop[0]
        score = (leader.X.violation, float(leader.F[0]))
        if breeder.n_objectives > 1:
            score = (0.0, float(algorithm.pop.get("F")[:, 1].sum()))
        elif not score[0]:
            history.append((tried, leader.X.value(breeder.model.cost_weight)))
        if not np.allclose(score, record, rtol=1e-6, atol=0):
            record, record_at = score, tried
        stalled = tried - record_at > breeder.patience or score == (0, 0)
        if stalled or algorithm.spent() >= 1 or clock.expired():
            return algorithm.plans(), history


def run_memetic(
    model: Model,
    count: int,
    start: str,
    effort: float,
    rng: Generator,
    clock: Clock,
    seeds: Sequence[Plan] = (),
) -> Run:
    breeder = Breeder(model, rng, count, start)
    breeder.patience *= effort * (4 if model.has_load_limits else 1)
    plans, history = evolve(breeder, work_budget(model, count, effort), clock, seeds)
    return Run(breeder.local_search.polish(plans[0]), history)
