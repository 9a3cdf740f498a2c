"""Every criterion in one form: rows, each worth the greatest benefit that a chosen site gives it.

An atom is a row whose sites all give its weight. An object of the distance criterion is a row
whose sites give the metres that they save. More is always better, so distances are negated.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack
from scipy.spatial.distance import cdist

from chargeplan.common.arrays import Floats, set_tokens
from chargeplan.scoring.atoms import Atoms
from chargeplan.scoring.coverage import CoverageModel, NearestSites

_OBJECTS_AT_ONCE = 1024


class Benefits(NamedTuple):
    """Row r adds to `criterion[r]`, on top of `base`. Its entries are `starts[r]:starts[r + 1]`
    of `sites` and `amounts`, greatest first. The `site_` arrays hold the same entries by site."""

    base: Floats
    criterion: NDArray[np.int32]
    starts: NDArray[np.int64]
    sites: NDArray[np.int32]
    amounts: Floats
    site_starts: NDArray[np.int64]
    site_rows: NDArray[np.int32]
    site_amounts: Floats

    @property
    def width(self) -> int:
        return len(self.site_starts) - 1

    @property
    def rows(self) -> NDArray[np.intp]:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.criterion)), np.diff(self.starts))

    def worth(self, pick: NDArray[np.integer]) -> Floats:
        """What each row is worth with these sites."""
        best = np.zeros(len(self.criterion))
        for site in pick:
            span = slice(self.site_starts[site], self.site_starts[site + 1])
            rows = self.site_rows[span]
            best[rows] = np.maximum(best[rows], self.site_amounts[span])
        return best

    def value(self, pick: NDArray[np.integer]) -> Floats:
        return self.base + np.bincount(self.criterion, self.worth(pick), len(self.base))

    def gains(self, worth: Floats | None = None) -> Floats:
        """What each site adds [site, criterion] to rows of this worth, by default none."""
        added = self.amounts if worth is None else np.maximum(self.amounts - worth[self.rows], 0)
        cells = self.sites.astype(np.int64) * len(self.base) + self.criterion[self.rows]
        sums = np.bincount(cells, added, self.width * len(self.base))
        return sums.reshape(self.width, len(self.base)).astype(np.float64)

    def ceiling(self, count: int) -> Floats:
        """No `count` sites give more than all sites do, or than the best do without overlap."""
        apart = np.sort(self.gains(), axis=0)[self.width - count :].sum(axis=0)
        together = np.bincount(self.criterion, self.amounts[self.starts[:-1]], len(self.base))
        return self.base + np.minimum(apart, together)


def tabulate(
    model: CoverageModel,
    taken: NDArray[np.integer],
    free: NDArray[np.integer],
    columns: Sequence[int] | None = None,
) -> Benefits:
    """What the `free` sites, numbered from 0, can add to the `taken` ones on these criteria."""
    terms = model.terms if columns is None else [model.terms[column] for column in columns]
    parts = [
        _coverage(term, len(model.sites), taken, free)
        if isinstance(term, Atoms)
        else _savings(term, model.sites, taken, free)
        for term in terms
    ]
    matrix = vstack([part for _, part in parts], format="csr")
    criterion = np.repeat(np.arange(len(parts)), [part.shape[0] for _, part in parts])
    by_site = matrix.tocsc()
    return Benefits(
        base=np.array([base for base, _ in parts], dtype=np.float64),
        criterion=criterion.astype(np.int32),
        starts=matrix.indptr.astype(np.int64),
        sites=matrix.indices.astype(np.int32),
        amounts=matrix.data,
        site_starts=by_site.indptr.astype(np.int64),
        site_rows=by_site.indices.astype(np.int32),
        site_amounts=by_site.data,
    )


def _coverage(atoms: Atoms, sites: int, taken: NDArray, free: NDArray) -> tuple[float, csr_array]:
    """The atoms still open, merged where the same free sites cover them."""
    covers = atoms.covers(sites)
    served = np.diff(covers[:, taken].indptr) > 0
    reach = covers[:, free]
    live = np.flatnonzero(~served & (np.diff(reach.indptr) > 0) & (atoms.weights > 0))
    reach = reach[live]
    keys = np.bitwise_xor.reduceat(set_tokens(len(free))[reach.indices], reach.indptr[:-1])
    # Atoms that share a site stay close in memory, which the swap search's speed depends on.
    _, first, atom = np.unique(keys, return_index=True, return_inverse=True)
    weights = np.bincount(atom, atoms.weights[live], len(first)).astype(np.float64)
    order = np.lexsort((first, reach.indices[reach.indptr[first]]))
    merged = reach[first[order]]
    amounts = np.repeat(weights[order], np.diff(merged.indptr))
    matrix = csr_array((amounts, merged.indices, merged.indptr), shape=merged.shape)
    return atoms.base + float(atoms.weights[served].sum()), matrix


def _savings(
    term: NearestSites, sites: Floats, taken: NDArray, free: NDArray
) -> tuple[float, csr_array]:
    total_m, blocks, objects = 0.0, [], len(term.objects)
    for first in range(0, objects, _OBJECTS_AT_ONCE):
        block = slice(first, first + _OBJECTS_AT_ONCE)
        metres = cdist(term.objects[block], sites)
        now_m = np.minimum(term.fixed_m[block], metres[:, taken].min(axis=1, initial=np.inf))
        # Without any station so far, savings count from the farthest site.
        now_m = np.where(np.isfinite(now_m), now_m, metres.max(axis=1))
        total_m += now_m.sum()
        saved = (now_m[:, None] - metres[:, free]) / objects
        saved = saved[(saved > 0).any(axis=1)]
        order = np.argsort(-saved, axis=1, kind="stable")
        saved = np.take_along_axis(saved, order, axis=1)
        helps = saved > 0
        starts = np.append(0, np.cumsum(helps.sum(axis=1)))
        blocks.append(csr_array((saved[helps], order[helps], starts), shape=saved.shape))
    return -total_m / objects, vstack(blocks, format="csr")
