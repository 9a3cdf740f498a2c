"""The layers that come from OpenStreetMap."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from copy import deepcopy
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.common.geometry import LONLAT, as_points
from chargeplan.common.text import counted
from chargeplan.config.sources import FileSource
from chargeplan.errors import InputError
from chargeplan.model.city import conform
from chargeplan.sources.kerbs import ON_STREET, find_spots
from chargeplan.sources.osm_addresses import address_form, postal
from chargeplan.sources.osm_chargers import with_charge_points
from chargeplan.sources.osm_file import DELETED, read_objects
from chargeplan.sources.osm_roads import Tags
from chargeplan.sources.osm_tags import COLUMNS, LAYER_TAGS, REFINEMENTS, TagFilter, any_of
from chargeplan.sources.reading import Reading, Tally
from chargeplan.sources.registers.rows import usable_chargers
from chargeplan.sources.road_graph import Streets, build_links
from chargeplan.sources.terms.weights import weight_tags

# Roads count for a station near the boundary even where they run outside it.
MARGIN_M = 1000
UNCLIPPED = (
    *("roads", "main_roads", "tracks", "water"),
    *("clean_transport_zones", "substations", "site_grounds"),
)
_AS_POINTS = ("primary_stops", "secondary_stops", "shops", "diy_stores", "addresses", "place_names")
_DIMENSIONS = {
    "secondary_stops": (0,),
    "roads": (1,),
    "main_roads": (1,),
    "tracks": (1,),
    "industrial_areas": (2,),
    "water": (2,),
    "site_grounds": (2,),
    "buildings": (2,),
    "car_parks": (0, 2),
    "addresses": (0, 2),
}
_WITH_ADDRESS = ("car_parks", "stations", "addresses")
_BUILDING_COLUMNS = {"kind": "str", "use": "str", "levels": "float64", "flats": "float64"}
_SAME_STOP_M = 30
_LEAST_COVER = 0.8
_INCOMPLETE = "nodes or members missing from the file"
_WRONG_GEOMETRY = "mapped with the wrong kind of geometry"


def wanted_layers(own: Mapping[str, TagFilter]) -> dict[str, TagFilter]:
    """The tags of each layer to read."""
    return {**LAYER_TAGS, **own}


def read_osm(source: FileSource, area: GeoDataFrame, own: Mapping[str, TagFilter]) -> Reading:
    """Read a .pbf, .osm, .gz or .bz2 file. `own` adds layers, or redefines them, by their tags."""
    path = Path(source.path)
    filters = wanted_layers(own)
    bounds = tuple(area.buffer(MARGIN_M).to_crs(LONLAT).total_bounds.tolist())
    read = read_objects(path, any_of(filters.values()), bounds)
    found = _sort_into_layers(read.objects["tags"], filters, own)
    layers, tallies, warnings = _layers(read.objects, found, area, own)
    objects = read.objects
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


def _layers(
    objects: GeoDataFrame, found: dict[str, list[int]], area: GeoDataFrame, own: Collection[str]
) -> tuple[dict[str, GeoDataFrame], dict[str, Tally], list[str]]:
    """The layers, what became of each one's objects, and warnings."""
    ways, barriers = (objects.iloc[found.pop(name)] for name in ("road_links", "road_barriers"))
    form = address_form([*ways["tags"], *objects["tags"].iloc[found["addresses"]]])
    tallies = {name: Tally(len(rows)) for name, rows in found.items()}
    objects = objects.drop(columns="nodes")
    frames = {
        name: _in_area(name, objects.iloc[rows], area, tallies[name], usual=name not in own)
        for name, rows in found.items()
    }
    for name in frames.keys() & own:
        frames[name] = frames[name].join(weight_tags(frames[name]["tags"], frames[name].index))
    points = frames.pop("station_parts")
    frames["stations"] = with_charge_points(frames["stations"], points, tallies)
    layers = {name: _layer(name, frame, form, tallies[name]) for name, frame in frames.items()}
    streets, by_mode, warnings = _streets(ways, barriers[~barriers["deleted"]], area)
    layers["road_links"] = streets.links
    parks = layers["car_parks"]
    doors = [layers["addresses"], layers["buildings"]]
    layers["kerb_spots"] = find_spots(
        streets.public, doors, parks[parks["parking"].isin(ON_STREET)]
    )
    tallies |= {f"road_links ({mode})": tally for mode, tally in by_mode.items()}
    return layers, tallies, warnings


def _streets(
    ways: GeoDataFrame, barriers: GeoDataFrame, area: GeoDataFrame
) -> tuple[Streets, dict[str, Tally], list[str]]:
    tally = Tally(len(ways))
    ways = _usable(ways, tally)
    ways = tally.drop(ways, ways["nodes"].isna(), _WRONG_GEOMETRY)
    ways = tally.near(tally.project(ways, area), area, MARGIN_M)
    by_mode = {"drive": deepcopy(tally), "walk": tally}
    nodes = {
        int(name.removeprefix("node/")): tags
        for name, tags in zip(barriers["source_id"], barriers["tags"], strict=True)
        if name.startswith("node/") and "barrier" in tags
    }
    streets, warnings = build_links(ways, nodes, by_mode)
    return streets, by_mode, warnings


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


def _in_area(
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
    return frame


def _layer(name: str, frame: GeoDataFrame, form: str, tally: Tally) -> GeoDataFrame:
    """`form` is the order in which addresses are written."""
    describe = COLUMNS.get(name, lambda tags: {"name": tags.get("name") or tags.get("brand")})
    given = frame[["tags", "parts"] if name == "stations" else ["tags"]]
    rows = [describe(*arguments) for arguments in given.to_numpy()]
    if name in _WITH_ADDRESS:
        rows = [row | postal(tags, form) for row, tags in zip(rows, frame["tags"], strict=True)]
    frame = frame.drop(columns=given.columns).join(DataFrame(rows, index=frame.index))
    if name == "addresses":
        frame = frame.rename(columns={"address": "name"})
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
