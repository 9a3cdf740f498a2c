"""Thin out car parks that stand close together. Each function says which rows stay."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from chargeplan.common.arrays import Floats, Mask


def by_spacing(xy: Floats, size: Floats, forced: Mask, spacing_m: float) -> Mask:
    """Forced rows, then the largest first, each at least the spacing from those kept."""
    near = KDTree(xy).query_ball_point(xy, np.nextafter(spacing_m, -1))
    keep = forced.copy()
    for row in np.argsort(-size, kind="stable"):
        keep[row] |= not keep[near[row]].any()
    return keep


def by_dbscan(xy: Floats, forced: Mask, link_m: float) -> Mask:
    """Of each cluster, its forced rows or else the row nearest its centre.

    With one point enough for a cluster, as in the paper, DBSCAN gives connected components.
    """
    pairs = KDTree(xy).query_pairs(link_m, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(xy), len(xy)))
    count, cluster = connected_components(links, directed=False)
    keep = forced.copy()
    for members in (np.flatnonzero(cluster == number) for number in range(count)):
        if not forced[members].any():
            offset_m = np.hypot(*(xy[members] - xy[members].mean(axis=0)).T)
            keep[members[offset_m.round(6).argmin()]] = True
    return keep
