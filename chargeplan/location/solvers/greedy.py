"""One station at a time: each step opens the site that saves the most, and none is moved again."""

from collections.abc import Iterator

import numpy as np

from chargeplan.common.arrays import Floats
from chargeplan.location.solvers.bound import earnings
from chargeplan.location.solvers.knapsack import cap_earnings
from chargeplan.location.solvers.problem import Problem


def one_at_a_time(problem: Problem) -> Iterator[int]:
    """Yield every free site in the order of choice. Of equal sites the first is taken.

    Under capacities a site takes the rows that save the most per load, as far as it has room.
    """
    pairs, capacity, paid = problem.pairs, problem.capacity, problem.pairs.outside.copy()
    if capacity is not None:
        # At its full penalty an unserved row would outweigh any distance to it.
        paid[problem.required] = 2 * problem.dearest()[problem.required]
    for site in range(problem.n_fixed):
        _open(problem, site, paid)
    # A site's saving only falls as others open, so few knapsacks need a second look in each step.
    saving = np.full(len(problem.columns), np.inf)
    saving[: problem.n_fixed] = -np.inf
    for _ in range(problem.n_fixed, len(problem.columns)):
        saving = np.minimum(saving, earnings(pairs, paid)[0])
        if capacity is not None:
            order = np.argsort(-saving, kind="stable")
            cap_earnings(pairs, paid, problem.load, capacity, order, 0, 1, saving)
        site = int(saving.argmax())
        _open(problem, site, paid)
        saving[site] = -np.inf
        yield site


def _open(problem: Problem, site: int, paid: Floats) -> None:
    """Lower `paid` for the rows that move to the site."""
    pairs = problem.pairs
    span = slice(pairs.site_start[site], pairs.site_start[site + 1])
    rows, costs = pairs.site_row[span], pairs.site_cost[span]
    saved, load = paid[rows] - costs, problem.load[rows]
    movers = np.flatnonzero(saved > 0)
    if problem.capacity is not None:
        room = problem.capacity[site]
        movers = movers[load[movers] <= room]
        movers = movers[np.argsort(load[movers] / saved[movers], kind="stable")]
        movers = movers[np.cumsum(load[movers]) <= room]
    paid[rows[movers]] = costs[movers]
