"""What the plan is asked to do, and the cheapest plan that does it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.planning.search.problem import JointProblem


@dataclass(frozen=True)
class Brief:
    """The targets are the model's. A `budget`, all that may be spent by each year, replaces them.

    `stations` is the fewest and the most new stations. A `firm` target is one that the planner
    named, so that missing it is an error. `effort` multiplies every budget of work. `due` is the
    network that an earlier plan promised by each year, as [year, slot].
    """

    budget: Floats | None = None
    stations: tuple[int, int] | None = None
    firm: bool = False
    effort: float = 1
    seed: int = 0
    due: Ints | None = None

    def counted(self, problem: JointProblem) -> JointProblem:
        """The problem with the number of stations among its quotas."""
        return problem.with_stations(*self.stations) if self.stations else problem


@dataclass(frozen=True)
class Baseline:
    """The best network by cost and demand alone, and what that leaves for the criteria.

    It serves `served` in the `years` that matter, and today's network `today`. Under a budget, or
    where it `falls_short` of the target, a plan may serve less than it; otherwise it may cost more.
    `settled_cost` is for the chargers that an earlier plan has fixed. No plan that meets the target
    costs less than `bound`. `stations_needed` would meet a target that too few stations miss.
    """

    network: Ints
    cost: float
    years: Sequence[int]
    served: Ints
    today: Ints
    settled_cost: float
    budget: float | None = None
    falls_short: bool = False
    stations_needed: int | None = None
    bound: float = 0

    @property
    def trades_demand(self) -> bool:
        return self.budget is not None or self.falls_short

    def need(self, premium: float) -> Ints:
        """What a plan must serve. Only what the money adds is given up, never today's service."""
        if not self.trades_demand:
            return self.served
        return self.served - (premium * (self.served - self.today)).astype(np.int64)

    def most_cost(self, premium: float) -> float:
        """What a plan may cost."""
        dearer = self.cost + premium * (self.cost - self.settled_cost)
        if self.budget is not None:
            return min(self.budget, dearer)
        return self.cost if self.falls_short else dearer

    def admits(self, problem: JointProblem, network: Ints, premium: float) -> bool:
        """Whether the network is within the brief."""
        return bool(
            problem.keeps_terms(network)
            and problem.cost(network) <= self.most_cost(premium) + 1e-6
            and (problem.served(network, self.years) >= self.need(premium)).all()
        )
