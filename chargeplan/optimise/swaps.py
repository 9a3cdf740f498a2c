"""What every swap of a chosen site for another would change, kept up to date as swaps are made.

Putting site s into slot k of a pick changes the values by
`gain[s] + regain[k, s] - regain[k, pick[k]]`: what s adds to the whole pick, plus what it gives
back of the loss in slot k, less that loss. A swap revisits only the rows of its two sites.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.kernels import kernel
from chargeplan.optimise.benefits import Benefits


class Swaps(NamedTuple):
    """`slot` is each site's place in `pick`, or -1. A row gets its `best[row, 0]` benefit from
    the slot `holder[row]`, and would fall back on `best[row, 1]`. `regain` is zero outside
    `overlap`."""

    pick: Ints
    slot: NDArray[np.int32]
    value: Floats
    holder: NDArray[np.int32]
    best: Floats
    gain: Floats
    regain: Floats
    overlap: NDArray[np.bool_]


def empty_swaps(table: Benefits, count: int) -> Swaps:
    """The tables for `count` slots that hold no site yet."""
    rows, sites = len(table.criterion), table.width
    return Swaps(
        pick=np.full(count, -1, dtype=np.int64),
        slot=np.full(sites, -1, dtype=np.int32),
        value=table.base.copy(),
        holder=np.full(rows, -1, dtype=np.int32),
        best=np.zeros((rows, 2)),
        gain=table.gains(),
        regain=np.zeros((count, sites, len(table.base))),
        overlap=np.zeros((count, sites), dtype=bool),
    )


def move_to(table: Benefits, swaps: Swaps, pick: Ints) -> None:
    """Make the tables describe another pick. Sites that stay cost nothing."""
    places = np.flatnonzero(~np.isin(swaps.pick, pick))
    coming = pick[swaps.slot[pick] < 0]
    going = swaps.pick[places]
    going = going[going >= 0]
    swaps.slot[going] = -1
    swaps.pick[places], swaps.slot[coming] = coming, places
    for site in (*going.tolist(), *coming.tolist()):
        revisit(table, swaps, site)


@kernel
def revisit(table: Benefits, swaps: Swaps, site: int) -> int:
    """Update the rows of a site that has just entered or left `swaps.slot`. Returns the work."""
    starts, sites, amounts = table.starts, table.sites, table.amounts
    slot, holder, best = swaps.slot, swaps.holder, swaps.best
    gain, regain, overlap = swaps.gain, swaps.regain, swaps.overlap
    entered, work = slot[site] >= 0, 0
    for link in range(table.site_starts[site], table.site_starts[site + 1]):
        row, own = table.site_rows[link], table.site_amounts[link]
        was, was_first, was_second = holder[row], best[row, 0], best[row, 1]
        work += 8
        if own < was_second or (entered and own == was_second):
            continue
        now, first, second = -1, 0.0, 0.0
        begin, end = starts[row], starts[row + 1]
        for entry in range(begin, end):
            work += 1
            if slot[sites[entry]] >= 0:
                if now >= 0:
                    second = amounts[entry]
                    break
                now, first = slot[sites[entry]], amounts[entry]
        if first == was_first and second == was_second and (now == was or first == second):
            continue
        holder[row], best[row, 0], best[row, 1] = now, first, second
        column = table.criterion[row]
        swaps.value[column] += first - was_first
        for entry in range(begin, end):
            other, amount = sites[entry], amounts[entry]
            if amount <= min(second, was_second):
                break
            work += 4
            if first != was_first:
                gain[other, column] += max(amount - first, 0.0) - max(amount - was_first, 0.0)
            if min(amount, was_first) > was_second:
                regain[was, other, column] -= min(amount, was_first) - was_second
            if min(amount, first) > second:
                regain[now, other, column] += min(amount, first) - second
                overlap[now, other] = True
    return work
