"""The demo city's outline, river, districts and streets, in metres from its centre."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely
from geopandas import GeoDataFrame
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from shapely import affinity

from chargeplan.common.geometry import Geometries

_WORDS = "Amber Birch Copper Dune Elm Fern Granary Heron Iris Juniper Kiln Larch Mill Nettle Oak"
_PARTS = "bank brook croft field gate hill moor side stone well wood yard"
STREET_NAMES = [
    f"{word}{part} {kind}"
    for kind, word, part in product(("Street", "Lane", "Row"), _WORDS.split(), _PARTS.split())
]
_BLOCK_M = (125, 210)


@dataclass(frozen=True)
class Land:
    """`streets` has a row from junction to junction: highway, name, bridge, tram and oneway.

    `oneway` is 1 along the line, -1 against it and 0 for both ways. Nothing is built along the
    `connectors`, which join the streets that the water or the outline has cut off.
    """

    radius_m: float
    outline: shapely.Polygon
    water: Geometries
    streets: GeoDataFrame
    connectors: Geometries


def _loop(rng: Generator, radius_m: float, roughness: float) -> NDArray[np.float64]:
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    waves = sum(np.sin(k * angle + rng.uniform(0, 7)) / k for k in (2, 3, 5, 8, 13))
    return (radius_m * (1 + roughness * waves) * np.array([np.cos(angle), np.sin(angle)])).T


def make_land(rng: Generator, scale: float) -> Land:
    radius_m = 9100 * scale**0.5
    outline = shapely.Polygon(_loop(rng, radius_m, 0.17))
    y = np.linspace(-1.3, 1.3, 160)
    course = np.column_stack([0.13 + 0.09 * np.sin(5 * y) + 0.025 * np.sin(13 * y) - 0.1 * y, y])
    river = shapely.LineString(course * radius_m).buffer(70, quad_segs=2)
    lakes = [
        shapely.Polygon(_loop(rng, 0.05 * radius_m, 0.5) * (1.7, 0.7) + np.array(at) * radius_m)
        for at in ((-0.5, 0.42), (0.42, -0.12))
    ]
    water = np.array([river, *lakes])

    roads = [("primary", shapely.LinearRing(_loop(rng, 0.17 * radius_m, 0.12)), True)]
    roads.append(("trunk", shapely.LinearRing(_loop(rng, 0.47 * radius_m, 0.14)), False))
    spokes = max(round(9 * scale**0.5), 4)
    for spoke in range(spokes):
        reach = np.linspace(0.05, 1.25, 40)
        angle = 2 * np.pi * spoke / spokes + 0.09 * np.sin(5 * reach + rng.uniform(0, 7))
        path = (radius_m * reach * np.array([np.cos(angle), np.sin(angle)])).T
        kind = ("primary", "secondary")[spoke % 2]
        roads += [(kind, shapely.LineString(path[:19]), True)]
        roads += [(kind, shapely.LineString(path[18:]), False)]
    roads += [(kind, line, False) for kind, line in _districts(rng, radius_m, scale)]
    streets = _network(rng, roads, outline, shapely.union_all(water))
    streets["oneway"] *= streets.distance(shapely.Point(0, 0)) < 0.25 * radius_m
    return Land(radius_m, outline, water, streets, _connectors(streets))


def _districts(rng: Generator, radius_m: float, scale: float) -> list[tuple[str, shapely.Geometry]]:
    """A street grid at its own angle in each district; outer districts are villages."""
    count = max(round(110 * scale), 8)
    order = np.arange(count) + 0.5
    distance = (order / count) ** 0.68 * 0.98
    angle = order * 2.39996 + rng.normal(0, 0.12, count)  # the golden angle spreads them evenly
    seeds = shapely.points((radius_m * distance * np.array([np.cos(angle), np.sin(angle)])).T)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds), ordered=True))
    ticks = np.arange(-12, 13)
    grid = shapely.MultiLineString(
        [[(x, -1500), (x, 1500)] for x in ticks * _BLOCK_M[0]]
        + [[(-1500, y), (1500, y)] for y in ticks * _BLOCK_M[1]]
    )
    roads = []
    for number, (seed, cell, out) in enumerate(zip(seeds, cells, distance, strict=True)):
        size_m = rng.uniform(0.8, 1.15) * np.interp(out, (0.25, 0.5, 0.75), (1100, 620, 330))
        built = shapely.Polygon(_loop(rng, size_m, 0.2)[::6] + seed.coords[0]) & cell
        turned = affinity.translate(affinity.rotate(grid, rng.uniform(0, 90)), seed.x, seed.y)
        roads += [("residential", line) for line in shapely.get_parts(turned & built.buffer(1))]
        roads.append(("tertiary", built.boundary))
        if out > 0.3:  # a road from the village to the nearest district further in
            inward = seeds[shapely.distance(seed, seeds[: max(number, 1)]).argmin()]
            roads.append(("tertiary", shapely.LineString([seed, inward])))
    return roads


def _network(
    rng: Generator,
    roads: list[tuple[str, shapely.Geometry, bool]],
    outline: shapely.Polygon,
    water: shapely.Geometry,
) -> GeoDataFrame:
    """Split the roads at their junctions. Only main roads bridge the water."""
    kinds, lines, trams = (np.array(column) for column in zip(*roads, strict=True))
    pieces = shapely.get_parts(shapely.union_all(lines, grid_size=0.5))
    middle = shapely.line_interpolate_point(pieces, 0.5, normalized=True)
    road = shapely.STRtree(lines).query_nearest(middle, all_matches=False)[1]
    shapely.prepare([water, outline])
    streets = GeoDataFrame(
        {
            "highway": kinds[road],
            "name": rng.choice(STREET_NAMES, len(lines))[road],
            "bridge": shapely.intersects(water, pieces),
            "tram": trams[road],
            "oneway": _one_way(pieces, lines, road, shapely.buffer(water, 300))
            * (kinds[road] == "residential"),
        },
        geometry=pieces,
    )
    main = ~streets["highway"].isin(["residential", "tertiary"])
    keep = shapely.intersects(outline, pieces) & (main | ~streets["bridge"])
    return streets[keep].reset_index(drop=True)


def _ends(lines: Geometries) -> NDArray[np.complex128]:
    """Each line's first and last point, as x + iy."""
    first, last = (shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1))
    return np.column_stack([first @ (1, 1j), last @ (1, 1j)])


