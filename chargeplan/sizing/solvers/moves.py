"""Simulated annealing over networks: the moves, and the loop that accepts or undoes them.

The targets are priced rather than enforced, so chargers can leave one district and turn up in
another by separate small moves. Each year's price rises while its target is missed and falls while
it is met. Only networks that meet every target, or keep to the budget, are recorded.
"""

from typing import NamedTuple

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.sizing.solvers.chance import below, neighbour, uniform
from chargeplan.sizing.solvers.flow import (
    WORK,
    ZERO,
    Flow,
    begin,
    change,
    hand_over,
    inlined,
    inner,
    lean_kernel,
    push,
    resize,
    shed,
    undo,
)
from chargeplan.sizing.solvers.model import Graph

# The entries of Walk.totals.
COST, BEST, KINK = range(3)
# How many slots a flow search visits. Longer detours seldom matter and take most of the time.
HORIZON = np.int64(12)
# What a move costs beside the edges it looks at, in edges.
_MOVE_WORK = 60


class Walk(NamedTuple):
    """With a finite `budget` the aim is the most energy, otherwise the least cost."""

    floor: Ints
    ceiling: Ints
    need: Ints
    budget: float
    heat: Floats
    prices: Floats
    totals: Floats
    best: Ints
    random: Ints


@inlined
def _open_neighbour(graph: Graph, flow: Flow, walk: Walk, slot: int) -> int:
    """A nearby slot with chargers, or -1."""
    for attempt in range(16):
        other = neighbour(graph, walk.random, slot)
        if attempt >= 8:
            other = neighbour(graph, walk.random, other)
        if other != slot and flow.cells[other] > 0:
            return other
    return -1


@inlined
def _extra_cost(graph: Graph, slot: int, before: int, after: int) -> float:
    opened = int(after > 0) - int(before > 0)
    return (after - before) * graph.charger_cost[slot] + opened * graph.setup_cost[slot]


@inlined
def _energy(flow: Flow, walk: Walk, cost: float, slot: int, capacity: int) -> float:
    """The cost less the worth of the energy served, were the slot held to this capacity.

    The kink makes a shortfall dearer and a surplus cheaper, which keeps the walk near its target.
    """
    energy, kink = cost, walk.totals[KINK]
    if walk.budget < np.inf:
        energy, kink = cost + kink * abs(cost - walk.budget), 0.0
    for year in range(flow.years):
        surplus = flow.cells[flow.served + year] - walk.need[year]
        if slot >= 0:
            for layer in range(year * flow.periods, (year + 1) * flow.periods):
                surplus -= max(flow.cells[layer * flow.stride + flow.load + slot] - capacity, 0)
        energy -= walk.prices[year] * (surplus - kink * abs(surplus))
    return energy


@inlined
def _set(graph: Graph, flow: Flow, walk: Walk, slot: int, chargers: int) -> None:
    if walk.floor[slot] <= chargers <= walk.ceiling[slot]:
        walk.totals[COST] += _extra_cost(graph, slot, flow.cells[slot], chargers)
        resize(graph, flow, slot, chargers, HORIZON)


@inner
def _refit(graph: Graph, flow: Flow, walk: Walk, slot: int, fewest: int, most: int) -> None:
    """Give the slot the best number of chargers in a range. One flow search prices them all."""
    fewest, most = max(fewest, walk.floor[slot]), min(most, walk.ceiling[slot])
    now, capacity = flow.cells[slot], graph.capacity[slot]
    if fewest > most:
        return
    for layer in range(flow.years * flow.periods):
        load = layer * flow.stride + flow.load + slot
        full = flow.cells[load] == now * capacity
        if flow.cells[load] > fewest * capacity:
            hand_over(graph, flow, layer, slot, flow.cells[load] - fewest * capacity, HORIZON)
        if most > now and full:
            push(graph, flow, layer, slot, most * capacity - flow.cells[load], HORIZON)
    least, chosen = np.inf, now
    for count in range(fewest, most + 1):
        cost = walk.totals[COST] + _extra_cost(graph, slot, now, count)
        energy = _energy(flow, walk, cost, slot, count * capacity)
        if energy < least:
            least, chosen = energy, count
        elif count > 1:
            break
    walk.totals[COST] += _extra_cost(graph, slot, now, chosen)
    change(flow, slot, chosen - now)
    for layer in range(flow.years * flow.periods):
        shed(graph, flow, layer, slot)


