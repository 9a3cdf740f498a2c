"""Tagged objects and their geometry from an OpenStreetMap file."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely
from geopandas import GeoDataFrame
from osmium.filter import IdFilter, KeyFilter
from osmium.osm import NODE, RELATION, WAY
from pandas import Series

from chargeplan.errors import InputError
from chargeplan.geometry import LONLAT, repair
from chargeplan.sources.content import first_bytes

Tags = dict[str, str]
Bounds = tuple[float, float, float, float]


@dataclass(frozen=True)
class OsmObjects:
    """Rows of `source_id` (such as way/12), `tags` and geometry, which is None if incomplete.

    A way tagged `highway` also has `nodes`: rows of id, longitude and latitude, the last two in
    ten-millionths of a degree and off the globe for a node that the file lacks.
    """

    objects: GeoDataFrame
    date: str | None


def read_objects(path: Path, keys: Collection[str], bounds: Bounds) -> OsmObjects:
    """The nodes, ways and multipolygons that have one of the keys and come near the bounds."""
    file = osm_file(path)
    try:
        return OsmObjects(_objects(file, KeyFilter(*keys), bounds), _date(file))
    except RuntimeError as error:
        raise InputError(
            f"{path.name} is not a complete OpenStreetMap file ({error}). Download it again."
        ) from None


def osm_file(path: Path) -> osmium.io.File:
    """The file with its format, as told by its content."""
    head = first_bytes(path) if path.is_file() else b""
    packing = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2"}.get(head[:2], "osm")
    return osmium.io.File(str(path), "pbf" if b"OSMHeader" in head[:32] else packing)


def _date(file: osmium.io.File) -> str | None:
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        stamp = reader.header().get("osmosis_replication_timestamp")
    return stamp[:10] if re.match(r"\d{4}-\d\d-\d\d", stamp) else None


def _scan(file: osmium.io.File, kinds: Any, *filters: Any) -> Iterator[Any]:
    with osmium.io.Reader(file, kinds) as reader:
        yield from osmium.OsmFileIterator(reader, *filters)


def _objects(file: osmium.io.File, wanted: KeyFilter, bounds: Bounds) -> GeoDataFrame:
    # A pass for each kind of object, because Overpass exports may put ways before their nodes.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    west, south, east, north = bounds
    found: dict[str, tuple[Tags, Any, Any]] = {}
    for node in _scan(file, NODE, locations, wanted):
        at = node.location
        if at.valid() and west <= at.lon <= east and south <= at.lat <= north:
            found[f"node/{node.id}"] = (dict(node.tags), shapely.Point(at.lon, at.lat), None)

    ways = _scan(file, WAY, wanted, locations)
    for name, tags, nodes, line in _near(map(_way, ways), bounds):
        found[name] = (tags, line, nodes)

    relations = [
        (f"relation/{r.id}", dict(r.tags), [(m.ref, m.role) for m in r.members if m.type == "w"])
        for r in _scan(file, RELATION, wanted)
        if r.tags.get("type") == "multipolygon"
    ]
    members = IdFilter({ref for *_, refs in relations for ref, _ in refs if ref > 0})
    lines = {way.id: _line(way) for way in _scan(file, WAY, members, locations)}
    for name, tags, refs in relations:
        shape = _multipolygon([(shapely.from_wkb(lines.get(ref)), role) for ref, role in refs])
        if shape is None or shape.intersects(shapely.box(*bounds)):
            found[name] = (tags, shape, None)

    names = sorted(found, key=lambda name: (name[0], len(name), name))
    return GeoDataFrame(
        {
            "source_id": names,
            "tags": [found[name][0] for name in names],
            "nodes": Series([found[name][2] for name in names], dtype=object),
        },
        geometry=[found[name][1] for name in names],
        crs=LONLAT,
    )


_WKB = osmium.geom.WKBFactory()


def _way(way: Any) -> tuple[str, Tags, Any, str | None]:
    tags, nodes = dict(way.tags), None
    if "highway" in tags:
        nodes = np.array([(node.ref, node.x, node.y) for node in way.nodes], dtype=np.int64)
    return f"way/{way.id}", tags, nodes, _line(way)


def _line(way: Any) -> str | None:
    """A way as hex WKB. An open way that an extract has cut keeps the nodes that are left."""
    try:
        return _WKB.create_linestring(way)
    except (osmium.InvalidLocationError, RuntimeError):
        points = [(node.lon, node.lat) for node in way.nodes if node.location.valid()]
        if len(points) < 2 or (way.is_closed() and "highway" not in way.tags):
            return None
        return shapely.LineString(points).wkb_hex


def _near(
    ways: Iterator[tuple[str, Tags, Any, str | None]], bounds: Bounds
) -> Iterator[tuple[str, Tags, Any, Any]]:
    """Ways as lines or polygons, a batch at a time so that a regional file is never held whole."""
    box = shapely.box(*bounds)
    while batch := [way for _, way in zip(range(50_000), ways, strict=False)]:
        shapes = shapely.from_wkb([line for *_, line in batch])
        closed = shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3)
        closed &= np.array([_encloses(tags) for _, tags, *_ in batch])
        if closed.any():
            points, owner = shapely.get_coordinates(shapes[closed], return_index=True)
            shapes[closed] = shapely.polygons(shapely.linearrings(points, indices=owner))
        near = shapely.is_missing(shapes) | shapely.intersects(box, shapely.envelope(shapes))
        yield from ((*batch[row][:3], shapes[row]) for row in np.flatnonzero(near))


def _encloses(tags: Tags) -> bool:
    """Whether a closed way is a surface; a roundabout or a tram loop is not."""
    linear = "highway" in tags or tags.get("railway") in ("rail", "tram", "light_rail", "subway")
    return tags.get("area", "no" if linear and "amenity" not in tags else "yes") != "no"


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
