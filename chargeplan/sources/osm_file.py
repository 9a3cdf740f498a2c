"""Tagged objects and their geometry from an OpenStreetMap file.

The file may cover a whole region. Only what comes near the area is held in memory.
"""

import os
from array import array
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import reduce
from itertools import islice
from operator import and_
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely
from geopandas import GeoDataFrame
from osmium.filter import IdFilter, KeyFilter, TagFilter
from osmium.osm import ALL, NODE, RELATION, WAY
from pandas import Series

from chargeplan.common.geometry import LONLAT, repair
from chargeplan.common.limits import MB
from chargeplan.common.windows import ascii_folder
from chargeplan.sources.osm_formats import as_pbf, date_of, deleted_in_josm, opened
from chargeplan.sources.osm_roads import Tags

Bounds = tuple[float, float, float, float]
# An object's tags, its geometry and, for a road, its nodes; by a name such as way/12.
Found = dict[str, tuple[Tags, Any, Any]]

# Past this size of PBF, about a million nodes, their positions are kept on disk.
_IN_MEMORY_BYTES = 10 * MB
_FILTERED_IDS = 2**32
_WKB = osmium.geom.WKBFactory()
_WKB_HEADER_BYTES = 9
_KINDS = {"n": "node", "w": "way", "r": "relation"}
DELETED = "deleted in JOSM"


@dataclass(frozen=True)
class OsmObjects:
    """Rows of `source_id` (such as way/12), `tags` and geometry, which is None if incomplete.

    A way tagged `highway` also has `nodes`: rows of id, longitude and latitude, the last two in
    ten-millionths of a degree and off the globe for a node that the file lacks.
    `deleted` marks the rows that were deleted in JOSM.
    """

    objects: GeoDataFrame
    date: str | None


def read_objects(path: Path, tags: Mapping[str, Sequence[str]], bounds: Bounds) -> OsmObjects:
    """The objects near the bounds that have one of the tags; no values means any."""
    keys = [key for key, values in tags.items() if not values]
    pairs = [(key, value) for key, values in tags.items() for value in values]
    # osmium's filters cannot be joined by "or", and one more pass is cheaper than asking Python.
    filters = [make(*some) for make, some in ((KeyFilter, keys), (TagFilter, pairs)) if some]
    found: Found = {}
    with opened(path) as original, ascii_folder() as folder:
        file, size = as_pbf(original, path, folder)
        with _node_positions(folder if size > _IN_MEMORY_BYTES else None) as positions:
            # A pass for each kind, because Overpass exports may put ways before their nodes.
            found |= _nodes(_scan(file, NODE, positions, filters[0]), bounds)
            for wanted in filters[1:]:
                found |= _nodes(_scan(file, NODE, wanted), bounds)
            for wanted in filters:
                found |= _ways(_scan(file, WAY, wanted, positions), bounds)
            found |= _multipolygons(file, tags, positions, bounds)
        objects = _frame(found)
        objects["deleted"] = objects["source_id"].isin(set(deleted_in_josm(path)))
        return OsmObjects(objects, date_of(original, path))


def count_values(path: Path, key: str, values: Collection[str]) -> Counter[str]:
    """How many objects of the whole file have each of these values for the key, or are DELETED."""
    wanted = TagFilter(*((key, value) for value in values))
    with opened(path) as file:
        deleted = set(deleted_in_josm(path))
        return Counter(
            DELETED if f"{_KINDS[found.type_str()]}/{found.id}" in deleted else found.tags[key]
            for found in _scan(file, ALL, wanted)
        )


def first_positions(path: Path, count: int) -> list[tuple[float, float]]:
    """The longitudes and latitudes of the file's first nodes."""
    with opened(path) as file:
        places = (node.location for node in islice(_scan(file, NODE), count))
        return [(at.lon, at.lat) for at in places if at.valid()]


@contextmanager
def _node_positions(folder: Path | None) -> Iterator[osmium.NodeLocationsForWays]:
    """What remembers the nodes that pass it, and gives their positions to the ways that follow."""
    store = folder / "nodes" if folder else None
    table = osmium.index.create_map(f"sparse_file_array,{store}" if store else "flex_mem")
    positions = osmium.NodeLocationsForWays(table)
    positions.ignore_errors()
    try:
        yield positions
    finally:
        table.clear()
        if store:  # osmium never closes it, so deleting it would not free the disk
            with suppress(OSError):  # Windows refuses while it is mapped
                os.truncate(store, 0)


def _scan(file: osmium.io.File, kinds: Any, *filters: Any) -> Iterator[Any]:
    with osmium.io.Reader(file, kinds) as reader:
        yield from osmium.OsmFileIterator(reader, *filters)


def _frame(found: Found) -> GeoDataFrame:
    names = sorted(found, key=lambda name: (name[0], len(name), name))
    return GeoDataFrame(
        {
            "source_id": Series(names, dtype="str"),
            "tags": [found[name][0] for name in names],
            "nodes": Series([found[name][2] for name in names], dtype=object),
        },
        geometry=[found[name][1] for name in names],
        crs=LONLAT,
    )


def _tags(found: Any) -> Tags:
    return dict(iter(found.tags))  # as a mapping, each key would be looked up anew


def _nodes(nodes: Iterator[Any], bounds: Bounds) -> Found:
    west, south, east, north = bounds
    found: Found = {}
    for node in nodes:
        at = node.location
        if at.valid() and west <= at.lon <= east and south <= at.lat <= north:
            found[f"node/{node.id}"] = (_tags(node), shapely.Point(at.lon, at.lat), None)
    return found


