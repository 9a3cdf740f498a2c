"""Distances on foot: straight to the nearest path or street, along the network, and off it."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from chargeplan.common.arguments import as_positions
from chargeplan.common.arrays import Floats, Ints
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.network.graph import attach, blocks, load_network

_MIN_TILE_M = 1500


def walking_reach(
    city: City, origins_xy: ArrayLike, sites_xy: ArrayLike, radius_m: float
) -> csr_array:
    """Whether each site is within a walk of `radius_m` of each origin, as [origin, site].

    Coordinates are rows of x and y in the city's CRS. Only the layer `road_links` is read.
    """
    origins, sites = as_positions("origins", origins_xy), as_positions("sites", sites_xy)
    if not 0 <= radius_m < np.inf:
        raise InputError(f"A walk of {radius_m} m is no radius. Give zero or more metres.")
    shape = (len(origins), len(sites))
    if 0 in shape:
        return csr_array(shape, dtype=bool)
    within_m = radius_m + 1e-6
    near = np.flatnonzero(KDTree(sites).query(origins)[0] <= within_m)
    tied = attach(load_network(city, "walk"), np.vstack([sites, origins[near]]))
    graph, xy = tied.network.arcs()[0], tied.network.xy
    site_node, origin_node = np.split(tied.node, [len(sites)])
    site_m, origin_m = np.split(tied.offset_m, [len(sites)])

    # No walk leaves the circle of its radius, so each tile of sites needs only the graph near it.
    nodes_by_place, origins_by_place = KDTree(xy), KDTree(xy[origin_node])
    rows, columns = [], []
    for tile in _tiles(xy[site_node], max(2 * radius_m, _MIN_TILE_M)):
        low, high = xy[site_node[tile]].min(axis=0), xy[site_node[tile]].max(axis=0)
        square = ((low + high) / 2, (high - low).max() / 2 + radius_m + 1)
        nodes, walkers = (
            np.array(tree.query_ball_point(*square, p=np.inf, return_sorted=True), dtype=np.intp)
            for tree in (nodes_by_place, origins_by_place)
        )
        local, targets = graph[nodes][:, nodes], np.searchsorted(nodes, origin_node[walkers])
        for block in blocks(len(tile), max(len(nodes), len(walkers))):
            sources = np.searchsorted(nodes, site_node[tile[block]])
            walk_m = dijkstra(local, indices=sources, limit=within_m)[:, targets]
            walk_m += origin_m[walkers]
            site, walker = np.nonzero(walk_m <= within_m - site_m[tile[block], None])
            rows.append(near[walkers[walker]].astype(np.int32))
            columns.append(tile[block][site].astype(np.int32))
    pairs = (np.concatenate(rows), np.concatenate(columns))
    return csr_array((np.ones(len(pairs[0]), dtype=bool), pairs), shape=shape)


def walking_distances(city: City, origins_xy: ArrayLike, sites_xy: ArrayLike) -> Floats:
    """The walk in metres as a dense [origin, site], infinite where there is none.

    One of the two lists must be short: the whole network is searched from each of its points.
    """
    origins, sites = as_positions("origins", origins_xy), as_positions("sites", sites_xy)
    if len(origins) > len(sites):
        return np.ascontiguousarray(walking_distances(city, sites, origins).T)
    walk_m = np.empty((len(origins), len(sites)))
    if not walk_m.size:
        return walk_m
    tied = attach(load_network(city, "walk"), np.vstack([origins, sites]))
    graph = tied.network.arcs()[0]
    origin_node, site_node = np.split(tied.node, [len(origins)])
    origin_m, site_m = np.split(tied.offset_m, [len(origins)])
    for block in blocks(len(origins), max(graph.shape[0], len(sites))):
        along_m = dijkstra(graph, indices=origin_node[block])[:, site_node]
        # Rounding must not bring a walk below the straight line.
        straight_m = np.hypot(*(origins[block, None] - sites).transpose(2, 0, 1))
        walk_m[block] = np.maximum(origin_m[block, None] + along_m + site_m, straight_m)
    return walk_m


def _tiles(xy: Floats, side_m: float) -> list[Ints]:
    tile = np.unique(np.floor(xy / side_m), axis=0, return_inverse=True)[1]
    return np.split(np.argsort(tile, kind="stable"), np.cumsum(np.bincount(tile))[:-1])
