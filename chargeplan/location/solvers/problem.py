"""The one problem behind both models: open p sites so that the rows' costs sum to the least.

A row pays for the site that serves it, or its `outside` cost if none does. In a p-median a pair
costs weight times distance. In a covering a pair costs nothing and the outside costs the weight.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.location.solvers.inputs import Inputs

TOLERANCE = 1e-9
SLACK = 1 + 1e-12  # on a capacity, so that three loads of 0.1 fit into 0.3
_BLOCK_PAIRS = 500_000


class Pairs(NamedTuple):
    """The pairs cheaper than the outside: by row, cheapest first, and again by site."""

    row_start: Ints
    row_site: NDArray[np.uint32]
    row_cost: Floats
    site_start: Ints
    site_row: NDArray[np.uint32]
    site_cost: Floats
    outside: Floats


@dataclass(frozen=True)
class Plan:
    """`sites` are the new ones. `served_by` is kept only under capacities; -1 is the outside."""

    sites: Ints
    cost: float
    served_by: Ints | None = None


@dataclass(frozen=True)
class Problem:
    """Sites are numbered by their place in `columns`.

    Without capacities the fixed sites are folded into the outside costs. With them they are the
    first `n_fixed` sites. A plan that leaves a `required` row outside costs `penalty` or more.
    """

    pairs: Pairs
    columns: Ints
    n_fixed: int
    capacity: Floats | None
    load: Floats
    weight: Floats
    required: Mask
    penalty: float
    whole: bool

    def lifted(self, bound: float) -> float:
        """The bound, raised to a whole number if every plan's cost is one."""
        bound = max(bound, 0.0)
        return max(float(np.ceil(bound * (1 - TOLERANCE) - 1e-6)), 0.0) if self.whole else bound

    def proves(self, bound: float, cost: float) -> bool:
        return self.lifted(bound) >= cost * (1 - TOLERANCE)

    def with_fixed(self, sites: Ints) -> Ints:
        return np.concatenate([np.arange(self.n_fixed), sites])

    def cheapest(self, sites: Ints) -> Floats:
        """What each row pays if it may use any of `sites`."""
        pairs, paid = self.pairs, self.pairs.outside.copy()
        for site in sites:
            span = slice(pairs.site_start[site], pairs.site_start[site + 1])
            rows = pairs.site_row[span]
            paid[rows] = np.minimum(paid[rows], pairs.site_cost[span])
        return paid

    def dearest(self) -> Floats:
        """The most that each row pays in a feasible plan."""
        most, start = self.pairs.outside.copy(), self.pairs.row_start
        rows = self.required & (np.diff(start) > 0)
        most[rows] = self.pairs.row_cost[start[1:][rows] - 1]
        return most


def median_problem(distance: NDArray[np.floating], inputs: Inputs) -> Problem:
    weights, to_serve, columns = inputs.weights, inputs.to_serve, _columns(inputs)
    limit = np.full(len(weights), np.inf)
    farthest = np.zeros(len(weights))
    counts, sites, costs = [], [], []
    step = max(_BLOCK_PAIRS // distance.shape[1], 1)
    for first in range(0, len(weights), step):
        rows = slice(first, first + step)
        block = distance[rows].take(columns, axis=1)
        if inputs.capacities is None:
            # Any open site is at most as far as the farthest, so that one is as good as outside.
            existing = distance[rows][:, inputs.fixed].min(axis=1, initial=np.inf)
            limit[rows] = np.minimum(existing, block.max(axis=1) if len(columns) else np.inf)
        order, block = _sort_rows(block)
        kept = (block < limit[rows, None]) & to_serve[rows, None]
        farthest[rows] = block.max(axis=1, where=kept, initial=0)
        counts.append(kept.sum(axis=1))
        sites.append(order[kept].astype(np.int32))
        costs.append(block[kept] * np.repeat(weights[rows], counts[-1]))
    required = to_serve & np.isinf(limit)
    outside = weights * np.where(np.isinf(limit), farthest, limit)
    penalty = float(2 * outside.sum()) or 1.0
    # A heavier load outside counts for more, which leads a tight packing to place it first.
    bulk = np.ceil(8 * inputs.loads / (inputs.loads.max() or 1.0))
    outside[required] = penalty * (1 + bulk[required])
    start = np.concatenate([[0], np.cumsum(np.concatenate(counts))])
    table = np.concatenate(costs), np.concatenate(sites), start
    return _problem(table, outside, required, penalty, inputs)


def cover_problem(covers: csr_array, inputs: Inputs) -> Problem:
    outside = inputs.weights.copy()
    if inputs.capacities is None:
        outside[covers[:, inputs.fixed].sum(axis=1) > 0] = 0
    useful = csr_array(covers[:, _columns(inputs)].multiply((outside > 0)[:, None]))
    useful.eliminate_zeros()
    table = np.zeros(useful.nnz), useful.indices, useful.indptr
    return _problem(table, outside, np.zeros(len(outside), dtype=bool), np.inf, inputs)


def _columns(inputs: Inputs) -> Ints:
    return inputs.free if inputs.capacities is None else np.concatenate([inputs.fixed, inputs.free])


def _sort_rows(block: NDArray[np.floating]) -> tuple[Ints, NDArray[np.floating]]:
    """Ties go by column. numpy's fast sort leaves them in an order that depends on the CPU."""
    order, ranked = block.argsort(axis=1), np.sort(block, axis=1)
    rank = np.zeros(block.shape, dtype=np.int64)
    np.cumsum(ranked[:, 1:] != ranked[:, :-1], axis=1, out=rank[:, 1:])
    return np.sort(rank << 32 | order, axis=1) & 0xFFFFFFFF, ranked


def _problem(
    table: tuple[Floats, NDArray[np.integer], NDArray[np.integer]],
    outside: Floats,
    required: Mask,
    penalty: float,
    inputs: Inputs,
) -> Problem:
    columns, (costs, sites, start) = _columns(inputs), table
    narrow = start.astype(np.int32) if len(costs) < 2**31 else start
    by_site = csr_array((costs, sites, narrow), shape=(len(outside), len(columns))).tocsc()
    pairs = Pairs(
        start.astype(np.int64),
        sites.astype(np.uint32),
        costs,
        by_site.indptr.astype(np.int64),
        by_site.indices.astype(np.uint32),
        by_site.data,
        outside,
    )
    capacity = None if inputs.capacities is None else inputs.capacities[columns]
    whole = all((np.rint(values) == values).all() for values in (outside, costs))
    n_fixed = len(columns) - len(inputs.free)
    return Problem(
        pairs,
        columns,
        n_fixed,
        capacity,
        load=inputs.loads,
        weight=inputs.weights,
        required=required,
        penalty=penalty,
        whole=whole,
    )
