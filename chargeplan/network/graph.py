"""The links of one mode as a graph, and points tied into it where they meet a link."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.errors import InfeasibleError
from chargeplan.model.city import City

# A block of shortest paths holds this many distances at most: 32 MB.
BLOCK_CELLS = 4_000_000
# Sparse matrices lose explicit zeros, so no arc is free.
_LEAST_COST = 1e-9
_NO_FRONTAGE = ("motorway", "motorway_link", "trunk_link")


@dataclass(frozen=True)
class Network:
    """Nodes at `xy`, and edges between the two nodes in each row of `ends`.

    An edge is all or part of the row `link` of `links`.
    """

    links: GeoDataFrame
    xy: Floats
    ends: Ints
    length_m: Floats
    link: Ints

    def arcs(self, cost: Floats | None = None) -> tuple[csr_array, Ints]:
        """The least cost [from, to], by default in metres, and the edge behind each entry."""
        both_ways = np.flatnonzero(~self.links["oneway"].to_numpy()[self.link])
        edge = np.concatenate([np.arange(len(self.ends)), both_ways])
        tail, head = np.vstack([self.ends, self.ends[both_ways, ::-1]]).T
        costs = np.maximum(self.length_m if cost is None else cost, _LEAST_COST)[edge]
        size = len(self.xy)
        order = np.lexsort((costs, tail * size + head))
        order = order[np.diff((tail * size + head)[order], prepend=-1) != 0]
        starts = np.searchsorted(tail[order], np.arange(size + 1))
        layout = (costs[order], head[order].astype(np.int32), starts.astype(np.int32))
        return csr_array(layout, shape=(size, size)), edge[order]

    def pieces(self) -> Ints:
        """A label for each node, shared by the nodes that can all reach each other."""
        return connected_components(self.arcs()[0], connection="strong")[1].astype(np.intp)

    def degree(self, links: Mask) -> Ints:
        """How many edges of the chosen links end at each node."""
        return np.bincount(self.ends[links[self.link]].ravel(), minlength=len(self.xy))


@dataclass(frozen=True)
class Attached:
    """A network with a `node` for each point, which lies `offset_m` from it."""

    network: Network
    node: Ints
    offset_m: Floats


def load_network(city: City, mode: Literal["drive", "walk"]) -> Network:
    """The network with one edge for each link, in the order of the links."""
    links = city.layers.get("road_links")
    if links is None or not (links["mode"] == mode).any():
        raise InfeasibleError(
            f"The city has no roads to {mode} on. Give sources.osm a file that includes the "
            "roads (highway=*), and refresh."
        )
    links = links[links["mode"] == mode].reset_index(drop=True)
    lines = links.geometry.to_numpy()
    ids, ends = np.unique(links[["from_node", "to_node"]].to_numpy(), return_inverse=True)
    points, line = shapely.get_coordinates(lines, return_index=True)
    xy = np.empty((len(ids), 2))
    xy[ends[:, 0]] = points[np.diff(line, prepend=-1) != 0]
    xy[ends[:, 1]] = points[np.diff(line, append=-1) != 0]
    return Network(links, xy, ends, shapely.length(lines), np.arange(len(links)))


def attach(network: Network, points_xy: Floats) -> Attached:
    """Cut the links of a freshly loaded network where each point is nearest to one.

    Bridges, tunnels and motorways cannot be entered from the side, and are passed over.
    """
    links = network.links
    lines, points = links.geometry.to_numpy(), shapely.points(points_xy)
    closed = (links["bridge_or_tunnel"] | links["highway"].isin(_NO_FRONTAGE)).to_numpy()
    usable = np.flatnonzero(~closed | closed.all())
    link = usable[shapely.STRtree(lines[usable]).query_nearest(points, all_matches=False)[1]]
    along_m = shapely.line_locate_point(lines[link], points)
    foot = shapely.get_coordinates(shapely.line_interpolate_point(lines[link], along_m))

    # Points at one place share a node, or a one-way link would part them.
    along_m = np.minimum(along_m.round(6), network.length_m[link])
    inner = (along_m > 0) & (along_m < network.length_m[link] - 1e-6)
    cuts, first, cut = np.unique(
        link[inner] + 1j * along_m[inner], return_index=True, return_inverse=True
    )
    node = network.ends[link, (along_m > 0).astype(np.intp)]
    node[inner] = len(network.xy) + cut

    # The start, the cuts and the end of each link in a row; neighbours there make an edge.
    owner = np.concatenate([network.link, cuts.real.astype(np.intp), network.link])
    at_m = np.concatenate([np.zeros(len(links)), cuts.imag, network.length_m])
    new = len(network.xy) + np.arange(len(cuts))
    stops = np.concatenate([network.ends[:, 0], new, network.ends[:, 1]])
    order = np.argsort(owner, kind="stable")
    owner, at_m, stops = owner[order], at_m[order], stops[order]
    edge = np.flatnonzero(np.diff(owner) == 0)
    split = Network(
        links,
        np.vstack([network.xy, foot[inner][first]]),
        np.column_stack([stops[edge], stops[edge + 1]]),
        np.diff(at_m)[edge],
        owner[edge],
    )
    return Attached(split, node, np.hypot(*(points_xy - foot).T))


def blocks(count: int, width: int) -> list[slice]:
    """Slices of `count` rows, each small enough for a table `width` wide."""
    step = max(BLOCK_CELLS // max(width, 1), 1)
    return [slice(start, start + step) for start in range(0, count, step)]