def _ways(ways: Iterator[Any], bounds: Bounds) -> Found:
    """Lines and polygons near the bounds, and the ways that lack every node, so may be anywhere."""
    found: Found = {}
    lines: Found = {}
    rings: Found = {}
    for way in ways:
        xy, is_whole = _coordinates(way)
        if not (xy and _sides(xy, bounds)):
            tags, nodes = _tags(way), None
            if "highway" in tags:
                nodes = np.array([(node.ref, node.x, node.y) for node in way.nodes], np.int64)
            if not _is_drawable(way, xy, is_whole):
                found[f"way/{way.id}"] = (tags, None, nodes)
                continue
            is_ring = len(xy) > 6 and xy[:2] == xy[-2:] and _encloses(tags)
            (rings if is_ring else lines)[f"way/{way.id}"] = (tags, xy, nodes)
    for drawn, make in ((lines, shapely.linestrings), (rings, _polygons)):
        if drawn:  # all in one call, which is many times faster than one each
            all_tags, all_xy, all_nodes = zip(*drawn.values(), strict=True)
            owner = np.repeat(np.arange(len(drawn)), [len(xy) // 2 for xy in all_xy])
            shapes = make(np.frombuffer(b"".join(all_xy)).reshape(-1, 2), indices=owner)
            found.update(zip(drawn, zip(all_tags, shapes, all_nodes, strict=True), strict=True))
    return found


def _polygons(xy: np.ndarray, indices: np.ndarray) -> np.ndarray:
    return np.asarray(shapely.polygons(shapely.linearrings(xy, indices=indices)))


def _coordinates(way: Any) -> tuple["array[float]", bool]:
    """Longitudes and latitudes in turn, and whether they are those of the whole way."""
    try:
        return array("d", bytes.fromhex(_WKB.create_linestring(way))[_WKB_HEADER_BYTES:]), True
    except (osmium.InvalidLocationError, RuntimeError):
        places = [node.location for node in way.nodes]
        return array("d", [n for at in places if at.valid() for n in (at.lon, at.lat)]), False


def _sides(xy: "array[float]", bounds: Bounds) -> int:
    """A bit for each side of the bounds that the points lie wholly beyond."""
    west, south, east, north = bounds
    x, y = xy[0], xy[1]
    return (
        (x < west and max(xy[::2]) < west)
        + (x > east and min(xy[::2]) > east) * 2
        + (y < south and max(xy[1::2]) < south) * 4
        + (y > north and min(xy[1::2]) > north) * 8
    )


def _is_drawable(way: Any, xy: "array[float]", is_whole: bool) -> bool:
    """An open way that an extract has cut keeps the nodes that are left."""
    return len(xy) >= 4 and (is_whole or not way.is_closed() or "highway" in way.tags)


def _line(way: Any, xy: "array[float]", is_whole: bool) -> shapely.LineString | None:
    if not _is_drawable(way, xy, is_whole):
        return None
    return shapely.linestrings(np.frombuffer(xy).reshape(-1, 2))


def _encloses(tags: Tags) -> bool:
    """Whether a closed way is a surface; a roundabout or a tram loop is not."""
    linear = "highway" in tags or tags.get("railway") in ("rail", "tram", "light_rail", "subway")
    return tags.get("area", "no" if linear and "amenity" not in tags else "yes") != "no"


def _multipolygons(
    file: osmium.io.File, wanted: Mapping[str, Sequence[str]], positions: Any, bounds: Bounds
) -> Found:
    def relations() -> Iterator[tuple[Any, list[tuple[int, str]]]]:
        surfaces = TagFilter(("type", "multipolygon"), ("type", "boundary"))
        for relation in _scan(file, RELATION, KeyFilter(*wanted), surfaces):
            tags = [(key, value) for key, value in relation.tags if key in wanted]
            if any(not wanted[key] or value in wanted[key] for key, value in tags):
                yield relation, [(m.ref, m.role) for m in relation.members if m.type == "w"]

    def members(refs: Iterator[int]) -> Iterator[Any]:
        ids = set(refs)
        # osmium's filter takes a bit for every id up to the highest, and none below zero.
        fits = all(0 < ref < _FILTERED_IDS for ref in ids)
        ways = _scan(file, WAY, *([IdFilter(ids)] if fits else []), positions)
        return (way for way in ways if way.id in ids)

    sides = {
        way.id: _sides(xy, bounds)
        for way in members(ref for _, refs in relations() for ref, _ in refs)
        if (xy := _coordinates(way)[0])
    }
    near = [
        (f"relation/{relation.id}", _tags(relation), refs)
        for relation, refs in relations()
        if not reduce(and_, [sides[ref] for ref, _ in refs if ref in sides] or [0])
    ]
    lines = {
        way.id: _line(way, *_coordinates(way))
        for way in members(ref for *_, refs in near for ref, _ in refs)
    }
    found: Found = {}
    for name, tags, refs in near:
        shape = _multipolygon([(lines.get(ref), role) for ref, role in refs])
        if shape is None or shape.intersects(shapely.box(*bounds)):
            found[name] = (tags, shape, None)
    return found


def _multipolygon(members: list[tuple[Any, str]]) -> shapely.Geometry | None:
    """The rings that close, so that a missing member costs only its own ring."""

    def rings(inner: bool) -> np.ndarray:
        lines = [line for line, role in members if line and (role == "inner") == inner]
        merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
        closed = [line for line in merged if line.is_closed and len(line.coords) > 3]
        return repair(np.array([shapely.Polygon(line) for line in closed], dtype=object))

    holes = rings(inner=True)
    parts = [
        shell.difference(shapely.union_all(holes[shapely.area(holes) < shell.area]))
        for shell in rings(inner=False)
    ]
    return shapely.union_all(parts) if parts else None
