"""The Pareto set of any subset of the plans, several times faster than by filtering it afresh.

Each draw remembers a few draws that dominate it. In a subset it is beaten if one of those is there,
and safe from the draws if they were all it had. Only the rest, and the few plans that were not
drawn, need comparing. Those few stay out of the memory because they share their sites, so that one
forbidden site takes them all away.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from chargeplan.common.arrays import Floats, Mask
from chargeplan.decision.alternatives import Alternatives, minimised
from chargeplan.decision.pareto import dominators, pareto_mask

_REMEMBERED = 4


class FrontFinder:
    """Serves these alternatives and any that grew from them. Until prepared, it filters afresh."""

    def __init__(self, alternatives: Alternatives) -> None:
        self._alternatives = alternatives
        self._memory: tuple[NDArray[np.intp], NDArray[np.intp]] | None = None

    def prepare(self) -> None:
        """About two seconds for 150,000 draws. Another thread may ask for fronts meanwhile."""
        draws = np.flatnonzero(self._alternatives.is_drawn)
        points = _points(self._alternatives, draws)
        found = dominators(points, points, _REMEMBERED)
        self._memory = draws, np.where(found < 0, -1, draws[found]).T.copy()

    def front(self, alternatives: Alternatives, allowed: Mask) -> Mask:
        """The allowed plans that no allowed plan dominates."""
        front = allowed.copy()
        if allowed[alternatives.is_pareto].all():
            return alternatives.is_pareto
        if self._memory is None:
            front[allowed] = pareto_mask(_points(alternatives, np.flatnonzero(allowed)))
            return front
        draws, remembered = self._memory
        front[draws] &= ~np.append(allowed, False)[remembered].any(axis=0)
        undrawn, unsure = np.ones((2, len(front)), bool)
        undrawn[draws], unsure[draws] = False, remembered[-1] >= 0
        for asked, among in ((~unsure, undrawn), (unsure, True)):
            rows = np.flatnonzero(front & asked & ~alternatives.is_pareto)
            rivals = _points(alternatives, np.flatnonzero(front & among))
            front[rows] = dominators(_points(alternatives, rows), rivals, 1)[:, 0] < 0
        return front


def unfiltered(alternatives: Alternatives) -> Alternatives:
    """Adding plans to these spares filtering the old ones again. Follow it with `refiltered`."""
    return replace(alternatives, is_pareto=np.zeros(len(alternatives.plans), bool))


def refiltered(before: Alternatives, grown: Alternatives) -> Alternatives:
    """What grew from `unfiltered(before)`, with its whole Pareto set marked."""
    if len(grown.plans) == len(before.plans):
        return before
    old, new = np.flatnonzero(before.is_pareto), np.flatnonzero(grown.is_pareto)
    front, olds, news = grown.is_pareto.copy(), _points(grown, old), _points(grown, new)
    front[old], front[new] = (
        dominators(a, b, 1)[:, 0] < 0 for a, b in ((olds, news), (news, olds))
    )
    return replace(grown, is_pareto=front)


def _points(alternatives: Alternatives, rows: NDArray[np.intp]) -> Floats:
    return np.ascontiguousarray(minimised(alternatives.criteria, alternatives.values[rows]))
