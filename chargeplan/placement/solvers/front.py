"""Cost against distance in one run, with the survival of NSGA-II (Deb et al. 2002)."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.survival import Survival
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

from chargeplan.common.clock import Clock
from chargeplan.placement.solvers.improve import LocalSearch
from chargeplan.placement.solvers.memetic import Breeder, evolve, work_budget
from chargeplan.placement.solvers.model import Model, Plan
from chargeplan.placement.solvers.operators import draw_places, offspring, resize

_MOST_FOUNDERS = 100


class _FrontSurvival(RankAndCrowding):
    """Near copies are dropped first, or they would crowd out the rest of the front."""

    def _do(self, problem: Problem, pop: Population, *args: Any, **kwargs: Any) -> Population:
        scores = pop.get("F")
        order = np.lexsort(scores.T[::-1])
        copies = np.isclose(scores[order[1:]], scores[order[:-1]], rtol=1e-6, atol=0).all(axis=1)
        return super()._do(problem, pop[order[np.append(True, ~copies)]], *args, **kwargs)


class _FrontBreeder(Breeder):
    """Never reads w1 or w2, so that every choice by weights is made from the same front."""

    n_objectives = 2

    def __init__(self, model: Model, rng: Generator, fewest: int, most: int) -> None:
        super().__init__(model, rng, most, "random")
        self.fewest, self.most = fewest, most
        counts = most - fewest + 1
        self.size = max(40, 2 * counts) if model.land.costs_vary else counts + 6
        self.patience = 30.0 * self.size

    def founders(self) -> Iterator[Plan]:
        """The largest plan first: it is the likeliest to be feasible."""
        local_search = LocalSearch(self.model, self.rng, 0.0, self.model.range_m)
        plan = local_search.improve(draw_places(self.model, self.most, self.rng))
        yield plan
        counts = np.linspace(self.most, self.fewest, _MOST_FOUNDERS).round().astype(int)
        for count in np.unique(counts)[::-1]:
            local_search = self._local_search_for(plan)
            plan = local_search.improve(resize(plan, count, local_search), plan)
            yield plan

    def child(self, plans: list[Plan]) -> Plan:
        mother = plans[self.rng.integers(len(plans))]
        local_search = self._local_search_for(mother)
        count = len(mother.places) + int(self.rng.choice([-1, 0, 0, 1]))
        if count != len(mother.places) and self.fewest <= count <= self.most:
            return local_search.improve(resize(mother, count, local_search), mother, kicks=6)
        gaps = [abs(len(plan.places) - len(mother.places)) for plan in plans]
        father = plans[int(np.argmin(gaps + 6 * self.rng.random(len(plans))))]
        return offspring(mother, father, local_search)

    def objectives(self, plan: Plan) -> list[float]:
        varies = self.model.land.costs_vary
        return [plan.cost if varies else len(plan.places), plan.distance]

    def survival(self) -> Survival:
        return _FrontSurvival()

    def population_size(self, progress: float) -> int:
        return self.size

    def _local_search_for(self, plan: Plan) -> LocalSearch:
        """Where costs vary, each child trades cost for distance at a rate of its own."""
        weight = 0.0
        if self.model.land.costs_vary:
            cost = plan.cost or self.model.land.highest_cost
            weight = plan.distance / cost * 10 ** self.rng.uniform(-2, 1)
        return LocalSearch(self.model, self.rng, weight, self.model.range_m)


def search_front(
    model: Model, fewest: int, most: int, effort: float, rng: Generator, clock: Clock
) -> list[Plan]:
    """The feasible plans found that no other beats on both cost and distance, cheapest first."""
    breeder = _FrontBreeder(model, rng, fewest, most)
    breeder.patience *= effort
    plans, _ = evolve(breeder, work_budget(model, most, effort), clock)
    if not model.land.costs_vary:
        local_search = LocalSearch(model, rng, 0.0, model.range_m)
        plans = [plan if clock.expired() else local_search.polish(plan) for plan in plans]
    front, shortest = [], math.inf
    for plan in sorted(plans, key=breeder.objectives):
        if not plan.violation and plan.distance < shortest:
            front.append(plan)
            shortest = plan.distance
    return front
