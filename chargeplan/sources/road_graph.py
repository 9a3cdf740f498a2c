"""The links of the driving and walking networks, from OpenStreetMap's ways."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyproj
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray
from pandas import DataFrame
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from chargeplan.common.geometry import LONLAT
from chargeplan.model.city import conform, empty_layer
from chargeplan.sources.kerbs import NEVER, street_parking
from chargeplan.sources.osm_roads import MINOR_HIGHWAYS, Tags, closes_to, way_rules
from chargeplan.sources.reading import Tally

# A smaller piece is a mapping gap or a yard behind a gate, and would trap what snaps to it.
MIN_PIECE_M = 2000
# A piece shorter than this share of the longest is an estate behind gates, or leads out of town.
_PUBLIC = 0.1
_UNITS_PER_DEGREE = 10_000_000
_SAME_ALONG_A_LINK = ["highway", "oneway", "speed_kmh", "bridge_or_tunnel"]


@dataclass(frozen=True)
class _Vertices:
    """The nodes of all ways in a row. `run` numbers the stretches that no missing node breaks."""

    way: NDArray[np.intp]
    run: NDArray[np.intp]
    node: NDArray[np.int64]
    xy: NDArray[np.float64]


@dataclass(frozen=True)
class Streets:
    """`links` is the layer `road_links`. `public` has the stretches between junctions that anyone
    can drive to, with `source_id`, `name`, `highway` and `parking`."""

    links: GeoDataFrame
    public: GeoDataFrame


def build_links(
    ways: GeoDataFrame, barriers: Mapping[int, Tags], tallies: dict[str, Tally]
) -> tuple[Streets, list[str]]:
    """The networks, and warnings about those that fall apart.

    `ways` has `source_id`, `tags` and `nodes`, as `osm_file` reads them, and `barriers` the tags of
    nodes. The tallies of `drive` and `walk` count the ways of which that network keeps nothing.
    """
    layers, warnings = [empty_layer("road_links", ways.crs)], []
    public = layers[0].assign(parking=NEVER)
    if ways.empty:
        return Streets(layers[0], public), []
    rules = DataFrame([way_rules(tags) for tags in ways["tags"]])
    rules["source_id"] = ways["source_id"].to_numpy()
    rules["parking"] = [street_parking(tags) for tags in ways["tags"]]
    vertices = _vertices(ways["nodes"].tolist(), ways.crs)
    closures = {node: closes_to(tags) for node, tags in barriers.items()}
    for mode, users in (("drive", "cars"), ("walk", "walkers")):
        usable = tallies[mode].drop(rules, ~rules[mode], f"not open to {users}")
        closed = _closed(vertices, rules, closures, mode)
        links = _cut_at_junctions(vertices, rules[mode].to_numpy(), closed).join(usable, on="way")
        links = _directed(links) if mode == "drive" else links.assign(oneway=False, speed_kmh=None)
        links, pieces_m = _without_small_pieces(links)
        if mode == "drive" and len(links):
            public = GeoDataFrame(links[links["piece_m"] >= _PUBLIC * pieces_m[0]], crs=ways.crs)
        tallies[mode].drop(usable, ~usable.index.isin(links["way"]), "cut off from the network")
        if len(pieces_m) > 1 and pieces_m[0] < 0.95 * pieces_m.sum():
            warnings.append(
                f"The network for {users} is in {len(pieces_m)} pieces with no way between them; "
                f"the largest has {pieces_m[0] / 1000:,.0f} of {pieces_m.sum() / 1000:,.0f} km. "
                "If they join outside the area, widen the area or the OpenStreetMap extract."
            )
        if len(links):
            links = _joined(links) if mode == "drive" else links
            layers.append(
                conform("road_links", GeoDataFrame(links.assign(mode=mode), crs=ways.crs))
            )
    return Streets(pd.concat(layers, ignore_index=True), public), warnings


def _vertices(nodes: Sequence[NDArray[np.int64]], crs: pyproj.CRS) -> _Vertices:
    way = np.repeat(np.arange(len(nodes)), [len(rows) for rows in nodes])
    node, x, y = np.concatenate(nodes).T
    lon, lat = x / _UNITS_PER_DEGREE, y / _UNITS_PER_DEGREE
    missing, first = np.abs(lat) > 90, np.diff(way, prepend=-1) != 0
    keep = ~missing & (first | (np.diff(node, prepend=0) != 0))
    project = pyproj.Transformer.from_crs(LONLAT, crs, always_xy=True).transform
    xy = np.column_stack(project(lon[keep], lat[keep]))
    return _Vertices(way[keep], np.cumsum(first | missing)[keep], node[keep], xy)


def _closed(
    vertices: _Vertices, rules: DataFrame, closures: Mapping[int, Mapping[str, bool]], mode: str
) -> NDArray[np.bool_]:
    """The vertices at which a barrier stops those who travel that way."""

    def stopped(key: str) -> NDArray[np.bool_]:
        return np.isin(vertices.node, [node for node, stops in closures.items() if stops[key]])

    if mode == "walk":
        return stopped("walk")
    is_minor = rules["highway"].isin(MINOR_HIGHWAYS).to_numpy()[vertices.way]
    return stopped("drive") | (stopped("minor") & is_minor)


def _cut_at_junctions(
    vertices: _Vertices, usable: NDArray[np.bool_], closed: NDArray[np.bool_]
) -> DataFrame:
    """A row for each stretch of a usable way between nodes that it shares, barriers, or its ends.

    A stretch ends at a barrier in a node of its own, so that nothing leads past it.
    """
    rows = np.flatnonzero(usable[vertices.way])
    run, node = vertices.run[rows], vertices.node[rows]
    _, which, uses = np.unique(node, return_inverse=True, return_counts=True)
    ends = (np.diff(run, prepend=-1) != 0) | (np.diff(run, append=-1) != 0)
    # A gate that is mapped on a junction is meant for the way that ends there.
    closed = closed[rows] & (ends | (uses[which] == 1))
    cuts = np.flatnonzero(ends | closed | (uses[which] > 1))
    same_run = run[cuts[:-1]] == run[cuts[1:]]
    first, last = cuts[:-1][same_run], cuts[1:][same_run]
    sizes = last - first + 1
    link = np.repeat(np.arange(len(first)), sizes)
    points = rows[np.arange(len(link)) + (first - (np.cumsum(sizes) - sizes))[link]]
    spare = vertices.node.max(initial=0) + 1
    return DataFrame(
        {
            "way": vertices.way[rows[first]],
            "from_node": np.where(closed[first], spare + 2 * first, node[first]),
            "to_node": np.where(closed[last], spare + 2 * last + 1, node[last]),
            "geometry": shapely.linestrings(vertices.xy[points], indices=link) if len(link) else [],
        }
    )


def _directed(links: DataFrame) -> DataFrame:
    """Turn the one-way links that are drawn against their traffic."""
    against, lines = (links["direction"] < 0).to_numpy(), links["geometry"].to_numpy(object)
    return links.assign(
        from_node=links["from_node"].mask(against, links["to_node"]),
        to_node=links["to_node"].mask(against, links["from_node"]),
        oneway=links["direction"] != 0,
        geometry=np.where(against, shapely.reverse(lines), lines),
    )


def _without_small_pieces(links: DataFrame) -> tuple[DataFrame, NDArray[np.float64]]:
    """The links that one can reach and leave again, and each piece's length, longest first."""
    if links.empty:
        return links, np.array([])
    nodes, ends = np.unique(links[["from_node", "to_node"]].to_numpy(), return_inverse=True)
    arcs = np.vstack([ends, ends[~links["oneway"].to_numpy(), ::-1]])
    graph = coo_array((np.ones(len(arcs)), tuple(arcs.T)), shape=(len(nodes), len(nodes)))
    start, end = connected_components(graph, connection="strong")[1][ends].T
    pieces_m = np.bincount(start, shapely.length(links["geometry"].to_numpy()) * (start == end))
    large = (pieces_m >= min(MIN_PIECE_M, pieces_m.max())) & (pieces_m > 0)
    kept = links.assign(piece_m=pieces_m[start])[(start == end) & large[start]].reset_index(
        drop=True
    )
    return kept, -np.sort(-pieces_m[large])


