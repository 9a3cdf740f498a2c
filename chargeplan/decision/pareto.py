"""The Pareto filter, by quantile bitsets.

Rows are sorted so that a row's dominators come no later than it does. Then each run of surviving
rows in turn is tabulated: for each criterion and quantile, a bit for every row at or below it.
Only rows in all of a later row's bitsets can dominate it, and those few are compared exactly.
"""

import numpy as np
from numba import njit
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import ArrayLike, NDArray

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
    sample = np.sort(points[:: max(len(points) // 4096, 1)], axis=0)
    edges = np.ascontiguousarray(sample[np.arange(_BINS) * len(sample) // _BINS].T)
    bins, keys = _bins_and_keys(points, points.view(np.int64), edges)
    order = np.argsort(keys)
    mask = np.empty(len(points), dtype=bool)
    mask[order] = _undominated(points[order], bins[order], keys[order] >> 32)
    return mask


@njit(nogil=True, cache=True)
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


@njit(nogil=True, cache=True, inline="always")
def _compare(points: NDArray, first: int, second: int) -> int:
    """1 if the first row dominates the second, 0 if they are equal, else -1."""
    better = 0
    for column in range(points.shape[1]):
        if points[first, column] > points[second, column]:
            return -1
        better |= points[first, column] < points[second, column]
    return better


@njit(nogil=True, cache=True)
def _undominated(points: NDArray, bins: NDArray, level: NDArray) -> NDArray[np.bool_]:
    count, columns = points.shape
    repeat = np.zeros(count, np.bool_)  # such a row shares the fate of the one before it
    for row in range(1, count):
        repeat[row] = _compare(points, row - 1, row) == 0
    alive = ~repeat
    run = np.empty(_RUN, np.int64)
    table = np.empty((columns, _BINS, _WORDS), np.int64)
    suspects = np.empty(_WORDS, np.int64)
    start = end = 0
    while end < count:
        while level[start] < level[end]:
            start += 1
        size = 0
        table[:] = 0
        while end < count and size < _RUN:
            if alive[end]:
                run[size] = end
                for column in range(columns):
                    table[column, bins[end, column], size // 64] |= 1 << (size % 64)
                size += 1
            end += 1
        for column in range(columns):
            for quantile in range(1, _BINS):
                for word in range(_WORDS):
                    table[column, quantile, word] |= table[column, quantile - 1, word]
        for row in range(start, count):
            if not alive[row]:
                continue
            suspects[:] = -1
            for column in range(columns):
                quantile = bins[row, column]
                for word in range(_WORDS):
                    suspects[word] &= table[column, quantile, word]
            for word in range(_WORDS):
                rest = suspects[word]
                while rest and alive[row]:
                    alive[row] = _compare(points, run[64 * word + trailing_zeros(rest)], row) < 1
                    rest &= rest - 1
    for row in range(1, count):
        if repeat[row]:
            alive[row] = alive[row - 1]
    return alive
