"""Plans of any sizes, in two flat arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class PlanList:
    """Plan i has the sites `members[starts[i]:starts[i + 1]]`, in rising order."""

    starts: NDArray[np.int64]
    members: NDArray[np.integer]

    @classmethod
    def of(cls, blocks: Iterable[NDArray[np.integer]]) -> Self:
        """From arrays [plan, station], or single plans."""
        tables = [np.atleast_2d(block) for block in blocks]
        sizes = [np.full(len(table), table.shape[1]) for table in tables]
        kind = np.min_scalar_type(max((int(table.max(initial=0)) for table in tables), default=0))
        flat = [np.empty(0, kind), *(table.ravel().astype(kind, copy=False) for table in tables)]
        return cls(np.concatenate([[0], *sizes]).cumsum(), np.concatenate(flat))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, plan: int) -> NDArray[np.intp]:
        return self.members[self.starts[plan] : self.starts[plan + 1]].astype(np.intp)

    def __add__(self, other: "PlanList") -> "PlanList":
        starts = np.concatenate([self.starts, self.starts[-1] + other.starts[1:]])
        return PlanList(starts, np.concatenate([self.members, other.members]))

    @property
    def sizes(self) -> NDArray[np.int64]:
        return np.diff(self.starts)

    def padded(self, rows: NDArray[np.intp]) -> NDArray[np.int32]:
        """Those plans as [plan, station], the shorter ones filled up with -1."""
        sizes = self.sizes[rows]
        columns = np.arange(sizes.max(initial=0))
        used = columns < sizes[:, None]
        table = np.full(used.shape, -1, np.int32)
        table[used] = self.members[(self.starts[rows, None] + columns)[used]]
        return table