@inlined
def _move(graph: Graph, flow: Flow, walk: Walk, slot: int) -> None:
    """One random change around the slot."""
    cells, ceiling, kind = flow.cells, walk.ceiling, uniform(walk.random)
    if cells[slot] == walk.floor[slot]:
        # Open it, and let the neighbours shrink.
        more = 1 + below(walk.random, ceiling[slot] - cells[slot])
        _set(graph, flow, walk, slot, cells[slot] + more)
        for _ in range(2):
            other = _open_neighbour(graph, flow, walk, slot)
            if other >= 0:
                _refit(graph, flow, walk, other, ZERO, cells[other])
        _refit(graph, flow, walk, slot, ZERO + 1, ceiling[slot])
    elif kind < 0.15:
        _set(graph, flow, walk, slot, cells[slot] + (1 if kind < 0.075 else -1))
    elif kind < 0.25:
        other = _open_neighbour(graph, flow, walk, slot)
        if other >= 0 and cells[other] < ceiling[other]:
            _set(graph, flow, walk, other, cells[other] + 1)
            _set(graph, flow, walk, slot, cells[slot] - 1)
    else:
        # Clear it, and perhaps a neighbour; then rebuild next door and refit what stands around.
        target = neighbour(graph, walk.random, slot)
        other = _open_neighbour(graph, flow, walk, target) if kind > 0.55 else -1
        _set(graph, flow, walk, slot, walk.floor[slot])
        if other >= 0 and kind > 0.8:
            _set(graph, flow, walk, other, walk.floor[other])
            other = neighbour(graph, walk.random, other)
        _refit(graph, flow, walk, target, cells[target], ceiling[target])
        if other >= 0:
            _refit(graph, flow, walk, other, ZERO, ceiling[other])


@lean_kernel
def wander(
    graph: Graph, flow: Flow, walk: Walk, slots: Ints, temperature: float, work: int, drift: float
) -> None:
    """Try moves at random `slots` for so much work. Prices change by `exp(drift)` at most."""
    counters, totals = flow.counters, walk.totals
    end = counters[WORK] + work
    while counters[WORK] < end:
        started, cost = counters[WORK], totals[COST]
        slot = slots[below(walk.random, len(slots))]
        if uniform(walk.random) < 0.9:
            # Most moves start from new chargers, and the slot that had some may have lost them.
            for _ in range(50):
                if flow.cells[slot] > walk.floor[slot]:
                    break
                slot = slots[below(walk.random, len(slots))]
        limit = _energy(flow, walk, cost, ZERO - 1, ZERO)
        limit -= temperature * walk.heat[slot] * np.log(uniform(walk.random))
        begin(flow)
        _move(graph, flow, walk, slot)
        if _energy(flow, walk, totals[COST], ZERO - 1, ZERO) > limit:
            undo(flow)
            totals[COST] = cost
        counters[WORK] += _MOVE_WORK

        step = 1 + drift * min((counters[WORK] - started) / work, 1.0)
        allowed, score = True, totals[COST]
        for year in range(flow.years):
            if walk.budget < np.inf:
                allowed = rises = totals[COST] <= walk.budget
                score = -float(flow.cells[flow.served])
            else:
                rises = flow.cells[flow.served + year] < walk.need[year]
                allowed = allowed and not rises
            walk.prices[year] *= step if rises else 1 / step
        if allowed and score < totals[BEST]:
            totals[BEST] = score
            for slot in range(len(walk.best)):
                walk.best[slot] = flow.cells[slot]
