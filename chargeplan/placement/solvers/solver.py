"""Runs the searches for one problem, and says what would work when nothing does."""

import copy
import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from chargeplan.common.arguments import check_count
from chargeplan.common.clock import Clock
from chargeplan.errors import InfeasibleError
from chargeplan.placement.solvers.front import search_front
from chargeplan.placement.solvers.improve import LocalSearch
from chargeplan.placement.solvers.memetic import run_memetic
from chargeplan.placement.solvers.minimax import shortest_range
from chargeplan.placement.solvers.model import Model, Plan, Run
from chargeplan.placement.solvers.operators import resize
from chargeplan.placement.solvers.paper import run_paper
from chargeplan.placement.solvers.settings import Search

_ROUNDING = 1e-13


class Solver:
    """Every search has a random stream of its own, so none depends on what ran before it."""

    def __init__(self, model: Model, search: Search, seed: int, clock: Clock) -> None:
        self.model, self.search, self.clock = model, search, clock
        self.seed = check_count("seed", seed, least=0)

    def rng(self, purpose: str, run: int = 0) -> Generator:
        return np.random.default_rng([self.seed, run, *purpose.encode()])

    def attempt(self, fewest: int, most: int, seeds: Sequence[Plan] = ()) -> list[Run]:
        """The runs, feasible or not. Only the first gets the seeds; the others stay independent."""
        model, search, runs = self.model, self.search, []
        for number in range(search.runs):
            if number and self.clock.expired():
                break
            start, effort, rng = search.start, search.effort, self.rng("run", number)
            if search.method == "paper":
                run = run_paper(model, fewest, most, start, effort, rng, self.clock, seeds)
            else:
                run = run_memetic(model, most, start, effort, rng, self.clock, seeds)
            runs.append(run)
            seeds = ()
        return runs

    def solve(self, fewest: int, most: int, seeds: Sequence[Plan] = ()) -> list[Run]:
        """Feasible runs at a count that the weights choose, or an error."""
        fewest, most = self.feasible_counts(fewest, most)
        if fewest < most and self.search.method == "memetic":
            return self._choose_count(fewest, most)
        runs = self.attempt(fewest, most, seeds)
        if feasible(runs):
            return feasible(runs)
        closest = min((run.plan for run in runs), key=lambda plan: plan.violation)
        rescue = self._any_feasible(closest, most)
        return feasible(self.attempt(fewest, most, [rescue])) or [Run(rescue, [])]

    def front(self, fewest: int, most: int) -> list[Plan]:
        fewest, most = self.feasible_counts(fewest, most)
        effort = self.search.effort * self.search.runs
        front = search_front(self.model, fewest, most, effort, self.rng("front"), self.clock)
        return front or [self.best(self.solve(most, most))]

    def tightest(self, count: int) -> Run:
        """The best plan within the smallest range found. The same for any `max_range_m`."""
        model, effort = copy.copy(self.model), self.search.effort
        plan = shortest_range(
            model, count, effort * self.search.runs, self.rng("range"), self.clock
        )
        if len(plan.idle):
            raise self._too_many(count, count - len(plan.idle))
        if not plan.longest:
            return Run(plan, [])
        model.range_m = plan.longest
        return run_memetic(model, count, "random", effort, self.rng("within"), self.clock, [plan])

    def best(self, runs: list[Run]) -> Plan:
        return min((run.plan for run in runs), key=lambda plan: plan.rank(self.model.cost_weight))

    def grown(self, plan: Plan, count: int) -> Plan:
        """A plan for another count, as a seed."""
        model = self.model
        local_search = LocalSearch(model, self.rng("grow", count), model.cost_weight, model.range_m)
        places = resize(plan, count, local_search)
        if self.search.method == "paper":
            return model.evaluate(places, model.range_m)
        return local_search.improve(places, plan)

    def feasible_counts(self, fewest: int, most: int) -> tuple[int, int]:
        """The part of a span of counts that arithmetic does not rule out."""
        model, rules = self.model, self.model.rules
        total, fixed = model.total_weight, len(model.existing)
        if rules.max_load:
            needed = math.ceil(total / rules.max_load * (1 - _ROUNDING)) - fixed
            if needed > most:
                raise InfeasibleError(
                    f"{most + fixed} stations with a max_load of {rules.max_load:g} cannot serve a "
                    f"demand of {total:g}. Raise max_load to {_up(total / (most + fixed))}, "
                    f"or the number of new stations to {needed}."
                )
            fewest = max(fewest, needed)
        if rules.min_load:
            limit = min(total / fewest, model.highest_load(fewest))
            if rules.min_load > limit * (1 + _ROUNDING):
                raise InfeasibleError(
                    f"{fewest} new stations cannot each get a min_load of {rules.min_load:g} from "
                    f"a demand of {total:g} within the limits on load. "
                    f"Lower min_load to {_down(limit)}."
                )
            while rules.min_load > min(total / most, model.highest_load(most)) * (1 + _ROUNDING):
                most -= 1
        if not model.has_load_limits:
            unserved = len(model.xy)
            if fixed:
                unserved = int((KDTree(model.existing[:, :2]).query(model.xy)[0] > 0).sum())
            if fewest > unserved:
                raise InfeasibleError(
                    f"Only {unserved} demand spots lack a station, so some of {fewest} new "
                    f"stations would stand idle. Ask for at most {unserved}."
                )
            most = min(most, unserved)
        return fewest, most

    def _choose_count(self, fewest: int, most: int) -> list[Run]:
        """Pick from a front that knows no weights, so a higher w1/w2 never adds stations."""
        weight = self.model.cost_weight
        plan = min(self.front(fewest, most), key=lambda one: one.value(weight))
        # With uneven costs the front is only sampled, and a neighbouring count may be better.
        for step in (-1, 1) if self.model.land.costs_vary else ():
            while fewest <= (count := len(plan.places) + step) <= most and not self.clock.expired():
                effort, rng = self.search.effort / 3, self.rng("count", count)
                seeds = [self.grown(plan, count)]
                other = run_memetic(self.model, count, "random", effort, rng, self.clock, seeds)
                if other.plan.rank(weight) >= plan.rank(weight):
                    break
                plan = other.plan
        return self.solve(len(plan.places), len(plan.places), [plan])

    def _any_feasible(self, closest: Plan, count: int) -> Plan:
        model = self.model
        if model.range_m == math.inf:
            plan = self.grown(closest, count)
            if not plan.violation:
                return plan
        plan = self.tightest(count).plan
        if plan.longest > model.range_m:
            raise InfeasibleError(
                f"No plan was found that keeps every trip within {model.range_m:g} m with {count} "
                f"new stations{self._hurried()}. The smallest feasible range found is "
                f"{_up(plan.longest)} m. Raise max_range_m to that, or add stations."
            )
        return plan

    def _too_many(self, count: int, busy: int) -> InfeasibleError:
        """The advice is tried first: fewer stations raise the mean load, and may idle again."""
        fewest = self.feasible_counts(1, count)[0]
        while busy > fewest and not self.clock.expired():
            idle = min(len(run.plan.idle) for run in self.attempt(busy, busy))
            if not idle:
                break
            busy = max(fewest, busy - idle)
        return InfeasibleError(
            f"No plan was found in which all {count} new stations serve demand{self._hurried()}: "
            f"the allowed positions give work to {busy}. Ask for at most {busy}, or allow more "
            "positions."
        )

    def _hurried(self) -> str:
        return " before the time limit" if self.clock.cut_short else ""


def feasible(runs: list[Run]) -> list[Run]:
    return [run for run in runs if not run.plan.violation]


def _up(value: float) -> str:
    """Rounded towards the feasible side, so that the printed number works."""
    return f"{Context(6, ROUND_CEILING).create_decimal(repr(float(value))).normalize():f}"


def _down(value: float) -> str:
    return f"{Context(6, ROUND_FLOOR).create_decimal(repr(float(value))).normalize():f}"
