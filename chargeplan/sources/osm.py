"""The layers that come from OpenStreetMap."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.common.geometry import LONLAT, as_points
from chargeplan.common.text import counted
from chargeplan.config.inputs import Sources
from chargeplan.config.sources import FileSource
from chargeplan.errors import InputError
from chargeplan.model.city import conform
from chargeplan.sources import osm_tags
from chargeplan.sources.osm_file import DELETED, read_objects
from chargeplan.sources.osm_tags import LAYER_TAGS, REFINEMENTS, TagFilter, Tags
from chargeplan.sources.reading import Reading, Tally
from chargeplan.sources.registers.rows import usable_chargers
from chargeplan.sources.road_graph import build_links

# Roads count for a station near the boundary even where they run outside it.
MARGIN_M = 1000
UNCLIPPED = ("roads", "main_roads", "tracks", "water", "clean_transport_zones", "substations")
_AS_POINTS = ("primary_stops", "secondary_stops", "shops", "diy_stores", "addresses")
_DIMENSIONS = {
    "secondary_stops": (0,),
    "roads": (1,),
    "main_roads": (1,),
    "tracks": (1,),
    "industrial_areas": (2,),
    "water": (2,),
    "buildings": (2,),
    "car_parks": (0, 2),
    "addresses": (0, 2),
}
_COLUMNS: dict[str, Callable[[Tags], dict[str, Any]]] = {
    "car_parks": osm_tags.car_park,
    "stations": osm_tags.charger,
    "buildings": osm_tags.building,
    "addresses": lambda tags: {"name": osm_tags.address(tags)},
    "roads": lambda tags: {"name": tags.get("name") or tags.get("ref"), "highway": tags["highway"]},
}
_BUILDING_COLUMNS = {
    "kind": "str",
    "use": "str",
    "levels": "float64",
    "levels_mapped": "bool",
    "flats": "float64",
}
_SAME_STOP_M = 30
_LEAST_COVER = 0.8
_INCOMPLETE = "nodes or members missing from the file"
_WRONG_GEOMETRY = "mapped with the wrong kind of geometry"


def needs_buildings(sources: Sources) -> bool:
    """Always, since demand is spread over homes."""
    return True


def wanted_layers(own: Mapping[str, TagFilter], buildings: bool = True) -> dict[str, TagFilter]:
    """The tags of each layer to read."""
    usual = {name: tags for name, tags in LAYER_TAGS.items() if buildings or name != "buildings"}
    return {**usual, **own}


def read_osm(
    source: FileSource, area: GeoDataFrame, own: Mapping[str, TagFilter], buildings: bool = True
) -> Reading:
    """Read a .pbf, .osm, .gz or .bz2 file. `own` adds layers, or redefines them, by their tags."""
    path = Path(source.path)
    filters = wanted_layers(own, buildings)
    bounds = tuple(area.buffer(MARGIN_M).to_crs(LONLAT).total_bounds.tolist())
    read = read_objects(path, osm_tags.any_of(filters.values()), bounds)
    found = _sort_into_layers(read.objects["tags"], filters, own)
    ways, objects = read.objects.iloc[found.pop("road_links")], read.objects.drop(columns="nodes")
    layers, tallies = {}, {name: Tally(len(rows)) for name, rows in found.items()}
    for name, rows in found.items():
        layers[name] = _layer(name, objects.iloc[rows], area, tallies[name], usual=name not in own)
    layers["road_links"], by_mode, warnings = _road_links(ways, area)
    tallies |= {f"road_links ({mode})": tally for mode, tally in by_mode.items()}
    records = [
        tally.record(role, path, "OpenStreetMap", read.date) for role, tally in tallies.items()
    ]
    is_way = objects["source_id"].str.startswith("way/")
    broken = objects.geometry.isna()[is_way & ~objects["deleted"]]
    if broken.mean() > 0.5:
        warnings.append(
            f"{path.name} lacks the nodes of {counted(broken.sum(), 'way')}, which are left out. "
            "Export ways with their nodes, and with ids above zero."
        )
    if (covered := _covered_share(layers["roads"], area)) < _LEAST_COVER:
        warnings.append(
            f"{path.name} has streets in only {covered:.0%} of the area, and no site is found "
            "beyond them. Unless the rest is water or open country, use a larger extract."
        )
    if deleted := objects["deleted"].sum():
        warnings.append(f"{path.name}: left out {counted(deleted, 'object')} {DELETED}.")
    if all(layer.empty for layer in layers.values()):
        raise InputError(
            f"{path.name} has no car parks, roads or anything else in the area. "
            "Check that the file covers the area, and that longitude comes before latitude."
        )
    return Reading(layers, tuple(records), tuple(warnings))


def _covered_share(roads: GeoDataFrame, area: GeoDataFrame) -> float:
    """By the roads' middles, since an extract keeps the whole of a road that leaves it."""
    if roads.empty:
        return 1  # an export of car parks alone says nothing of its extent
    hull = shapely.multipoints(roads.centroid.to_numpy()).convex_hull.buffer(MARGIN_M)
    return float(area.intersection(hull).area.sum() / area.area.sum())


