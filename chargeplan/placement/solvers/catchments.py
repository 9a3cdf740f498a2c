"""Each demand spot's two nearest stations, kept up to date a block of spots at a time."""

from typing import NamedTuple

import numpy as np

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.placement.solvers.kernel import kernel
from chargeplan.placement.solvers.terrain import length
from chargeplan.placement.solvers.weber import Goal, overshoot


class Demand(NamedTuple):
    """Distinct spots, ordered so that neighbours form blocks."""

    spots: Floats  # [spot, (x, y, weight)]
    starts: Ints  # the first spot of each block, then the end
    circles: Floats  # [block, (x, y, radius)]
    far: float  # stands in for the distance to a second station when there is only one


class Catchments(NamedTuple):
    nearest: Ints  # [spot]
    trips: Floats  # [spot, (cost to the nearest, cost to the second, squared distance to it)]
    reach: Floats  # [block]: a station further from the centre is no spot's first or second
    stale: Mask  # [block]: to be assigned again
    fresh: Mask  # [block]: changed since swaps into it were last tried
    unsettled: Mask  # [station]: it or its catchment changed since it last settled
    shortlist: Ints  # [station]: scratch
    gaps: Floats  # [station]: scratch


def split_into_blocks(positions: Floats) -> tuple[Ints, Ints, Floats]:
    """An order of the positions, and the starts and circles of its blocks."""
    most = max(12, int(len(positions) ** 0.5 / 2))
    blocks, pending = [], [np.arange(len(positions))]
    while pending:
        rows = pending.pop()
        if len(rows) <= most:
            blocks.append(rows)
            continue
        along = positions[rows, np.ptp(positions[rows], axis=0).argmax()]
        lower = along <= (along.min() + along.max()) / 2
        if lower.all():  # the midpoint of two neighbouring floats may round up
            lower = along < along.max()
        pending += [rows[lower], rows[~lower]]
    circles = np.empty((len(blocks), 3))
    for circle, rows in zip(circles, blocks, strict=True):
        circle[:2] = (positions[rows].min(axis=0) + positions[rows].max(axis=0)) / 2
        circle[2] = np.hypot(*(positions[rows] - circle[:2]).T).max() * (1 + 1e-9)
    return np.concatenate(blocks), np.cumsum([0, *map(len, blocks)]), circles


def unassigned(demand: Demand, n_stations: int) -> Catchments:
    spots, blocks = len(demand.spots), len(demand.circles)
    return Catchments(
        nearest=np.zeros(spots, np.int64),
        trips=np.zeros((spots, 3)),
        reach=np.zeros(blocks),
        stale=np.ones(blocks, bool),
        fresh=np.zeros(blocks, bool),
        unsettled=np.zeros(n_stations, bool),
        shortlist=np.empty(n_stations, np.int64),
        gaps=np.empty(n_stations),
    )


@kernel
def mark_near(circles: Floats, reach: Floats, x: float, y: float, marks: Mask) -> None:
    """Mark the blocks that would notice a station coming to or leaving (x, y)."""
    for b in range(len(circles)):
        if (circles[b, 0] - x) ** 2 + (circles[b, 1] - y) ** 2 <= reach[b] ** 2:
            marks[b] = True


@kernel
def _shortlist(circle: Floats, stations: Floats, gaps: Floats, out: Ints) -> int:
    """List the stations that can be first or second for some position in the circle."""
    first, second = np.inf, np.inf
    for j in range(len(stations)):
        gaps[j] = (stations[j, 0] - circle[0]) ** 2 + (stations[j, 1] - circle[1]) ** 2
        if gaps[j] < second:
            first, second = (gaps[j], first) if gaps[j] < first else (first, gaps[j])
    limit, count = (second**0.5 + 2 * circle[2]) ** 2 * (1 + 1e-9), 0
    for j in range(len(stations)):
        out[count] = j
        count += gaps[j] <= limit
    return count


@kernel
def assign(demand: Demand, stations: Floats, state: Catchments, goal: Goal) -> int:
    """Assign the spots of stale blocks; a tie goes to the earlier station. Returns the work."""
    spots, trips, work = demand.spots, state.trips, 0
    for b in range(len(demand.circles)):
        if not state.stale[b]:
            continue
        count = _shortlist(demand.circles[b], stations, state.gaps, state.shortlist)
        furthest = 0.0
        for i in range(demand.starts[b], demand.starts[b + 1]):
            nearest, first, second = 0, demand.far**2, demand.far**2
            for k in range(count):
                j = state.shortlist[k]
                gap = (stations[j, 0] - spots[i, 0]) ** 2 + (stations[j, 1] - spots[i, 1]) ** 2
                loser = first if gap < first else gap
                nearest = j if gap < first else nearest
                first = gap if gap < first else first
                second = loser if loser < second else second
            if nearest != state.nearest[i]:
                state.unsettled[nearest] = state.unsettled[state.nearest[i]] = state.fresh[b] = True
                state.nearest[i] = nearest
            trips[i, 2] = second
            first, second = first**0.5, second**0.5
            trips[i, 0] = spots[i, 2] * first + goal.penalty * overshoot(first, goal.range_m)
            trips[i, 1] = spots[i, 2] * second + goal.penalty * overshoot(second, goal.range_m)
            furthest = second if second > furthest else furthest
        state.reach[b] = (furthest + demand.circles[b, 2]) * (1 + 1e-9)
        state.stale[b] = False
        work += len(stations) + (count + 4) * (demand.starts[b + 1] - demand.starts[b])
    return work


@kernel
def opening_gain(
    demand: Demand, state: Catchments, x: float, y: float, goal: Goal, relief: Floats
) -> tuple[float, int]:
    """What a station at (x, y) would save, and the work (after Whitaker 1983).

    `relief[j]` becomes how much less it would then cost to close station j.
    """
    spots, trips, circles = demand.spots, state.trips, demand.circles
    for j in range(len(relief)):
        relief[j] = 0.0
    gain, work = 0.0, len(circles) // 2 + len(relief)
    for b in range(len(circles)):
        if (circles[b, 0] - x) ** 2 + (circles[b, 1] - y) ** 2 > state.reach[b] ** 2:
            continue
        work += 2 * (demand.starts[b + 1] - demand.starts[b])
        for i in range(demand.starts[b], demand.starts[b + 1]):
            dx, dy = spots[i, 0] - x, spots[i, 1] - y
            if dx * dx + dy * dy < trips[i, 2]:
                distance = length(dx, dy)
                cost = spots[i, 2] * distance + goal.penalty * overshoot(distance, goal.range_m)
                kept = cost if cost > trips[i, 0] else trips[i, 0]
                gain += kept - cost
                relief[state.nearest[i]] += trips[i, 1] - kept
    return gain, work
