"""Simulated annealing over networks, with the criteria and the council's terms in the energy.

The limits on demand, money and the grid are priced rather than enforced, so that chargers can pass
from one part of the city to another by separate small moves. Each price rises while its limit is
broken and falls while it is kept. Quotas and forced sites outrank all of that: no move may miss
them by more than before. Only networks that keep every limit are recorded.
"""

from typing import NamedTuple

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.planning.search.ledger import (
    COST,
    EXCESS,
    MERIT,
    MISSED,
    USED,
    Ledger,
    Tariff,
    book,
)
from chargeplan.planning.search.merit import Gains, Wishes
from chargeplan.planning.search.problem import SLACK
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
from chargeplan.sizing.solvers.moves import HORIZON

# What a walk is after. NET_WORTH is the energy served, at a fixed price, less the cost.
LEAST_COST, MOST_SERVED, MOST_MERIT, NET_WORTH = range(4)
# The entries of Walk.dials. MERIT_PRICE is what a unit of merit is worth, and GRID_FINE the price
# of a kVA over a hard limit; it is 0 where the grid may be reinforced.
BEST, KINK, MERIT_PRICE, GRID_FINE, LOGGED = range(5)
# What a move and a booking cost beside the edges of the flow that they look at, in edges.
_MOVE_WORK, _BOOKING_WORK = 100, 40
_MOVES_PER_REPRICING = 16
# A network that keeps every limit is rare, so then the price of merit rises faster than it falls.
_MERIT_RISE, _MERIT_FALL = 5, 2
_GRID_RISE, _GRID_FALL = 1.01, 0.997


class Walk(NamedTuple):
    """`prices` are the worth of a unit of energy in each year.

    `term_fine` is charged for each station by which a quota or a forced site is missed. `log` lists
    the bookings of the move under way.
    """

    aim: int
    least: Ints
    ceiling: Ints
    free: Ints
    need: Ints
    most_cost: float
    term_fine: float
    heat: Floats
    prices: Floats
    dials: Floats
    log: Ints
    best: Ints
    random: Ints


class Board(NamedTuple):
    """All that a move reads and changes."""

    graph: Graph
    flow: Flow
    tariff: Tariff
    gains: Gains
    wishes: Wishes
    ledger: Ledger
    walk: Walk


@inner
def _neighbour(graph: Graph, walk: Walk, slot: int) -> int:
    """A random slot that shares demand with this one, or any if this one reaches no demand."""
    if graph.slot_start[slot] == graph.slot_start[slot + 1]:
        return walk.free[below(walk.random, len(walk.free))]
    return neighbour(graph, walk.random, slot)


@inlined
def _used_neighbour(board: Board, slot: int) -> int:
    """A nearby slot with chargers that may go, or -1."""
    for attempt in range(16):
        other = _neighbour(board.graph, board.walk, slot)
        if attempt >= 8:
            other = _neighbour(board.graph, board.walk, other)
        if other != slot and board.flow.cells[other] > board.walk.least[other]:
            return other
    return -1


@inlined
def _energy(board: Board, slot: int, capacity: int) -> float:
    """The cost and the fines, less the worth of merit and energy, with a slot held to a capacity.

    The kink makes passing a limit dearer and staying short of it cheaper, and holds the walk near.
    """
    flow, walk, totals = board.flow, board.walk, board.ledger.totals
    kink = walk.dials[KINK]
    energy = totals[COST] + walk.term_fine * totals[MISSED] + walk.dials[GRID_FINE] * totals[EXCESS]
    energy -= walk.dials[MERIT_PRICE] * totals[MERIT]
    if walk.aim in (MOST_SERVED, MOST_MERIT):
        energy += kink * abs(totals[COST] - walk.most_cost)
    if walk.aim in (MOST_SERVED, NET_WORTH):
        kink = 0.0
    for year in range(flow.years):
        surplus = flow.cells[flow.served + year] - walk.need[year]
        if slot >= 0:
            for layer in range(year * flow.periods, (year + 1) * flow.periods):
                surplus -= max(flow.cells[layer * flow.stride + flow.load + slot] - capacity, 0)
        energy -= walk.prices[year] * (surplus - kink * abs(surplus))
    return energy