def _usable(objects: GeoDataFrame, tally: Tally) -> GeoDataFrame:
    objects = tally.drop(objects, objects["deleted"], DELETED).drop(columns="deleted")
    return tally.drop(objects, objects.geometry.isna(), _INCOMPLETE)


def _road_links(
    ways: GeoDataFrame, area: GeoDataFrame
) -> tuple[GeoDataFrame, dict[str, Tally], list[str]]:
    tally = Tally(len(ways))
    ways = _usable(ways, tally)
    ways = tally.drop(ways, ways["nodes"].isna(), _WRONG_GEOMETRY)
    ways = tally.near(tally.project(ways, area), area, MARGIN_M)
    by_mode = {"drive": deepcopy(tally), "walk": tally}
    links, warnings = build_links(ways, by_mode)
    return links, by_mode, warnings


def _sort_into_layers(
    all_tags: list[Tags], filters: Mapping[str, TagFilter], own: Mapping[str, TagFilter]
) -> dict[str, list[int]]:
    by_key = defaultdict(list)
    for name, wanted in filters.items():
        for key, values in wanted.items():
            by_key[key].append((name, values, None if name in own else REFINEMENTS.get(name)))
    rows: dict[str, dict[int, None]] = {name: {} for name in filters}
    for row, tags in enumerate(all_tags):
        for key in tags.keys() & by_key.keys():
            for name, values, refine in by_key[key]:
                if (not values or tags[key] in values) and (refine is None or refine(tags)):
                    rows[name][row] = None
    return {name: list(found) for name, found in rows.items()}


def _layer(
    name: str, frame: GeoDataFrame, area: GeoDataFrame, tally: Tally, usual: bool
) -> GeoDataFrame:
    frame = _usable(frame, tally)
    if usual and name in _DIMENSIONS:
        fits = np.isin(shapely.get_dimensions(frame.geometry.to_numpy()), _DIMENSIONS[name])
        frame = tally.drop(frame, ~fits, _WRONG_GEOMETRY)
    frame = tally.project(frame, area)
    frame = (
        tally.near(frame, area, MARGIN_M) if name in UNCLIPPED else tally.centred_in(frame, area)
    )
    if usual and name == "primary_stops":
        frame = tally.drop(frame, _repeats_a_tram_stop(frame), "stop position of a listed stop")
    describe = _COLUMNS.get(name, lambda tags: {"name": tags.get("name") or tags.get("brand")})
    columns = DataFrame([describe(tags) for tags in frame["tags"]], index=frame.index)
    frame = frame.drop(columns="tags").join(columns)
    if name == "stations":
        return usable_chargers(frame, "OpenStreetMap", tally)
    if name == "buildings":
        frame = frame.reindex(columns=[*_BUILDING_COLUMNS, "geometry"]).astype(_BUILDING_COLUMNS)
        return as_points(frame.assign(footprint_m2=frame.area)).reset_index(drop=True)
    return conform(name, as_points(frame) if name in _AS_POINTS else frame)


def _repeats_a_tram_stop(stops: GeoDataFrame) -> np.ndarray:
    listed = np.array(
        [tags.get("railway") in ("tram_stop", "station", "halt") for tags in stops["tags"]], bool
    )
    return ~listed & stops.dwithin(stops[listed].union_all(), _SAME_STOP_M).to_numpy()
