"""Local search where all demand goes to its nearest station.

It alternates moving and assigning (Cooper 1964), swaps a station for a trial site, and tries
relocations that pay only once the neighbours have settled (Brimberg et al. 2000). Each step looks
only where something changed. Stations are rows of x, y and cost; the first `fixed` never move.
"""

from typing import NamedTuple

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.placement.solvers.catchments import (
    Catchments,
    Demand,
    assign,
    mark_near,
    opening_gain,
)
from chargeplan.placement.solvers.kernel import kernel
from chargeplan.placement.solvers.terrain import MAX_OPTIONS, Terrain
from chargeplan.placement.solvers.weber import Goal, settle

_IDLE = 1e200


class Scratch(NamedTuple):
    served: Floats
    ends: Ints
    closing: Floats
    relief: Floats
    options: Floats
    before: Floats
    kept: Floats


def make_scratch(n_spots: int, n_stations: int) -> Scratch:
    return Scratch(
        served=np.empty((n_spots, 3)),
        ends=np.empty(n_stations + 1, np.int64),
        closing=np.empty(n_stations),
        relief=np.empty(n_stations),
        options=np.empty((MAX_OPTIONS, 2)),
        before=np.empty((n_stations, 3)),
        kept=np.empty((n_stations, 3)),
    )


@kernel
def copy_rows(source: Floats, target: Floats) -> None:
    for j in range(len(source)):
        target[j, 0], target[j, 1], target[j, 2] = source[j, 0], source[j, 1], source[j, 2]


@kernel
def follow(demand: Demand, stations: Floats, before: Floats, state: Catchments, goal: Goal) -> int:
    """Update the catchments for the stations that differ from `before`. Returns the work."""
    work = 0
    for j in range(len(stations)):
        if stations[j, 0] != before[j, 0] or stations[j, 1] != before[j, 1]:
            mark_near(demand.circles, state.reach, before[j, 0], before[j, 1], state.stale)
            mark_near(demand.circles, state.reach, stations[j, 0], stations[j, 1], state.stale)
            work += len(demand.circles)
    return work + assign(demand, stations, state, goal)


@kernel
def tally(stations: Floats, fixed: int, state: Catchments, goal: Goal, closing: Floats) -> float:
    """The plan's value. `closing[j]` becomes the net cost of closing j; hugely negative if idle."""
    for j in range(len(stations)):
        closing[j] = -_IDLE
    value = 0.0
    for i in range(len(state.nearest)):
        j = state.nearest[i]
        value += state.trips[i, 0]
        closing[j] = (closing[j] > -_IDLE) * closing[j] + (state.trips[i, 1] - state.trips[i, 0])
    for j in range(fixed, len(stations)):
        cost = goal.cost_weight * stations[j, 2]
        value += cost + (closing[j] == -_IDLE) * goal.idle_penalty
        closing[j] -= cost
    return value


@kernel
def settle_changed(
    demand: Demand,
    stations: Floats,
    fixed: int,
    state: Catchments,
    terrain: Terrain,
    goal: Goal,
    scratch: Scratch,
) -> int:
    """Move each unsettled station within its catchment. Returns the work."""
    ends, served, spots, unsettled = scratch.ends, scratch.served, demand.spots, state.unsettled
    for j in range(len(ends)):
        ends[j] = 0
    for j in state.nearest:
        if unsettled[j]:
            ends[j + 1] += 1
    for j in range(len(stations)):
        ends[j + 1] += ends[j]
    for i in range(len(spots)):
        j = state.nearest[i]
        if unsettled[j]:
            k = ends[j]
            served[k, 0], served[k, 1], served[k, 2] = spots[i, 0], spots[i, 1], spots[i, 2]
            ends[j] += 1
    work, start = len(spots), 0
    for j in range(len(stations)):
        unsettled[j] = False
        if j >= fixed and ends[j] > start:
            x, y = stations[j, 0], stations[j, 1]
            work += settle(served[start : ends[j]], stations[j], terrain, goal, scratch.options)
            unsettled[j] = stations[j, 0] != x or stations[j, 1] != y
        start = ends[j]
    return work


@kernel
def best_to_close(closing: Floats, relief: Floats, fixed: int) -> int:
    best, least = fixed, np.inf
    for j in range(fixed, len(closing)):
        if closing[j] - relief[j] < least:
            best, least = j, closing[j] - relief[j]
    return best


