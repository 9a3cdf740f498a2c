"""The genetic algorithm of Lazari and Chassiakos (2023), from pymoo's parts.

A chromosome holds the x and y of each station, then a bit for each that says if it is built.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.ux import UniformCrossover

from chargeplan.common.arrays import Floats
from chargeplan.common.clock import Clock
from chargeplan.placement.solvers.model import Model, Plan, Run
from chargeplan.placement.solvers.operators import starting_positions

_CHROMOSOMES = 50
_ELITES = 5
_MUTATION_RATE = 0.1
_TRIALS = 200_000


class _Chromosomes(Problem):
    def __init__(self, model: Model, fewest: int, most: int) -> None:
        low = np.concatenate([np.tile(model.land.low, most), np.zeros(most)])
        high = np.concatenate([np.tile(model.land.high, most), np.ones(most)])
        super().__init__(n_var=3 * most, n_obj=1, n_ieq_constr=1, xl=low, xu=high)
        self.model, self.fewest, self.most = model, fewest, most

    def decode(self, genes: Floats) -> Plan:
        """Bits are genes above one half; the highest are set if too few are."""
        bits = genes[2 * self.most :]
        count = max(self.fewest, int((bits > 0.5).sum()))
        built = np.sort(np.argsort(-bits, kind="stable")[:count])
        places = self.model.land.nearest(genes[: 2 * self.most].reshape(-1, 2)[built])
        return self.model.evaluate(places, self.model.range_m)

    def encode(self, positions: Floats) -> Floats:
        bits = np.arange(self.most) < len(positions)
        return np.concatenate([np.resize(positions, 2 * self.most), bits])

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        plans = [self.decode(genes) for genes in x]
        # The paper allows idle stations. Ranked as a fault, they would hold the search back.
        out["G"] = np.array([[plan.violation - len(plan.idle)] for plan in plans])
        out["F"] = np.array([[plan.value(self.model.cost_weight)] for plan in plans])


class _LinearRanking(Selection):
    """The population is sorted, and a parent's chance falls linearly with its rank."""

    def _do(
        self,
        problem: Problem,
        pop: Population,
        n_select: int,
        n_parents: int,
        random_state: Generator,
        **kwargs: Any,
    ) -> np.ndarray:
        chances = np.arange(len(pop), 0, -1)
        return random_state.choice(len(pop), (n_select, n_parents), p=chances / chances.sum())


class _RandomReset(Mutation):
    def _do(self, problem: Problem, x: Floats, random_state: Generator, **kwargs: Any) -> Floats:
        fresh = random_state.uniform(problem.xl, problem.xu, x.shape)
        return np.where(random_state.random(x.shape) <= _MUTATION_RATE, fresh, x)


class _Elitism(Survival):
    """The children replace all parents but the best tenth."""

    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)

    def _do(self, problem: Problem, pop: Population, **kwargs: Any) -> Population:
        if len(pop) > _CHROMOSOMES:
            pop = Population.merge(pop[:_ELITES], pop[_CHROMOSOMES:])
        return pop[np.lexsort([pop.get("F")[:, 0], pop.get("G")[:, 0]])]


def run_paper(
    model: Model,
    fewest: int,
    most: int,
    start: str,
    effort: float,
    rng: Generator,
    clock: Clock,
    seeds: Sequence[Plan] = (),
) -> Run:
    problem = _Chromosomes(model, fewest, most)
    genes = np.array(
        [problem.encode(starting_positions(model, most, start, rng)) for _ in range(_CHROMOSOMES)]
    )
    genes[1:, 2 * most :] = rng.random((_CHROMOSOMES - 1, most))
    for row, seed in enumerate(seeds):
        genes[row] = problem.encode(seed.places[:, :2])
    algorithm = GeneticAlgorithm(
        pop_size=_CHROMOSOMES,
        n_offsprings=_CHROMOSOMES - _ELITES,
        sampling=genes,
        selection=_LinearRanking(),
        crossover=UniformCrossover(prob=1.0),
        mutation=_RandomReset(),
        survival=_Elitism(),
        eliminate_duplicates=False,
        advance_after_initial_infill=True,
        termination=NoTermination(),
        seed=int(rng.integers(1 << 62)),
    ).setup(problem)
    history = []
    while True:
        algorithm.next()
        tried, leader = algorithm.evaluator.n_eval, algorithm.pop[0]
        if not leader.G[0]:
            history.append((tried, float(leader.F[0])))
        if tried >= effort * _TRIALS or clock.expired():
            return Run(_without_idle(model, problem.decode(leader.X)), history)


def _without_idle(model: Model, plan: Plan) -> Plan:
    """Each station that serves nobody moves to the demand that travels most, while that helps."""
    for _ in range(2 * len(plan.places)):
        if not len(plan.idle):
            break
        places = plan.places.copy()
        spot = plan.flows.spot[(plan.flows.amount * plan.trips).argmax()]
        places[plan.idle[0]] = model.sites[model.seats[spot]]
        moved = model.evaluate(places, model.range_m)
        if moved.rank(model.cost_weight) >= plan.rank(model.cost_weight):
            break
        plan = moved
    return plan
