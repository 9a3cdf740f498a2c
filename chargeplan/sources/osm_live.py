"""Map data from Overpass, fetched in tiles and saved as one .pbf file for the file reader."""

import math
import shutil
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import osmium
import shapely
from filelock import FileLock

from chargeplan.common.atomic import replacing
from chargeplan.common.windows import ascii_folder
from chargeplan.errors import InputError
from chargeplan.sources.osm_tags import TagFilter
from chargeplan.sources.overpass import fetch_tile
from chargeplan.sources.web import Client, TimedOut

_LARGEST_TILE_KM2 = 100
_SMALLEST_TILE_KM2 = 0.5
_OVERLAP_DEG = 1e-5  # a query's corners are rounded, which must open no gap between tiles
_KEPT_S = 24 * 3600
_KM_PER_DEGREE = 111.2
_REMEDY = (
    "Run the command again later: the tiles that arrived are kept for a day. Or download a "
    "regional extract (.osm.pbf) from https://download.geofabrik.de or "
    "https://extract.bbbike.org, and give it as sources.osm."
)


def fetch_osm(
    outline: shapely.Geometry, tags: TagFilter, tiles: Path, target: Path, client: Client
) -> None:
    """Save everything with one of these tags in a convex outline, given in degrees.

    Finished tiles wait in the folder `tiles`, so that a fetch that failed goes on where it stopped.
    """
    tiles.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(tiles.with_suffix(".lock")):
        tiles.mkdir(exist_ok=True)
        for old in list(tiles.iterdir()):
            if time.time() - old.stat().st_mtime > _KEPT_S:
                old.unlink()
        paths = _fetch_tiles(outline, tags, tiles, client)
        if all(map(_is_empty, paths)):
            shutil.rmtree(tiles)
            raise InputError("Overpass has no car parks or roads in the area. Check the area.")
        _merge(paths, target)
        shutil.rmtree(tiles)


def _fetch_tiles(
    outline: shapely.Geometry, tags: TagFilter, folder: Path, client: Client
) -> list[Path]:
    """A tile is named by the halves that lead to it, so that a later run finds it again."""
    waiting, finished, share = [("tile", outline)], list[Path](), 0.0
    while waiting:
        name, tile = waiting.pop()
        path, too_large = folder / f"{name}.osm.pbf", folder / f"{name}.halved"
        if not (path.exists() or too_large.exists() or _size_km2(tile) > _LARGEST_TILE_KM2):
            polygon = tile.buffer(_OVERLAP_DEG, join_style="mitre")
            request = partial(fetch_tile, polygon, tags, path, client.services)
            if not _arrives(request, tile, len(finished) + 1, client):
                too_large.touch()
        if path.exists():
            finished.append(path)
            share += tile.area / outline.area
            client.say(f"OpenStreetMap: tile {len(finished)} is in, {share:.0%} of the area.")
        else:
            waiting += [(f"{name}{side}", half) for side, half in enumerate(_halves(tile))]
    return finished


def _arrives(
    request: Callable[[], None], tile: shapely.Geometry, number: int, client: Client
) -> bool:
    """False if the tile timed out and can be halved. Any other failure is retried as it is."""

    def attempt() -> TimedOut | None:
        try:
            client.once(request)
        except TimedOut as error:
            if _size_km2(tile) < 2 * _SMALLEST_TILE_KM2:
                raise
            return error
        return None

    error = client.retrying(attempt, f"OpenStreetMap data from Overpass (tile {number})", _REMEDY)
    if error:
        client.say(f"OpenStreetMap: halving a tile of {_size_km2(tile):.0f} km², since {error}.")
        time.sleep(max(error.wait_s, client.services.retry_wait_s))
    return error is None


def _km_per_degree_east(tile: shapely.Geometry) -> float:
    return _KM_PER_DEGREE * math.cos(math.radians(tile.centroid.y))


def _size_km2(tile: shapely.Geometry) -> float:
    return float(tile.area * _km_per_degree_east(tile) * _KM_PER_DEGREE)


def _halves(tile: shapely.Geometry) -> list[shapely.Geometry]:
    """Cut across the longer side."""
    west, south, east, north = tile.bounds
    if (east - west) * _km_per_degree_east(tile) > (north - south) * _KM_PER_DEGREE:
        middle = (west + east) / 2
        boxes = [(west, south, middle, north), (middle, south, east, north)]
    else:
        middle = (south + north) / 2
        boxes = [(west, south, east, middle), (west, middle, east, north)]
    return [tile.intersection(shapely.box(*box)).convex_hull for box in boxes]


def _is_empty(path: Path) -> bool:
    objects = osmium.FileProcessor(osmium.io.FileBuffer(path.read_bytes(), "pbf"))
    return next(iter(objects), None) is None


def _merge(paths: list[Path], target: Path) -> None:
    """An object that crosses a tile's edge came more than once, and is written once."""
    reader = osmium.MergeInputReader()
    for path in paths:
        reader.add_buffer(path.read_bytes(), "pbf")
    with ascii_folder() as folder, replacing(target) as draft:
        merged = folder / "merged.osm.pbf"
        with osmium.SimpleWriter(str(merged)) as writer:
            reader.apply(writer, simplify=True)
        shutil.move(merged, draft)
