"""What a site with a capacity earns from the rows' prices: a fractional knapsack."""

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.kernels import kernel
from chargeplan.location.solvers.problem import SLACK, Pairs
from chargeplan.location.solvers.randomness import inner_kernel


@inner_kernel
def _knapsack(
    pairs: Pairs,
    prices: Floats,
    load: Floats,
    site: int,
    capacity: float,
    rows: Ints,
    profit: Floats,
    served: Floats,
) -> float:
    """The site's earnings if it may take parts of rows, which are added to `served`."""
    count = 0
    for k in range(np.uint64(pairs.site_start[site]), np.uint64(pairs.site_start[site + 1])):
        row = pairs.site_row[k]
        rows[count], profit[count] = row, prices[row] - pairs.site_cost[k]
        count += (profit[count] > 0) & (load[row] <= capacity * SLACK)
    # A quickselect on profit per load: rows before `low` are taken, those from `high` are not.
    earned, low, high = 0.0, 0, count
    while low < high:
        pivot = (low + high) // 2
        pivot_profit, pivot_load = profit[pivot], load[rows[pivot]]
        better, at, worse, better_load, equal_load = low, low, high, 0.0, 0.0
        while at < worse:
            row, value = rows[at], profit[at]
            lead = value * pivot_load - pivot_profit * load[row]
            to = at
            if lead > 0:
                to = better
                better_load += load[row]
                better += 1
            elif lead < 0:
                worse -= 1
                to = worse
            else:
                equal_load += load[row]
            rows[at], profit[at], rows[to], profit[to] = rows[to], profit[to], row, value
            at += lead >= 0
        if better_load > capacity:
            high = better
            continue
        capacity -= better_load
        part = capacity / equal_load if equal_load > capacity else 1.0
        for at in range(low, worse):
            share = 1.0 if at < better else part
            earned += share * profit[at]
            served[rows[at]] += share
        if part < 1:
            break
        capacity -= equal_load
        low = worse
    return earned


@kernel
def cap_earnings(
    pairs: Pairs,
    prices: Floats,
    load: Floats,
    capacity: Floats,
    order: Ints,
    n_fixed: int,
    p: int,
    earned: Floats,
) -> int:
    """Lower `earned` to what capacities allow, for the fixed sites and any among the best p.

    `order` lists the fixed sites, then the others by falling `earned`. Returns the work done.
    """
    n, work = len(prices), 0
    rows, profit, served = np.empty(n, np.int64), np.empty(n), np.empty(n)
    leaders, last = np.empty(p), 0
    for place in range(p):
        leaders[place] = -1.0
    for site in order:
        if site >= n_fixed and (p == 0 or earned[site] < leaders[last]):
            break
        earned[site] = _knapsack(pairs, prices, load, site, capacity[site], rows, profit, served)
        work += 100 + 2 * (pairs.site_start[site + 1] - pairs.site_start[site])
        if site >= n_fixed and earned[site] > leaders[last]:
            leaders[last] = earned[site]
            for place in range(p):
                if leaders[place] < leaders[last]:
                    last = place
    return work


@kernel
def take_rows(
    pairs: Pairs, prices: Floats, load: Floats, capacity: Floats, opened: Floats, served: Floats
) -> None:
    """Add to `served` the part of each row that the open sites take."""
    rows, profit = np.empty(len(prices), np.int64), np.empty(len(prices))
    for site in range(len(opened)):
        if opened[site]:
            _knapsack(pairs, prices, load, site, capacity[site], rows, profit, served)