def _joined(links: DataFrame) -> DataFrame:
    """Have osmnx join the stretches that follow each other with no junction or change between.

    Its graph holds only the stretches that meet exactly one other, and only their ends, which
    keeps it many times smaller than a graph of every node of every way.
    """
    ends = links[["from_node", "to_node"]].to_numpy()
    _, which, uses = np.unique(ends, return_inverse=True, return_counts=True)
    passing = uses[which] == 2
    whole, links = links[~passing.any(axis=1)], links[passing.any(axis=1)]
    if links.empty:
        return whole

    import networkx
    import osmnx  # takes a second or more to import

    graph = networkx.MultiDiGraph()
    kinds = links.groupby(_SAME_ALONG_A_LINK).ngroup()
    columns = (links["from_node"], links["to_node"], links["oneway"], kinds)
    for row, (start, end, oneway, kind) in enumerate(zip(*columns, strict=True)):
        graph.add_edge(start, end, kind=kind, rows=(row,))
        if not oneway:
            graph.add_edge(end, start, kind=kind, rows=(~row,))
    # osmnx wants positions for a geometry of its own; the real one is put together below.
    for axis in "xy":
        networkx.set_node_attributes(graph, 0.0, axis)
    networkx.set_node_attributes(graph, dict.fromkeys(ends[~passing].tolist(), True), "junction")
    graph = osmnx.simplify_graph(
        graph,
        node_attrs_include=["junction"],
        edge_attrs_differ=["kind"],
        remove_rings=False,
        edge_attr_aggs={"rows": lambda parts: sum(parts, ())},
    )
    # A two-way link comes back once in each direction: keep the one along its lowest row.
    chains = sorted(
        (rows, start, end)
        for start, end, rows in graph.edges(data="rows")
        if min(rows, key=lambda row: max(row, ~row)) >= 0
    )
    signed = np.array([row for rows, *_ in chains for row in rows])
    owner = np.repeat(np.arange(len(chains)), [len(rows) for rows, *_ in chains])
    stretch = np.maximum(signed, ~signed)
    lines = links["geometry"].to_numpy()[stretch]
    lines[signed < 0] = shapely.reverse(lines[signed < 0])
    xy, part = shapely.get_coordinates(lines, return_index=True)
    joined = links.iloc[stretch[np.diff(owner, prepend=-1) != 0]].assign(
        from_node=[start for _, start, _ in chains],
        to_node=[end for *_, end in chains],
        geometry=shapely.remove_repeated_points(shapely.linestrings(xy, indices=owner[part])),
    )
    return pd.concat([whole, joined]).sort_index()
