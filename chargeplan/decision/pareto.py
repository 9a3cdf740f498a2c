"""The Pareto filter, by quantile bitsets.

Rows are sorted so that a row's dominators come no later than it does. Then each run of surviving
rows in turn is tabulated: for each criterion and quantile, a bit for every row at or below it.
Only rows in all of a later row's bitsets can dominate it, and those few are compared exactly.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import ArrayLike, NDArray

from chargeplan.common.arrays import Floats
from chargeplan.common.kernels import compiled, kernel
from chargeplan.errors import InputError

_BINS = 128
_WORDS = 32  # a run's table then fits the second-level cache
_RUN = 64 * _WORDS


def pareto_mask(values: ArrayLike) -> NDArray[np.bool_]:
    """Which rows of [n, m], all minimised, no other row dominates. Equal rows both stay."""
    points = np.ascontiguousarray(values, dtype=np.float64)
    if points.ndim != 2:
        raise InputError(f"Values must have the shape [plans, criteria], not {points.shape}.")
    if np.isnan(points).any():
        raise InputError("Values hold NaN. Leave that criterion or plan out.")
    if not points.size:
        return np.ones(len(points), dtype=bool)
    bins, keys = _bins_and_keys(points, points.view(np.int64), _quantiles(points))
    order = np.argsort(keys)
    mask = np.empty(len(points), dtype=bool)
    mask[order] = _undominated(points[order], bins[order], keys[order] >> 32)
    return mask


def dominators(points: Floats, rivals: Floats, most: int) -> NDArray[np.int32]:
    """For each point, the first `most` rows of `rivals` that dominate it, then -1."""
    found = np.full((len(points), most), -1, np.int32)
    if len(points) and len(rivals):
        edges = _quantiles(rivals)
        own, theirs = (_bins_and_keys(x, x.view(np.int64), edges)[0] for x in (points, rivals))
        _find_dominators(points, own, rivals, theirs, found)
    return found


def _quantiles(points: Floats) -> Floats:
    """The lower edges [criterion, bin], from a sample."""
    sample = np.sort(points[:: max(len(points) // 4096, 1)], axis=0)
    return np.ascontiguousarray(sample[np.arange(_BINS) * len(sample) // _BINS].T)


@kernel
def _bins_and_keys(points: NDArray, bits: NDArray, edges: NDArray) -> tuple[NDArray, NDArray]:
    """Each value's quantile, and a key: the quantiles' sum, then a hash that pairs equal rows."""
    bins = np.empty(points.shape, np.uint8)
    keys = np.empty(len(points), np.int64)
    for row in range(len(points)):
        total = mixed = 0
        for column in range(points.shape[1]):
            low, step = 0, _BINS // 2
            while step:
                low += step * (edges[column, low + step] <= points[row, column])
                step //= 2
            bins[row, column] = low
            total += low
            mixed = (mixed ^ (mixed >> 29) ^ bits[row, column]) * 0x2545F4914F6CDD1D
        keys[row] = total << 32 | (mixed >> 32) & 0xFFFFFFFF
    return bins, keys


@compiled(inline="always")
def _compare(rivals: NDArray, rival: int, points: NDArray, row: int) -> int:
    """1 if the rival dominates the row, 0 if they are equal, else -1."""
    better = 0
    for column in range(points.shape[1]):
        if rivals[rival, column] > points[row, column]:
            return -1
        better |= rivals[rival, column] < points[row, column]
    return better


@kernel
def _tabulate(table: NDArray, bins: NDArray, run: NDArray) -> None:
    """For each criterion and quantile, a bit for each row of the run at or below it."""
    table[:] = 0
    for place, row in enumerate(run):
        for column in range(len(table)):
            table[column, bins[row, column], place // 64] |= 1 << (place % 64)
    for column in range(len(table)):
        for quantile in range(1, _BINS):
            for word in range(_WORDS):
                table[column, quantile, word] |= table[column, quantile - 1, word]


@compiled(inline="always")
def _suspect(suspects: NDArray, table: NDArray, bins: NDArray, row: int) -> None:
    """Mark the rows of the run that are in no higher quantile than this row on any criterion."""
    suspects[:] = -1
    for column in range(len(table)):
        quantile = bins[row, column]
        for word in range(_WORDS):
            suspects[word] &= table[column, quantile, word]


@kernel
def _undominated(points: NDArray, bins: NDArray, level: NDArray) -> NDArray[np.bool_]:
    count, columns = points.shape
    repeat = np.zeros(count, np.bool_)  # such a row shares the fate of the one before it
    for row in range(1, count):
        repeat[row] = _compare(points, row - 1, points, row) == 0
    alive = ~repeat
    run = np.empty(_RUN, np.int64)
    table = np.empty((columns, _BINS, _WORDS), np.int64)
    suspects = np.empty(_WORDS, np.int64)
    start = end = 0
    while end < count:
        while level[start] < level[end]:
            start += 1
        size = 0
        while end < count and size < _RUN:
            if alive[end]:
                run[size] = end
                size += 1
            end += 1
        _tabulate(table, bins, run[:size])
        for row in range(start, count):
            if not alive[row]:
                continue
            _suspect(suspects, table, bins, row)
            for word in range(_WORDS):
                rest = suspects[word]
                while rest and alive[row]:
                    rival = run[64 * word + trailing_zeros(rest)]
                    alive[row] = _compare(points, rival, points, row) < 1
                    rest &= rest - 1
    for row in range(1, count):
        if repeat[row]:
            alive[row] = alive[row - 1]
    return alive


@kernel
def _find_dominators(
    points: NDArray, own: NDArray, rivals: NDArray, theirs: NDArray, found: NDArray
) -> None:
    most, counts = found.shape[1], np.zeros(len(points), np.int64)
    table = np.empty((points.shape[1], _BINS, _WORDS), np.int64)
    suspects = np.empty(_WORDS, np.int64)
    for first in range(0, len(rivals), _RUN):
        _tabulate(table, theirs, np.arange(first, min(first + _RUN, len(rivals))))
        for row in range(len(points)):
            if counts[row] == most:
                continue
            _suspect(suspects, table, own, row)
            for word in range(_WORDS):
                rest = suspects[word]
                while rest and counts[row] < most:
                    rival = first + 64 * word + trailing_zeros(rest)
                    if _compare(rivals, rival, points, row) == 1:
                        found[row, counts[row]] = rival
                        counts[row] += 1
                    rest &= rest - 1
