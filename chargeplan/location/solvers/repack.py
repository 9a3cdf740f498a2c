"""Ruin and recreate: take out nearby rows, perhaps move a station, and put the rows back."""

from typing import NamedTuple

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.kernels import kernel
from chargeplan.location.solvers.packing import Packing, exchange, insert, relocate
from chargeplan.location.solvers.problem import Pairs
from chargeplan.location.solvers.randomness import RandomState, inner_kernel, uniform

_MOST_NEARBY = 30
_MOVING = 0.4  # the share of steps that try to move a station, a quarter of them far


class Scratch(NamedTuple):
    """Scratch space. `rows` are the rows taken out, and `was[row]` is the slot each left, or -1."""

    rows: Ints
    was: Ints
    keys: Floats
    nearby: Ints
    paid: Floats


def new_scratch(packing: Packing) -> Scratch:
    n = len(packing.at)
    paid = packing.cost[np.arange(n), packing.at]
    nearby = np.zeros(_MOST_NEARBY + 1, dtype=np.int64)
    return Scratch(np.arange(n), np.full(n, -1), np.zeros(n + len(nearby)), nearby, paid)


@inner_kernel
def _site_near(pairs: Pairs, row: int, per_station: float, random_state: RandomState) -> int:
    """One of the row's cheaper sites, or any site if it has none."""
    begin, length = pairs.row_start[row], pairs.row_start[row + 1] - pairs.row_start[row]
    if length == 0:
        return int(uniform(random_state) * (len(pairs.site_start) - 1))
    tied = pairs.row_cost[begin] == pairs.row_cost[begin + length - 1]
    among = length if tied or per_station > length else per_station
    return int(np.int64(pairs.row_site[begin + int(uniform(random_state) * among)]))


@inner_kernel
def _take_nearby(
    pairs: Pairs,
    packing: Packing,
    scratch: Scratch,
    weight: Floats,
    site: int,
    count: int,
    random_state: RandomState,
) -> int:
    """Add some of the rows nearest to `site` to the `count` already taken out."""
    keys, nearby = scratch.keys, scratch.nearby
    size, held = 2 + int(uniform(random_state) * (_MOST_NEARBY - 2)), 0
    for k in range(pairs.site_start[site], pairs.site_start[site + 1]):
        row = pairs.site_row[k]
        if held == size and pairs.site_cost[k] > keys[size - 1] * weight[row]:
            continue
        key = (pairs.site_cost[k] / weight[row] + 1e-100) * (1 + uniform(random_state))
        place = held
        while place > 0 and keys[place - 1] > key:
            keys[place], nearby[place] = keys[place - 1], nearby[place - 1]
            place -= 1
        keys[place], nearby[place] = key, row
        held += held < size
    for place in range(held):
        if scratch.was[nearby[place]] < 0:
            scratch.rows[count], scratch.was[nearby[place]] = (
                nearby[place],
                packing.at[nearby[place]],
            )
            count += 1
    return count


@inner_kernel
def _shuffle(packing: Packing, rows: Ints, keys: Floats, random_state: RandomState) -> None:
    """Order the rows by chance, by load, or by what each loses per load outside its best slot."""
    rule, cost = uniform(random_state), packing.cost
    for place in range(len(rows)):
        row, key = rows[place], 1 + uniform(random_state)
        if rule < 0.3:
            key *= packing.load[row]
        elif rule < 0.85:
            first = second = np.inf
            for slot in range(cost.shape[1]):
                priced = cost[row, slot] + packing.toll[slot] * packing.load[row]
                if priced < second:
                    first, second = (priced, first) if priced < first else (first, priced)
            key *= (second - first + 1e-100) / (packing.load[row] + 1e-100)
        keys[place] = key
    gap = len(rows)
    while gap > 1:  # Shell's sort, which compiles far sooner than numba's
        gap = gap // 3 + (gap > 2)
        gap += gap == 0
        for end in range(gap, len(rows)):
            row, key, place = rows[end], keys[end], end
            while place >= gap and keys[place - gap] < key:
                rows[place], keys[place] = rows[place - gap], keys[place - gap]
                place -= gap
            rows[place], keys[place] = row, key


@kernel
def repack(
    pairs: Pairs,
    packing: Packing,
    scratch: Scratch,
    capacity: Floats,
    weight: Floats,
    n_fixed: int,
    favoured: Ints,
    best: tuple[Ints, Ints],
    best_cost: float,
    temperature: float,
    steps: int,
    budget: int,
    random_state: RandomState,
) -> tuple[float, int]:
    """Take up to `steps` steps or `budget` work, undoing those that the Metropolis rule rejects.

    Writes `site_in` and `at` of any packing under `best_cost` into `best`. Returns that cost and
    the work done.
    """
    site_in, at, load, room = packing.site_in, packing.at, packing.load, packing.room
    rows, was, paid = scratch.rows, scratch.was, scratch.paid
    n, k, work = len(at), len(site_in), 0
    per_station = 1 + len(capacity) / k
    for _ in range(steps):
        if work >= budget:
            break
        seed, rival = int(uniform(random_state) * n), int(uniform(random_state) * n)
        seed = rival if at[rival] == k else seed
        site = _site_near(pairs, seed, per_station, random_state)
        slot, kind = at[seed], uniform(random_state)
        if kind < 0.1:
            slot = n_fixed + int(uniform(random_state) * (k - n_fixed))
            if kind < 0.05:
                site = favoured[int(uniform(random_state) * len(favoured))]
        moving = kind < _MOVING and n_fixed <= slot < k
        for other in site_in:
            moving = moving and other != site

        count = _take_nearby(pairs, packing, scratch, weight, site, np.int64(0), random_state)
        if uniform(random_state) < 0.3:
            farther = _site_near(pairs, seed, 4 * per_station, random_state)
            count = _take_nearby(pairs, packing, scratch, weight, farther, count, random_state)
        old = site
        if moving:
            old = site_in[slot]
            relocate(pairs, packing, capacity, slot, site)
            for row in range(n):
                if was[row] < 0 and (at[row] == slot or packing.cost[row, slot] < paid[row]):
                    rows[count], was[row] = row, at[row]
                    count += 1
            work += 8 * n
        if was[seed] < 0:
            rows[count], was[seed] = seed, at[seed]
            count += 1
        out = rows[:count]
        for row in out:
            if not (moving and at[row] == slot):
                room[at[row]] += load[row]

        _shuffle(packing, out, scratch.keys, random_state)
        insert(packing, out, uniform(random_state) * 1.2, random_state)
        exchange(packing, out)
        work += 500 + pairs.site_start[site + 1] - pairs.site_start[site] + count * (60 + 3 * k)

        change = 0.0
        for row in out:
            change += packing.cost[row, at[row]] - paid[row]
        accepted = change <= -temperature * np.log(1 - uniform(random_state))
        if not accepted:
            for row in out:
                room[at[row]] += load[row]
            if moving:
                relocate(pairs, packing, capacity, slot, old)
            for row in out:
                at[row] = was[row]
                room[at[row]] -= load[row]
        for row in out:
            was[row], paid[row] = -1, packing.cost[row, at[row]]
        if accepted and change < 0:
            cost = 0.0
            for row in range(n):
                cost += paid[row]
            work += n
            if cost < best_cost:
                best_cost = cost
                for row in range(n):
                    best[1][row] = at[row]
                for slot in range(k):
                    best[0][slot] = site_in[slot]
    return best_cost, work
