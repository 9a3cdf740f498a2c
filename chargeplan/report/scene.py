"""What the plan's map shows, whether it is drawn for the report or as a picture."""

from dataclasses import dataclass

import numpy as np
import shapely
from geopandas import GeoDataFrame

from chargeplan.geometry import Geometries, polygon_parts
from chargeplan.report.blocks import EXISTING, NEW, Markers, Shapes
from chargeplan.report.words import group_label
from chargeplan.run import Run


@dataclass(frozen=True)
class Scene:
    bounds: tuple[float, float, float, float]
    shapes: tuple[Shapes, ...]
    markers: tuple[Markers, ...]
    credit: str


def plan_scene(run: Run) -> Scene:
    city, siting, chosen = run.city, run.siting, run.siting.chosen
    # The view is of the sites, not of the empty land that a bbox or a boundary may take in.
    seen = shapely.union_all([siting.sites.union_all(), city["stations"].union_all()]).buffer(900)
    west, south, east, north = seen.bounds
    tolerance_m = max(east - west, north - south) / 5000

    def parts(shapes: object) -> Geometries:
        single = shapely.get_parts(shapely.simplify(np.atleast_1d(np.asarray(shapes)), tolerance_m))
        return single[~shapely.is_empty(single)]

    def surfaces(layer: GeoDataFrame) -> Geometries:
        return parts(polygon_parts(layer.geometry.to_numpy()))

    def lines(layer: GeoDataFrame) -> Geometries:
        single = shapely.get_parts(layer.geometry.to_numpy())
        return parts(
            shapely.line_merge(shapely.multilinestrings(single[shapely.get_type_id(single) == 1]))
        )

    reach_m = siting.reach_m
    today = city["stations"].buffer(reach_m).union_all()
    gained = chosen.buffer(reach_m).union_all().difference(today)
    shapes = (
        Shapes(None, parts(city.outline), "#f6f4ee"),
        Shapes(None, surfaces(city["water"]), "#c5dcea"),
        Shapes("Clean transport zone", surfaces(city["clean_transport_zones"]), "#009e73", 0.35),
        Shapes(None, lines(city["roads"]), "#bdb8ac", width=0.6),
        Shapes("Main road", lines(city["main_roads"]), "#8d887d", width=1.4),
        Shapes("Tram or railway", lines(city["tracks"]), "#9461a8", width=1.2),
        Shapes("Boundary", parts(city.outline.boundary), "#3b3b3b", width=1),
        Shapes(f"Within {reach_m:g} m today", parts(today), EXISTING, 0.16),
        Shapes(f"Newly within {reach_m:g} m", parts(gained), NEW, 0.18),
    )
    stations = city["stations"]
    existing = stations.assign(
        name=stations["name"].fillna(stations["operator"]).fillna("Existing station"),
        detail=[
            f"Charging points: {s.points}{' (estimate)' * s.points_estimated}. Source: {s.source}"
            for s in stations.itertuples()
        ],
    )

    def described(sites: GeoDataFrame) -> GeoDataFrame:
        return sites.assign(
            detail=[f"{group_label(s.group)}, {s.site_id}" for s in sites.itertuples()]
        )

    markers = (
        Markers("Candidate car park", described(siting.sites.drop(chosen.index)), "#555555", 4),
        Markers("Existing station", existing, EXISTING, 9, "square"),
        Markers("New station", described(chosen), NEW, 17),
    )
    return Scene(
        seen.bounds,
        tuple(layer for layer in shapes if len(layer.parts)),
        tuple(layer for layer in markers if len(layer.points)),
        run.credit,
    )