@kernel
def swap_pass(
    demand: Demand,
    stations: Floats,
    fixed: int,
    state: Catchments,
    sites: Floats,
    site_starts: Ints,
    goal: Goal,
    scratch: Scratch,
    stride: int,
    offset: int,
) -> tuple[int, int]:
    """Make the best paying swap into each fresh block. Returns the swaps and the work."""
    closing, relief, swaps, work = scratch.closing, scratch.relief, 0, 0
    blocks = len(demand.circles)
    for turn in range(blocks):
        b = (turn + offset) % blocks
        if not state.fresh[b]:
            continue
        state.fresh[b] = False
        best, site, closed = 10 * goal.tolerance, -1, -1
        first = site_starts[b] + (offset - site_starts[b]) % stride
        for s in range(first, site_starts[b + 1], stride):
            gain, done = opening_gain(demand, state, sites[s, 0], sites[s, 1], goal, relief)
            j = best_to_close(closing, relief, fixed)
            net = gain - goal.cost_weight * sites[s, 2]
            # An idle station takes any site that serves somebody, whatever it costs.
            if closing[j] > -_IDLE:
                net += relief[j] - closing[j]
            else:
                net = gain + 20 * goal.tolerance * (gain > 0)
            if net > best:
                best, site, closed = net, s, j
            work += done
        if site >= 0:
            copy_rows(stations, scratch.before)
            copy_rows(sites[site : site + 1], stations[closed:])
            work += follow(demand, stations, scratch.before, state, goal) + len(demand.spots)
            tally(stations, fixed, state, goal, closing)
            state.unsettled[closed] = state.fresh[b] = True
            swaps += 1
    return swaps, work


@kernel
def descend(
    demand: Demand,
    stations: Floats,
    fixed: int,
    state: Catchments,
    terrain: Terrain,
    sites: Floats,
    site_starts: Ints,
    goal: Goal,
    scratch: Scratch,
    kicks: Ints,
    rounds: int,
    passes: int,
    stride: int,
    offset: int,
) -> int:
    """Descend to a local optimum, then try each kick and keep those that pay. Returns the work.

    A kick is a trial site and the station to put there, or -1 for the one that is missed least.
    A descent has at most `passes` passes of swaps, with at most `rounds` of moves between them.
    """
    best, work = np.inf, 0
    for k in range(len(kicks) + 1):
        if k > 0:
            site, closed = kicks[k - 1, 0], kicks[k - 1, 1]
            if closed < 0:
                opening_gain(demand, state, sites[site, 0], sites[site, 1], goal, scratch.relief)
                closed = best_to_close(scratch.closing, scratch.relief, fixed)
            copy_rows(sites[site : site + 1], stations[closed:])
            work += follow(demand, stations, scratch.kept, state, goal) + len(demand.spots)
            state.unsettled[closed] = True
        value = tally(stations, fixed, state, goal, scratch.closing)
        for turn in range(passes + 1):
            for _ in range(rounds):
                copy_rows(stations, scratch.before)
                work += settle_changed(demand, stations, fixed, state, terrain, goal, scratch)
                work += follow(demand, stations, scratch.before, state, goal) + len(demand.spots)
                gain = value - tally(stations, fixed, state, goal, scratch.closing)
                value -= gain
                if gain <= 3 * goal.tolerance or value - 8 * gain > best:
                    break
            value = tally(stations, fixed, state, goal, scratch.closing)
            if turn == passes or value >= best - goal.tolerance:
                break
            swaps, done = swap_pass(
                demand,
                stations,
                fixed,
                state,
                sites,
                site_starts,
                goal,
                scratch,
                stride,
                offset + k + turn,
            )
            work += done
            if not swaps:
                break
            value = tally(stations, fixed, state, goal, scratch.closing)
        if value < best:
            best = value
            copy_rows(stations, scratch.kept)
        else:
            copy_rows(stations, scratch.before)
            copy_rows(scratch.kept, stations)
            work += follow(demand, stations, scratch.before, state, goal) + len(demand.spots)
            tally(stations, fixed, state, goal, scratch.closing)
        for j in range(len(stations)):
            state.unsettled[j] = False
        for b in range(len(state.fresh)):
            state.fresh[b] = False
    return work
