"""What a map shows, whether it is drawn for the report or as a picture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from geopandas import GeoDataFrame

from chargeplan.common.geometry import Geometries, polygon_parts
from chargeplan.model.city import City
from chargeplan.model.sites import CAR_PARK
from chargeplan.model.sites import EXISTING as EXISTING_KIND
from chargeplan.planning.run import Run
from chargeplan.report.blocks import EXISTING, NEW, Markers, Shapes
from chargeplan.report.svg import Bounds, merged
from chargeplan.report.words import group_label

BASE_LAYERS = ("water", "clean_transport_zones", "roads", "main_roads", "tracks", "stations")
# What the council's pages read of the city. Not every city has the last three.
PAPER_LAYERS = (
    *BASE_LAYERS,
    *("road_links", "car_parks", "shops", "addresses", "substations", "population", "zones"),
    *("homes", "districts", "place_names"),
)
_MARGIN_M = 900
_HAIRLINE_M = 15
# Past this many, numbered markers would hide each other and the map.
_MOST_NUMBERED = 150
# Minor roads and car parks beyond this many would merge into a grey wash, and only add to the file.
_MOST_ROADS, _MOST_CAR_PARKS = 40_000, 5_000


@dataclass(frozen=True)
class Scene:
    bounds: Bounds
    shapes: tuple[Shapes, ...]
    markers: tuple[Markers, ...]
    credit: str


def view_of(city: City, layers: Sequence[GeoDataFrame]) -> Bounds:
    """The view is of the sites, not of the empty land that a bbox or a boundary may take in."""
    boxes = np.array(
        [layer.total_bounds for layer in layers if len(layer)] or [city.outline.bounds]
    )
    west, south = boxes[:, :2].min(axis=0) - _MARGIN_M
    east, north = boxes[:, 2:].max(axis=0) + _MARGIN_M
    return west, south, east, north


def simplified(shapes: object, bounds: Bounds) -> Geometries:
    """Single parts, with no more detail than a map of that extent can show."""
    tolerance_m = max(bounds[2] - bounds[0], bounds[3] - bounds[1]) / 5000
    # Part by part: keeping a whole road network's topology takes minutes in a large city.
    single = shapely.simplify(shapely.get_parts(np.asarray(shapes)), tolerance_m)
    return single[~shapely.is_empty(single)]


def base_edges(city: City) -> Geometries:
    """A boundary joined from census areas has hairline gaps, which would show as stray dashes."""
    rings = shapely.get_rings(shapely.get_parts(city.outline))
    return rings[shapely.area(shapely.polygons(rings)) > _HAIRLINE_M * shapely.length(rings)]


def shown_roads(city: City) -> GeoDataFrame:
    """All roads or, in a very large city, all but the residential ones."""
    roads = city["roads"]
    return roads[roads["highway"] != "residential"] if len(roads) > _MOST_ROADS else roads


def base_map(city: City, bounds: Bounds) -> tuple[Shapes, ...]:
    """Land, water, roads and tracks."""

    def surfaces(name: str) -> Geometries:
        return simplified(polygon_parts(city[name].geometry.to_numpy()), bounds)

    def lines(layer: GeoDataFrame) -> Geometries:
        return simplified(merged(layer.geometry.to_numpy()), bounds)

    return (
        Shapes(None, simplified(city.outline, bounds), "#f6f4ee"),
        Shapes(None, surfaces("water"), "#c5dcea"),
        Shapes("Clean transport zone", surfaces("clean_transport_zones"), "#009e73", 0.35),
        Shapes(None, lines(shown_roads(city)), "#bdb8ac", width=0.6),
        Shapes("Main road", lines(city["main_roads"]), "#8d887d", width=1.4),
        Shapes("Tram or railway", lines(city["tracks"]), "#9461a8", width=1.2),
        Shapes("Boundary", simplified(base_edges(city), bounds), "#3b3b3b", width=1),
    )


def scene_of(
    bounds: Bounds, shapes: Sequence[Shapes], markers: Sequence[Markers], credit: str
) -> Scene:
    """A scene without its empty layers."""
    shown = []
    for layer in (layer for layer in markers if len(layer.points)):
        if "station" in layer.points and len(layer.points) > _MOST_NUMBERED:
            points = layer.points.drop(columns="station")
            layer = replace(layer, points=points, size=min(layer.size, 8))
        shown.append(layer)
    return Scene(bounds, tuple(layer for layer in shapes if len(layer.parts)), tuple(shown), credit)


def existing_stations(city: City) -> Markers:
    stations = city["stations"]
    named = stations.assign(
        name=stations["name"].fillna(stations["operator"]).fillna("Existing station"),
        detail=[
            f"Charging points: {s.points}{' (estimate)' if s.points_estimated else ''}. "
            f"Source: {s.source}"
            for s in stations.itertuples()
        ],
    )
    return Markers("Existing station", named, EXISTING, 9, "square")


def plan_scene(run: Run) -> Scene:
    city, choice = run.city, run.choice
    chosen = run.plan.sites if run.plan else choice.chosen
    is_extended = chosen["kind"] == EXISTING_KIND if run.plan else np.zeros(len(chosen), bool)
    others = choice.sites[choice.sites["origin"].isna()]
    others = others[~others["site_id"].isin(chosen["site_id"])]
    if run.plan and "kind" in others:
        others = others[others["kind"] == CAR_PARK]
    bounds, reach_m = view_of(city, [chosen, others, city["stations"]]), choice.reach_m
    today = city["stations"].buffer(reach_m).union_all()
    gained = chosen.buffer(reach_m).union_all().difference(today)
    shapes = (
        *base_map(city, bounds),
        Shapes(f"Within {reach_m:g} m today", simplified(today, bounds), EXISTING, 0.16),
        Shapes(f"Newly within {reach_m:g} m", simplified(gained, bounds), NEW, 0.18),
    )

    def described(sites: GeoDataFrame) -> GeoDataFrame:
        labels = sites["group" if "group" in sites else "kind"].map(group_label).astype("str")
        return sites.assign(detail=labels + ", " + sites["site_id"])

    label = "Candidate car park"
    if len(others) > _MOST_CAR_PARKS:
        others = others.nlargest(_MOST_CAR_PARKS, "spaces")
        label = f"The {_MOST_CAR_PARKS:,} largest candidates"
    markers = (
        Markers(label, described(others), "#555555", 4),
        existing_stations(city),
        Markers("Extended station", described(chosen[is_extended]), NEW, 16, "square"),
        Markers("New station", described(chosen[~is_extended]), NEW, 17),
    )
    return scene_of(bounds, shapes, markers, run.config.credit)
