"""The candidates in classes, and the numbers of stations that quotas allow each class."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chargeplan.common.arrays import Floats
from chargeplan.common.highs import minimise

Counts = NDArray[np.int64]


@dataclass(frozen=True)
class Strata:
    """The candidates by group and zone class. Mandatory sites are in every plan and in no stratum.

    Quotas bound `counted @ counts` between `least` and `most`, net of the mandatory sites.
    """

    labels: tuple[tuple[str, str], ...]
    members: tuple[NDArray[np.intp], ...]
    mandatory: NDArray[np.intp]
    to_draw: int
    counted: NDArray[np.int64]
    least: Floats
    most: Floats

    @property
    def sizes(self) -> Counts:
        return np.array([len(sites) for sites in self.members])

    def allow(self, counts: Counts) -> NDArray[np.bool_]:
        totals = counts @ self.counted.T
        return np.asarray(((self.least <= totals) & (totals <= self.most)).all(axis=-1))


def nearest_counts(
    counts: NDArray, sizes: Counts, total: int, quotas: Counts, least: Floats, most: Floats
) -> Counts | None:
    """New counts up to `sizes` that add up to `total` and have `least <= quotas @ new <= most`.

    They move as few stations from `counts` as can be. None if there are no such counts.
    """
    n = len(counts)
    rules = np.vstack([quotas, np.ones(n)])
    # The unknowns are the new counts, then how far each rises above the old one.
    found = minimise(
        np.repeat([0, 1], n),
        np.block([[rules, 0 * rules], [np.eye(n), -np.eye(n)]]),
        ([*least, total, *[-np.inf] * n], [*most, total, *counts]),
        (0, np.tile(sizes, 2)),
        integer=True,
        mip_heuristic_run_feasibility_jump=False,
    )
    return None if found.x is None else found.x[:n].round().astype(np.int64)