def _one_way(
    pieces: Geometries, lines: Geometries, road: NDArray[np.intp], shore: shapely.Geometry
) -> NDArray[np.int_]:
    """Every third street is one-way, in turns up and down, unless it may end at the water."""
    along = (np.diff(_ends(pieces)) * np.diff(_ends(lines))[road].conj()).real.ravel()
    turn = np.array([1, 0, 0, -1, 0, 0])[road % 6] * ~shapely.intersects(shore, lines)[road]
    return np.where(along > 0, turn, -turn) * (shapely.length(pieces) > 5)


def _connectors(streets: GeoDataFrame) -> Geometries:
    """The shortest line to the main network from each piece that cars cannot reach and leave."""
    points, ends = np.unique(_ends(streets.geometry.to_numpy()), return_inverse=True)
    oneway = streets["oneway"].to_numpy()
    arcs = np.vstack([ends[oneway >= 0], ends[oneway <= 0, ::-1]])
    graph = coo_array((np.ones(len(arcs)), tuple(arcs.T)), shape=(len(points), len(points)))
    piece = connected_components(graph, connection="strong")[1]
    xy, main = np.column_stack([points.real, points.imag]), piece == np.bincount(piece).argmax()
    gap_m, nearest = KDTree(xy[main]).query(xy[~main])
    order = np.argsort(gap_m, kind="stable")
    best = order[np.unique(piece[~main][order], return_index=True)[1]]
    return shapely.linestrings(np.stack([xy[~main][best], xy[main][nearest[best]]], axis=1))
