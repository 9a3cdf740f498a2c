"""The shortest assignment of demand under limits on load: a transportation problem.

Successive shortest paths run on a graph of the stations and one sink, not of the spots. An arc
between stations is the cheapest way to pass demand from one to the other, and each station has a
toll that keeps arc lengths non-negative. The tolls of a similar plan make a warm start.
"""

from typing import NamedTuple

import numpy as np

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.placement.solvers.kernel import kernel
from chargeplan.placement.solvers.terrain import length
from chargeplan.placement.solvers.weber import overshoot


class Flows(NamedTuple):
    """Who serves whom, ordered by station."""

    spot: Ints
    station: Ints
    amount: Floats


class _Network(NamedTuple):
    costs: Floats  # [spot, station], per unit of weight
    sizes: Ints  # [station]: how many spots it serves
    members: Ints  # [station, slot]
    amounts: Floats  # [station, slot]
    arcs: Floats  # [from, to]: the least extra cost of passing on a unit
    movers: Ints  # [from, to]: the spot that does so
    tolls: Floats  # [node]; the sink is the last node
    excess: Floats  # [node]
    intake: Floats  # [station]: the flow to the sink, always within the limits
    low: Floats
    high: Floats


def transport(
    spots: Floats,
    stations: Floats,
    low: Floats,
    high: Floats,
    tolls: Floats,
    range_m: float,
    penalty: float,
) -> tuple[Flows, Floats, int]:
    """The flows, the tolls and the work. The limits must admit the total weight."""
    n, p = len(spots), len(stations)
    net = _Network(
        costs=np.empty((n, p)),
        sizes=np.zeros(p, np.int64),
        members=np.empty((p, n), np.int64),
        amounts=np.empty((p, n)),
        arcs=np.full((p, p), np.inf),
        movers=np.full((p, p), -1),
        tolls=np.append(tolls, 0.0),
        excess=np.zeros(p + 1),
        intake=np.empty(p),
        low=low,
        high=high,
    )
    _start(net, spots, stations, range_m, penalty)
    epsilon = 1e-13 * float(spots[:, 2].sum())
    work = _balance(net, epsilon, np.empty(p + 1), np.empty(p + 1, np.int64), np.empty(p + 1, bool))
    station = np.repeat(np.arange(p), net.sizes)
    slot = np.arange(len(station)) - (np.cumsum(net.sizes) - net.sizes)[station]
    flows = Flows(net.members[station, slot], station, net.amounts[station, slot])
    return flows, net.tolls[:p] - net.tolls[p], work + 2 * n * p


@kernel
def _slot(net: _Network, station: int, spot: int) -> int:
    slot = 0
    while slot < net.sizes[station] and net.members[station, slot] != spot:
        slot += 1
    return slot


@kernel
def _join(net: _Network, station: int, spot: int, amount: float) -> None:
    """Add a spot that the station does not serve yet."""
    slot, own = net.sizes[station], net.costs[spot, station]
    net.members[station, slot], net.amounts[station, slot] = spot, amount
    net.sizes[station] += 1
    for other in range(len(net.sizes)):
        if net.costs[spot, other] - own < net.arcs[station, other]:
            net.arcs[station, other], net.movers[station, other] = (
                net.costs[spot, other] - own,
                spot,
            )


@kernel
def _leave(net: _Network, station: int, slot: int) -> int:
    """Remove a spot and mend the arcs that relied on it. Returns the work."""
    spot, size, work = net.members[station, slot], net.sizes[station] - 1, 0
    net.members[station, slot] = net.members[station, size]
    net.amounts[station, slot] = net.amounts[station, size]
    net.sizes[station] = size
    for other in range(len(net.sizes)):
        if net.movers[station, other] == spot:
            least, mover = np.inf, -1
            for k in range(size):
                i = net.members[station, k]
                if net.costs[i, other] - net.costs[i, station] < least:
                    least, mover = net.costs[i, other] - net.costs[i, station], i
            net.arcs[station, other], net.movers[station, other] = least, mover
            work += size
    return work


