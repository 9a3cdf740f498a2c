"""Leave a local optimum of the swap search by forcing a few swaps in one neighbourhood."""

import numpy as np

from chargeplan.common.arrays import Ints
from chargeplan.common.kernels import kernel
from chargeplan.location.solvers.problem import Pairs
from chargeplan.location.solvers.randomness import RandomState, inner_kernel, uniform
from chargeplan.location.solvers.swaps import Tables, descend, swap


@inner_kernel
def _kick(pairs: Pairs, tables: Tables, favoured: Ints, random_state: RandomState) -> int:
    """Force up to three swaps, the later ones near the first. Returns how many were made."""
    site, moves = favoured[int(uniform(random_state) * len(favoured))], np.int64(0)
    for _ in range(1 + int(uniform(random_state) * 3)):
        if tables.slot_of[site] < 0:
            slot, least = 0, np.inf
            for other in range(len(tables.loss)):
                missed = (tables.loss[other] - tables.extra[other, site]) * (
                    1 + uniform(random_state)
                )
                if missed < least and (moves == 0 or other != tables.journal[moves - 1, 0]):
                    slot, least = other, missed
            tables.work[0] += 4 * len(tables.loss)
            tables.journal[moves, 0], tables.journal[moves, 1] = slot, tables.site_in[slot]
            moves += 1
            swap(pairs, tables, slot, site)
        # A row that the last swap touched leads to a site nearby.
        row = tables.rows[int(uniform(random_state) * tables.touched[0])]
        begin, length = pairs.row_start[row], pairs.row_start[row + 1] - pairs.row_start[row]
        if length:
            near = min(length, 2 + 3 * len(tables.gain) // len(tables.loss))
            if pairs.row_cost[begin] == pairs.row_cost[begin + length - 1]:
                near = length
            site = np.int64(pairs.row_site[begin + int(uniform(random_state) * near)])
    return int(moves)


@kernel
def kick_and_descend(
    pairs: Pairs,
    tables: Tables,
    best: Ints,
    best_cost: float,
    favoured: Ints,
    temperature: float,
    noise: float,
    kicks: int,
    until: int,
    random_state: RandomState,
) -> float:
    """Kick and descend, undoing what the Metropolis rule rejects, up to `kicks` or `until` work.

    Writes any plan under `best_cost` into `best`. Returns the least cost.
    """
    cost, made = np.inf, 0
    while True:
        moves = np.int64(0)
        if cost < np.inf:
            made += 1
            moves = _kick(pairs, tables, favoured, random_state)
            barred = tables.journal[0, 1] if moves else -1
            moves = descend(pairs, tables, noise, moves, barred)
        reached = 0.0
        for paid in tables.first_cost:
            reached += paid
        tables.work[0] += len(tables.first_cost) // 2
        if reached <= cost + noise - temperature * np.log(1 - uniform(random_state)):
            cost = reached
            if cost < best_cost - noise:
                best_cost = cost
                for slot in range(len(best)):
                    best[slot] = tables.site_in[slot]
        else:
            for move in range(moves - 1, -1, -1):
                swap(pairs, tables, tables.journal[move, 0], tables.journal[move, 1])
        for slot in range(len(best)):
            tables.stale[slot] = False
        if made >= kicks or tables.work[0] >= until:
            return best_cost
