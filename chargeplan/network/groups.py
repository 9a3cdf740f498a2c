"""Gather many weighted points into a few compact groups."""

import heapq

import numpy as np

from chargeplan.common.arrays import Floats, Ints


def group_points(xy: Floats, weights: Floats, count: int, piece: Ints) -> Ints:
    """A group number for each point: `count` groups, or more if there are more pieces.

    The group with the most weight times spread is halved until there are enough, so groups are
    small where the weight is. No group spans two pieces. Weights must be above zero.
    """
    if len(xy) <= count:
        return np.arange(len(xy))

    def entry(members: Ints) -> tuple[float, int, Ints, Ints]:
        weight = weights[members]
        offsets = xy[members] - weight @ xy[members] / weight.sum()
        axis = (weight @ offsets**2).argmax()
        low = offsets[:, axis] < 0
        # Points that all coincide cannot be halved, and sink to the end of the queue.
        spread = float(weight @ np.hypot(*offsets.T)) if 0 < low.sum() < len(low) else 0.0
        return -spread, int(members[0]), members[low], members[~low]

    queue = sorted(entry(np.flatnonzero(piece == label)) for label in np.unique(piece))
    while len(queue) < count and queue[0][0] < 0:
        for half in heapq.heappop(queue)[2:]:
            heapq.heappush(queue, entry(half))
    group = np.empty(len(xy), dtype=np.intp)
    for number, (*_, low, high) in enumerate(sorted(queue, key=lambda item: item[1])):
        group[low] = group[high] = number
    return group


def central_points(xy: Floats, weights: Floats, group: Ints) -> Ints:
    """For each group, the member that is nearest to its centre of weight."""
    moments = np.column_stack([np.bincount(group, weights * axis) for axis in xy.T])
    centre = moments / np.bincount(group, weights)[:, None]
    order = np.lexsort((np.hypot(*(xy - centre[group]).T).round(3), group))
    return order[np.diff(group[order], prepend=-1) != 0]