@kernel
def _start(net: _Network, spots: Floats, stations: Floats, range_m: float, penalty: float) -> None:
    """Send every spot to its cheapest station, tolls included, whatever the loads."""
    sink = len(stations)
    for i in range(len(spots)):
        best, least = 0, np.inf
        for j in range(sink):
            distance = length(spots[i, 0] - stations[j, 0], spots[i, 1] - stations[j, 1])
            net.costs[i, j] = distance + penalty * overshoot(distance, range_m)
            if net.costs[i, j] + net.tolls[j] < least:
                best, least = j, net.costs[i, j] + net.tolls[j]
        _join(net, best, i, spots[i, 2])
        net.excess[best] += spots[i, 2]
    for j in range(sink):
        load = net.excess[j]
        if net.tolls[j] > 0 or (net.tolls[j] == 0 and load > net.high[j]):
            net.intake[j] = net.high[j]
        else:
            net.intake[j] = net.low[j] if net.tolls[j] < 0 or load < net.low[j] else load
        net.excess[j] -= net.intake[j]
        net.excess[sink] -= net.excess[j]


@kernel
def _find_path(
    net: _Network, source: int, epsilon: float, lengths: Floats, previous: Ints, done: Mask
) -> tuple[int, int]:
    """Dijkstra to the nearest node that lacks flow, raising tolls. That node or -1; the work."""
    sink, tolls = len(net.sizes), net.tolls
    for node in range(sink + 1):
        lengths[node], done[node] = np.inf, False
    node, lengths[source], work = source, 0.0, 0
    while net.excess[node] >= -epsilon:
        done[node] = True
        base, following, least = lengths[node] - tolls[node], -1, np.inf
        for other in range(sink + 1):
            if done[other]:
                continue
            if node == sink:
                arc = 0.0 if net.intake[other] > net.low[other] + epsilon else np.inf
            elif other == sink:
                arc = 0.0 if net.intake[node] < net.high[node] - epsilon else np.inf
            else:
                arc = net.arcs[node, other]
            if base + arc + tolls[other] < lengths[other]:
                lengths[other], previous[other] = base + arc + tolls[other], node
            if lengths[other] < least:
                following, least = other, lengths[other]
        node, work = following, work + 2 * sink
        if node < 0:
            return node, work
    for other in range(sink + 1):
        if done[other]:
            tolls[other] += lengths[node] - lengths[other]
    return node, work


@kernel
def _push(net: _Network, source: int, target: int, previous: Ints, epsilon: float) -> int:
    """Pass as much as the path takes from source to target. Returns the work."""
    sink, work = len(net.sizes), 0
    amount = net.excess[source] if net.excess[source] < -net.excess[target] else -net.excess[target]
    b = target
    while b != source:
        a = previous[b]
        if a == sink:
            room = net.intake[b] - net.low[b]
        elif b == sink:
            room = net.high[a] - net.intake[a]
        else:
            room = net.amounts[a, _slot(net, a, net.movers[a, b])]
        amount, b = room if room < amount else amount, a
    b = target
    while b != source:
        a = previous[b]
        if a == sink:
            net.intake[b] -= amount
        elif b == sink:
            net.intake[a] += amount
        else:
            spot = net.movers[a, b]
            old, new = _slot(net, a, spot), _slot(net, b, spot)
            moved = amount if net.amounts[a, old] > amount + epsilon else net.amounts[a, old]
            net.amounts[a, old] -= moved
            if net.amounts[a, old] == 0:
                work += _leave(net, a, old)
            if new < net.sizes[b]:
                net.amounts[b, new] += moved
            else:
                _join(net, b, spot, moved)
            work += 2 * (sink + net.sizes[a])
        b = a
    net.excess[source] -= amount
    net.excess[target] += amount
    return work


@kernel
def _balance(net: _Network, epsilon: float, lengths: Floats, previous: Ints, done: Mask) -> int:
    """Push until no node has more than `epsilon` in excess. Returns the work."""
    work = 0
    for source in range(len(net.excess)):
        while net.excess[source] > epsilon:
            target, searched = _find_path(net, source, epsilon, lengths, previous, done)
            if target < 0:
                break
            work += searched + _push(net, source, target, previous, epsilon)
    return work
