"""Swap search without capacities, on the tables of Resende and Werneck (2007).

Putting `site` in the place of the station in `slot` saves
`gain[site] + extra[slot, site] - loss[slot]`. A swap updates the tables only for the rows whose
two cheapest stations it changes, and only the slots that those rows use are searched again.
"""

from typing import NamedTuple

import numpy as np

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.common.clock import Clock
from chargeplan.common.kernels import kernel
from chargeplan.location.solvers.problem import Pairs
from chargeplan.location.solvers.randomness import inner_kernel

_JOURNAL = 256


class Tables(NamedTuple):
    """`first` and `second` are each row's cheapest slots; -1 is the outside.

    The last swap changed the first `touched[0]` of `rows`. `journal` lists swaps as slot and former
    site, for undoing. `work[0]` counts the table entries visited.
    """

    site_in: Ints
    slot_of: Ints
    first: Ints
    second: Ints
    first_cost: Floats
    second_cost: Floats
    gain: Floats
    loss: Floats
    extra: Floats
    stale: Mask
    rows: Ints
    journal: Ints
    work: Ints
    touched: Ints


def tabulate(pairs: Pairs, sites: Ints) -> Tables:
    n, m, p = len(pairs.outside), len(pairs.site_start) - 1, len(sites)
    slot_of = np.full(m, -1)
    slot_of[sites] = np.arange(p)
    tables = Tables(
        site_in=sites.copy(),
        slot_of=slot_of,
        first=np.full(n, -1),
        second=np.full(n, -1),
        first_cost=np.zeros(n),
        second_cost=np.zeros(n),
        gain=np.zeros(m),
        loss=np.zeros(p),
        extra=np.zeros((p, m)),
        stale=np.ones(p, dtype=bool),
        rows=np.arange(n),
        journal=np.zeros((_JOURNAL, 2), dtype=np.int64),
        work=np.full(1, p * m),
        touched=np.full(1, n),
    )
    _book(pairs, tables, n, 1.0)
    return tables


@kernel
def _book(pairs: Pairs, tables: Tables, count: int, sign: float) -> None:
    """Take the first `count` of `rows` out of the tables, or rank their stations and enter them."""
    start, row_site, row_cost = pairs.row_start, pairs.row_site, pairs.row_cost
    gain, extra, slot_of = tables.gain, tables.extra, tables.slot_of
    work = np.int64(0)
    for index in range(count):
        row = tables.rows[index]
        begin, end = np.uint64(start[row]), np.uint64(start[row + 1])
        if sign > 0:
            first = second = -1
            near = far = pairs.outside[row]
            for k in range(begin, end):
                slot = slot_of[row_site[k]]
                if slot >= 0:
                    if first >= 0:
                        second, far = slot, row_cost[k]
                        work += (np.int64(k) - start[row]) // 2
                        break
                    first, near = slot, row_cost[k]
            tables.first[row], tables.first_cost[row] = first, near
            tables.second[row], tables.second_cost[row] = second, far
        first, near, far = tables.first[row], tables.first_cost[row], tables.second_cost[row]
        work += 20
        if first < 0:
            for k in range(begin, end):
                gain[row_site[k]] += sign * (near - row_cost[k])
            work += start[row + 1] - start[row]
            continue
        tables.loss[first] += sign * (far - near)
        tables.stale[first] = True
        slot = np.uint64(first)
        for k in range(begin, end):
            cost = row_cost[k]
            if cost >= far:
                break
            work += 1
            if cost < near:
                gain[row_site[k]] += sign * (near - cost)
                cost = near
            extra[slot, row_site[k]] += sign * (far - cost)
    tables.work[0] += work


@inner_kernel
def swap(pairs: Pairs, tables: Tables, slot: int, site: int) -> float:
    """Move the station in `slot` to `site`, and return the change of cost."""
    rows, first, second, far = tables.rows, tables.first, tables.second, tables.second_cost
    old, count = tables.site_in[slot], np.int64(0)
    for k in range(pairs.site_start[old], pairs.site_start[old + 1]):
        row = pairs.site_row[k]
        if first[row] == slot or second[row] == slot:
            rows[count] = row
            count += 1
    for k in range(pairs.site_start[site], pairs.site_start[site + 1]):
        row = pairs.site_row[k]
        if pairs.site_cost[k] < far[row] and first[row] != slot and second[row] != slot:
            rows[count] = row
            count += 1
    tables.work[0] += 100 + pairs.site_start[site + 1] - pairs.site_start[site]
    tables.work[0] += pairs.site_start[old + 1] - pairs.site_start[old]
    tables.touched[0] = count
    change = 0.0
    for index in range(count):
        change -= tables.first_cost[rows[index]]
    _book(pairs, tables, count, -1.0)
    tables.slot_of[old], tables.slot_of[site], tables.site_in[slot] = -1, slot, site
    _book(pairs, tables, count, 1.0)
    tables.stale[slot] = True
    for index in range(count):
        change += tables.first_cost[rows[index]]
    return change


@inner_kernel
def _best_swap(tables: Tables, noise: float, barred: int) -> tuple[int, int]:
    """The best swap among the stale slots and the least missed one; (-1, -1) if none saves."""
    gain, extra, loss, slot_of = tables.gain, tables.extra, tables.loss, tables.slot_of
    idlest = 0
    for slot in range(len(loss)):
        if loss[slot] < loss[idlest]:
            idlest = slot
    tables.stale[idlest] = True
    best, best_slot, best_site = noise, -1, -1
    for slot in range(len(loss)):
        if not tables.stale[slot]:
            continue
        tables.work[0] += len(gain) // 4
        # Counting first is quicker, because this loop runs in vector registers.
        saving, threshold = 0, loss[slot] + noise
        for site in range(len(gain)):
            saving += gain[site] + extra[slot, site] > threshold
        tables.stale[slot] = saving > 0
        if saving:
            tables.work[0] += len(gain) // 2
            for site in range(len(gain)):
                saved = gain[site] + extra[slot, site] - loss[slot]
                if saved > best and slot_of[site] < 0 and site != barred:
                    best, best_slot, best_site = saved, slot, site
    return best_slot, best_site


@kernel
def descend(pairs: Pairs, tables: Tables, noise: float, moves: int, barred: int) -> int:
    """Swap while that saves more than `noise`, writing into the journal after its `moves` entries.

    The first swap may not reopen `barred`. Returns the journal's new length.
    """
    while moves < _JOURNAL:
        slot, site = _best_swap(tables, noise, barred)
        if slot < 0:
            if barred < 0:
                break
        else:
            tables.journal[moves, 0], tables.journal[moves, 1] = slot, tables.site_in[slot]
            moves += 1
            if swap(pairs, tables, slot, site) >= 0:  # the saving was rounding in the tables
                break
        barred = -1
    return moves


def settle(pairs: Pairs, tables: Tables, noise: float, clock: Clock) -> None:
    """Swap until no swap at all saves more than `noise`."""
    cost = np.inf
    while (reached := tables.first_cost.sum()) < cost - noise and not clock.expired():
        cost = reached
        tables.stale[:] = True
        descend(pairs, tables, noise, 0, -1)
