"""What the solvers return."""

from dataclasses import dataclass
from typing import Literal

from chargeplan.common.arrays import Ints

Algorithm = Literal["search", "exact", "greedy"]


@dataclass(frozen=True, eq=False)
class Selection:
    """The sites chosen, and how far from the best possible they can be."""

    sites: Ints
    """Columns of the new stations: ascending, or in the order of choice for `greedy`."""
    assignment: Ints
    """The new or fixed site that serves each demand row; -1 if none does."""
    objective: float
    """Weighted distance, covered weight or number of new stations, by the model."""
    bound: float
    """No plan has a better objective than this."""
    cut_short: bool = False
    """The time limit ended the work, so another run may give another result."""

    def __post_init__(self) -> None:
        self.sites.setflags(write=False)
        self.assignment.setflags(write=False)

    @property
    def gap(self) -> float:
        """The distance from objective to bound, as a share of the larger of the two."""
        larger = max(self.objective, self.bound)
        return abs(self.objective - self.bound) / larger if larger else 0.0

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no plan is better."""
        return self.objective == self.bound