@inlined
def _book(board: Board, slot: int, before: int, after: int) -> None:
    book(board.tariff, board.gains, board.wishes, board.ledger, slot, before, after)
    work = _BOOKING_WORK
    if min(before, after) == board.tariff.floor[slot]:
        site = slot % len(board.ledger.works)
        work += (board.gains.site_start[site + 1] - board.gains.site_start[site]) // 2
    board.flow.counters[WORK] += work


@inlined
def _log(walk: Walk, slot: int, before: int, after: int) -> None:
    entry = 3 * int(walk.dials[LOGGED])
    walk.log[entry], walk.log[entry + 1], walk.log[entry + 2] = slot, before, after
    walk.dials[LOGGED] += 1


@inner
def _set(board: Board, slot: int, chargers: int) -> None:
    now, walk = board.flow.cells[slot], board.walk
    if chargers != now and walk.least[slot] <= chargers <= walk.ceiling[slot]:
        _book(board, slot, now, chargers)
        _log(walk, slot, now, chargers)
        resize(board.graph, board.flow, slot, chargers, HORIZON)


@inner
def _refit(board: Board, slot: int, fewest: int, most: int) -> None:
    """Give the slot the best number of chargers in a range. One flow search prices them all."""
    graph, flow, walk = board.graph, board.flow, board.walk
    fewest, most = max(fewest, walk.least[slot]), min(most, walk.ceiling[slot])
    now, capacity = flow.cells[slot], graph.capacity[slot]
    if fewest > most or fewest == most == now:
        return
    for layer in range(flow.years * flow.periods):
        load = layer * flow.stride + flow.load + slot
        full = flow.cells[load] == now * capacity
        if flow.cells[load] > fewest * capacity:
            hand_over(graph, flow, layer, slot, flow.cells[load] - fewest * capacity, HORIZON)
        if most > now and full:
            push(graph, flow, layer, slot, most * capacity - flow.cells[load], HORIZON)
    lowest, chosen, booked = np.inf, now, now
    for count in range(fewest, most + 1):
        if count != booked:
            _book(board, slot, booked, count)
        booked = count
        energy = _energy(board, slot, count * capacity)
        if energy < lowest:
            lowest, chosen = energy, count
        elif count > board.tariff.floor[slot] + 1:
            break
    if chosen != booked:
        _book(board, slot, booked, chosen)
    if chosen != now:
        _log(walk, slot, now, chosen)
    change(flow, slot, chosen - now)
    for layer in range(flow.years * flow.periods):
        shed(graph, flow, layer, slot)


@inner
def _relocate(board: Board, slot: int, target: int) -> None:
    """Clear the whole site of one slot, and fit out the whole site of another."""
    cells, walk, sites = board.flow.cells, board.walk, len(board.ledger.works)
    for own in range(slot % sites, len(walk.least), sites):
        _set(board, own, walk.least[own])
    _refit(board, target, max(cells[target], walk.least[target] + 1), walk.ceiling[target])
    for own in range(target % sites, len(walk.least), sites):
        if own != target:
            _refit(board, own, cells[own], walk.ceiling[own])


@inner
def _open(board: Board, slot: int) -> None:
    """Put chargers into the slot, and let the neighbours shrink."""
    cells, walk = board.flow.cells, board.walk
    _set(board, slot, cells[slot] + 1 + below(walk.random, walk.ceiling[slot] - cells[slot]))
    for _ in range(2):
        other = _used_neighbour(board, slot)
        if other >= 0:
            _refit(board, other, ZERO, cells[other])
    _refit(board, slot, walk.least[slot] + 1, walk.ceiling[slot])


