"""pymoo's NSGA-III over picks, with swap search as its mutation."""

import warnings
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from chargeplan.common.arrays import Floats, Ints
from chargeplan.optimise.search import TabuSearch, make_goal, ranked
from chargeplan.optimise.tabu import Goal

_GENERATIONS = 3
_MOST_CROSSED = 12
_CLIMB_FACTOR = 2  # a search's first climb may take this many times its work, on top
# The weight of the mean beside the worst criterion. Without it, among a dozen criteria, most of
# those that do not bind would be left lower than they need be.
_MEAN_WEIGHT = 0.5


class ReferenceDirections:
    """Reference directions from the ideal point towards the nadir, and the goal of each."""

    def __init__(self, search: TabuSearch, ideal: Floats, nadir: Floats, count: int) -> None:
        self.search, self.ideal = search, ideal
        self.varies = ideal - nadir > search.noise
        self.span = np.where(self.varies, ideal - nadir, search.span)
        # From near the centre to the rim: an even lattice in a dozen dimensions is all rim.
        shape = np.geomspace(12, 1, count)[:, None] * np.ones(len(ideal))
        spread = search.rng.gamma(shape) + 0.02
        self.directions = spread / spread.sum(axis=1, keepdims=True)

    def goal(self, direction: int) -> Goal:
        # Lines parallel to the diagonal, so that no criterion's scale can vanish.
        lean = self.directions[direction] / self.directions[direction].max()
        origin = self.ideal - lean * self.span
        return make_goal(
            origin, self.span, balanced=self.search.varies, weights=_MEAN_WEIGHT / len(lean)
        )

    def costs(self, values: Floats) -> Floats:
        return (self.ideal - values) / self.span


class _Plans(Problem):
    def __init__(self, reference: ReferenceDirections) -> None:
        super().__init__(n_var=reference.search.choice.count, n_obj=len(reference.ideal), vtype=int)
        self.reference = reference

    def _evaluate(self, picks: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = self.reference.costs(self.reference.search.scores(picks))


class _SharedSites(Crossover):
    """A child is one parent, with some of the sites that they do not share from the other."""

    def __init__(self) -> None:
        super().__init__(n_parents=2, n_offsprings=1, prob=1.0)

    def _do(self, problem: _Plans, parents: Ints, *args: Any, **kwargs: Any) -> Ints:
        choice, rng = problem.reference.search.choice, problem.reference.search.rng
        children = []
        for one, other in parents.swapaxes(0, 1):
            priority = rng.random(len(choice.free))
            priority[one] += 2
            priority[other] += 1
            coming = rng.permutation(np.setdiff1d(other, one))
            priority[coming[: min(len(coming) // 2, _MOST_CROSSED)]] += 2
            children.append(choice.best_by(priority))
        return np.array([children])


class _TabuMutation(Mutation):
    """Improve each child along one of the directions nearest to it."""

    def __init__(self, work: float) -> None:
        super().__init__()
        self.work = work

    def _do(self, problem: _Plans, picks: Ints, *args: Any, **kwargs: Any) -> Ints:
        reference, search = problem.reference, problem.reference.search
        lines = reference.directions / np.linalg.norm(reference.directions, axis=1, keepdims=True)
        improved = []
        for pick, along in zip(picks, reference.costs(search.scores(picks)) @ lines.T, strict=True):
            direction = search.rng.choice(np.argsort(-along)[: 1 + len(along) // 4])
            goal = reference.goal(direction)
            improved.append(search.run(goal, pick, self.work, climb_work=_CLIMB_FACTOR * self.work))
        return np.array(improved)


def evolve(reference: ReferenceDirections, known: Ints, work: float) -> Ints:
    """Every pick that was bred, about two and a half for each direction.

    The first population has a search along each direction, from the nearest pick so far.
    """
    search, size = reference.search, len(reference.directions)
    children = max(size // 2, 2)
    each = work / (size + _GENERATIONS * children)
    picks, values = list(known), list(search.scores(known))
    for direction in range(size):
        goal = reference.goal(direction)
        nearest = picks[ranked(goal, np.array(values))[0]]
        picks.append(search.run(goal, nearest, each, climb_work=_CLIMB_FACTOR * each))
        values.append(search.table.value(picks[-1]))

    bred = [np.unique(picks, axis=0)]
    algorithm = NSGA3(
        reference.directions,
        sampling=Population.new(X=bred[0]),
        crossover=_SharedSites(),
        mutation=_TabuMutation(each),
        n_offsprings=children,
    )
    # pymoo would breed a hundred times over to replace duplicates, outside the budget.
    algorithm.mating.n_max_iterations = 1
    problem = _Plans(reference)
    algorithm.setup(problem, termination=NoTermination(), seed=int(search.rng.integers(2**31)))
    with warnings.catch_warnings():  # NSGA-III switches all warnings off, and leaves them so
        for _ in range(1 + _GENERATIONS):
            offspring = algorithm.ask()
            if offspring is None:
                break
            algorithm.evaluator.eval(problem, offspring)
            algorithm.tell(infills=offspring)
            bred.append(offspring.get("X"))
    return np.vstack(bred)
