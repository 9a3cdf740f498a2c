"""The Pareto set of any subset of the plans, several times faster than by filtering it afresh.

Each draw remembers a few draws that dominate it. In a subset it is beaten if one of those is there,
and safe from the draws if they were all it had. Only the rest, and the few plans that were not
drawn, need comparing. Those few stay out of the memory because they share their sites, so that one
forbidden site takes them all away.
"""

from dataclasses import replace

import numpy as np
from numba import njit
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from chargeplan.decision import pareto_mask
from chargeplan.siting.alternatives import Alternatives, Floats, minimised

Mask = NDArray[np.bool_]
_REMEMBERED = 4
_BINS, _WORDS = 128, 32


class Rivals:
    """Serves these alternatives and any that grew from them. Until prepared, it filters afresh."""

    def __init__(self, alternatives: Alternatives) -> None:
        self._alternatives = alternatives
        self._memory: tuple[NDArray[np.intp], NDArray[np.intp]] | None = None

    def prepare(self) -> None:
        """About two seconds for 150,000 draws. Another thread may ask for fronts meanwhile."""
        draws = np.flatnonzero(self._alternatives.is_drawn)
        points = _points(self._alternatives, draws)
        found = _dominators(points, points, _REMEMBERED)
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
            front[rows] = _dominators(_points(alternatives, rows), rivals, 1)[:, 0] < 0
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
        _dominators(a, b, 1)[:, 0] < 0 for a, b in ((olds, news), (news, olds))
    )
    return replace(grown, is_pareto=front)


def _points(alternatives: Alternatives, rows: NDArray[np.intp]) -> Floats:
    return np.ascontiguousarray(minimised(alternatives.criteria, alternatives.values[rows]))


@njit(nogil=True, cache=True)
def _dominators(points: Floats, rivals: Floats, most: int) -> NDArray[np.int32]:
    """For each point, up to `most` rows of `rivals` that dominate it, then -1.

    As in the Pareto filter, bitsets over a run of rivals leave few to be compared exactly.
    """
    found = np.full((len(points), most), -1, np.int32)
    if not len(rivals):
        return found
    columns, counts = points.shape[1], np.zeros(len(points), np.int64)
    own, theirs = _binned(points, rivals), _binned(rivals, rivals)
    table, suspects = np.empty((columns, _BINS, _WORDS), np.int64), np.empty(_WORDS, np.int64)
    for first in range(0, len(rivals), 64 * _WORDS):
        table[:] = 0
        for place in range(min(64 * _WORDS, len(rivals) - first)):
            for column in range(columns):
                table[column, theirs[first + place, column], place // 64] |= 1 << (place % 64)
        for column in range(columns):
            for level in range(1, _BINS):
                for word in range(_WORDS):
                    table[column, level, word] |= table[column, level - 1, word]
        for row in range(len(points)):
            if counts[row] == most:
                continue
            suspects[:] = -1
            for column in range(columns):
                level = own[row, column]
                for word in range(_WORDS):
                    suspects[word] &= table[column, level, word]
            for word in range(_WORDS):
                rest = suspects[word]
                while rest and counts[row] < most:
                    rival = first + 64 * word + trailing_zeros(rest)
                    if _dominates(rivals, rival, points, row):
                        found[row, counts[row]] = rival
                        counts[row] += 1
                    rest &= rest - 1
    return found


@njit(nogil=True, cache=True)
def _binned(points: Floats, rivals: Floats) -> NDArray[np.uint8]:
    """Equal steps over the range of a sample of the rivals. A lower value never bins higher."""
    sample, bins = rivals[:: 1 + len(rivals) // 2048], np.empty(points.shape, np.uint8)
    low, step = np.empty(points.shape[1]), np.empty(points.shape[1])
    for column in range(len(low)):
        low[column] = sample[:, column].min()
        step[column] = (_BINS - 2) / max(sample[:, column].max() - low[column], 1e-9)
    for row in range(len(points)):
        for column in range(len(low)):
            level = 1 + (points[row, column] - low[column]) * step[column]
            bins[row, column] = int(min(max(level, 0), _BINS - 1))
    return bins


@njit(nogil=True, cache=True, inline="always")
def _dominates(rivals: Floats, rival: int, points: Floats, row: int) -> bool:
    better = False
    for column in range(points.shape[1]):
        if rivals[rival, column] > points[row, column]:
            return False
        better |= rivals[rival, column] < points[row, column]
    return better