@inner
def _rework(board: Board, slot: int) -> None:
    """One random change around a slot that has new chargers."""
    cells, walk, sites = board.flow.cells, board.walk, len(board.ledger.works)
    kind = uniform(walk.random)
    target = _neighbour(board.graph, walk, slot)
    other = -1
    if 0.12 <= kind < 0.2 or kind >= 0.7:
        other = _used_neighbour(board, slot if kind < 0.2 else target)
    if kind < 0.12:
        _set(board, slot, cells[slot] + (1 if kind < 0.06 else -1))
    elif kind < 0.2:
        # Pass a charger to a neighbour or, every other time, to any station.
        if kind < 0.16:
            other = board.ledger.used[below(walk.random, int(board.ledger.totals[USED]))]
        if other >= 0 and cells[other] < walk.ceiling[other]:
            _set(board, other, cells[other] + 1)
            _set(board, slot, cells[slot] - 1)
    elif kind < 0.23:
        sibling = slot % sites + sites * below(walk.random, len(walk.least) // sites)
        _refit(board, sibling, ZERO, walk.ceiling[sibling])
    elif kind < 0.48:
        if kind < 0.33:
            target = walk.free[below(walk.random, len(walk.free))]
        _relocate(board, slot, target)
    else:
        # Clear it, and perhaps a neighbour; then rebuild next door and refit what stands around.
        _set(board, slot, walk.least[slot])
        if other >= 0 and kind > 0.87:
            _set(board, other, walk.least[other])
            other = _neighbour(board.graph, walk, other)
        _refit(board, target, cells[target], walk.ceiling[target])
        if other >= 0:
            _refit(board, other, ZERO, walk.ceiling[other])


@inlined
def _take_back(board: Board) -> None:
    log = board.walk.log
    undo(board.flow)
    for entry in range(int(board.walk.dials[LOGGED]) - 1, -1, -1):
        _book(board, log[3 * entry], log[3 * entry + 2], log[3 * entry + 1])


@inlined
def _record(board: Board) -> None:
    flow, walk, totals = board.flow, board.walk, board.ledger.totals
    overloaded = walk.dials[GRID_FINE] > 0 and totals[EXCESS] > SLACK
    if totals[MISSED] > SLACK or overloaded or totals[COST] > walk.most_cost + SLACK:
        return
    score = totals[COST]
    if walk.aim == MOST_SERVED:
        score = -float(flow.cells[flow.served])
    elif walk.aim == NET_WORTH:
        score -= walk.prices[0] * flow.cells[flow.served]
    else:
        for year in range(flow.years):
            if flow.cells[flow.served + year] < walk.need[year]:
                return
        if walk.aim == MOST_MERIT:
            score = 1e-4 * score / max(walk.most_cost, 1.0) - totals[MERIT]
    if score < walk.dials[BEST] - 1e-10:
        walk.dials[BEST] = score
        for slot in range(len(walk.best)):
            walk.best[slot] = flow.cells[slot]


@inlined
def _reprice(board: Board, step: float) -> None:
    flow, walk, ledger = board.flow, board.walk, board.ledger
    affordable = ledger.totals[COST] <= walk.most_cost + SLACK
    if walk.aim == MOST_SERVED:
        walk.prices[0] *= step if affordable else 1 / step
    elif walk.aim != NET_WORTH:
        kept = affordable
        for year in range(flow.years):
            short = flow.cells[flow.served + year] < walk.need[year]
            walk.prices[year] *= step if short else 1 / step
            kept = kept and not short
        walk.dials[MERIT_PRICE] *= step**_MERIT_RISE if kept else step**-_MERIT_FALL
    factor = _GRID_RISE if ledger.totals[EXCESS] > SLACK else _GRID_FALL
    if walk.dials[GRID_FINE] > 0:
        walk.dials[GRID_FINE] = min(max(walk.dials[GRID_FINE] * factor, 1e-3), walk.term_fine)


@lean_kernel
def wander(board: Board, temperature: float, work: int, drift: float) -> None:
    """Try random moves for so much work. The prices of energy change by `exp(drift)` at most."""
    flow, walk, ledger = board.flow, board.walk, board.ledger
    end = flow.counters[WORK] + work
    _record(board)
    while flow.counters[WORK] < end:
        started = flow.counters[WORK]
        for _ in range(_MOVES_PER_REPRICING):
            used = int(ledger.totals[USED])
            if used and uniform(walk.random) < 0.87:
                slot = ledger.used[below(walk.random, used)]
            else:
                slot = walk.free[below(walk.random, len(walk.free))]
            limit = _energy(board, ZERO - 1, ZERO)
            limit -= temperature * walk.heat[slot] * np.log(uniform(walk.random))
            begin(flow)
            walk.dials[LOGGED] = 0
            if flow.cells[slot] == walk.least[slot]:
                _open(board, slot)
            else:
                _rework(board, slot)
            if _energy(board, ZERO - 1, ZERO) > limit:
                _take_back(board)
            else:
                _record(board)
            flow.counters[WORK] += _MOVE_WORK
        _reprice(board, 1 + drift * min((flow.counters[WORK] - started) / work, 1.0))
