"""The shortest longest trip (the p-centre problem), by the same GA under a shrinking range."""

from collections.abc import Iterator
from dataclasses import replace

from numpy.random import Generator

from chargeplan.common.clock import Clock
from chargeplan.placement.solvers.improve import LocalSearch
from chargeplan.placement.solvers.memetic import Breeder, evolve, work_budget
from chargeplan.placement.solvers.model import Model, Plan
from chargeplan.placement.solvers.operators import offspring


class _RangeBreeder(Breeder):
    """Each child is asked for a little less range than its mother has. Ignores `max_range_m`."""

    def __init__(self, model: Model, rng: Generator, count: int) -> None:
        super().__init__(model, rng, count, "random")
        self.local_search = LocalSearch(model, rng, 0.0, float("inf"))

    def founders(self) -> Iterator[Plan]:
        for plan in super().founders():
            for share in (0.6, 0.85):
                if plan.longest:
                    aim = self._aiming_at(share * plan.longest)
                    plan = self._shorter(plan, aim.improve(plan.places))
            yield self.tighten(plan, 0.9 * plan.longest, 3)

    def child(self, plans: list[Plan]) -> Plan:
        mother, father = (plans[k] for k in self.rng.integers(len(plans), size=2))
        if not mother.longest:
            return mother
        aim = self._aiming_at(plans[0].longest * self.rng.uniform(0.88, 0.995) or mother.longest)
        return self.tighten(offspring(mother, father, aim), aim.range_m, 3)

    def objectives(self, plan: Plan) -> list[float]:
        return [plan.longest]

    def tighten(self, plan: Plan, too_short: float, steps: int) -> Plan:
        """Bisect for the range that moving the stations can meet."""
        for _ in range(steps):
            if plan.longest <= too_short * (1 + 1e-8):
                break
            aim = self._aiming_at((too_short + plan.longest) / 2)
            moved = aim.settle(plan, 1e-3)
            if moved.violation:
                too_short = aim.range_m
            plan = self._shorter(plan, moved)
        return self._shorter(plan, plan)

    def _aiming_at(self, range_m: float) -> LocalSearch:
        return LocalSearch(self.model, self.rng, 0.0, range_m)

    @staticmethod
    def _shorter(plan: Plan, other: Plan) -> Plan:
        best = min(plan, other, key=lambda one: (len(one.idle), one.longest))
        return replace(best, violation=float(len(best.idle)))


def shortest_range(model: Model, count: int, effort: float, rng: Generator, clock: Clock) -> Plan:
    """The plan with the shortest longest trip found. Its violation counts idle stations only."""
    breeder = _RangeBreeder(model, rng, count)
    breeder.patience *= effort
    plans, _ = evolve(breeder, work_budget(model, count, effort), clock)
    plan = plans[0]
    for share in (0.9, 0.99):
        plan = breeder.tighten(plan, share * plan.longest, 20)
    # Tolls from a range that was missed are huge, and would mislead the next search.
    return replace(plan, tolls=0 * plan.tolls)
