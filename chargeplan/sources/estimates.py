"""Residents and trips estimated from OpenStreetMap, for a city that brings none."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from chargeplan.common.geometry import Geometries, square_grid
from chargeplan.config.sources import EstimateSettings
from chargeplan.model.city import conform

Layers = Mapping[str, GeoDataFrame]

# Rough European averages. Only their ratios matter once a total is known.
FLOOR_M2_PER_RESIDENT = 60
RESIDENTS_PER_ADDRESS = 2.5
TRIP_ENDS_PER_RESIDENT = 3
TRIP_ENDS_PER_SHOP = 150
TRIP_ENDS_PER_WORK_M2 = 0.1
# An untagged building is taken for a home only at these sizes: not a shed, not a hall.
_HOME_FOOTPRINT_M2 = (35, 2500)


def home_buildings(buildings: GeoDataFrame) -> GeoDataFrame:
    sized = buildings["footprint_m2"].between(*_HOME_FOOTPRINT_M2)
    return buildings[(buildings["use"] == "home") & sized]


def estimate_population(layers: Layers, settings: EstimateSettings) -> GeoDataFrame:
    """Residents on a grid, by floor space or by addresses, whichever gives a cell more."""
    area, buildings = layers["area"], layers["buildings"]
    cells = square_grid(area.geometry.iloc[0], settings.cell_m)
    homes = home_buildings(buildings)
    floor_m2 = sum_within(cells, homes, homes["footprint_m2"] * homes["levels"])
    residents = np.maximum(
        floor_m2 / FLOOR_M2_PER_RESIDENT,
        sum_within(cells, layers["addresses"]) * RESIDENTS_PER_ADDRESS,
    )
    if settings.residents and residents.any():
        residents *= settings.residents / residents.sum()
    grid = GeoDataFrame({"residents": residents, "estimated": True}, geometry=cells, crs=area.crs)
    return conform("population", grid[residents > 0])


def estimate_zones(layers: Layers, settings: EstimateSettings) -> GeoDataFrame:
    """Daily trip ends from residents, shops and workplaces, in the given zones or on a grid."""
    area, buildings, people = layers["area"], layers["buildings"], layers["population"]
    zones = layers.get("zones")
    if zones is None:
        zones = GeoDataFrame(
            geometry=square_grid(area.geometry.iloc[0], settings.zone_m), crs=area.crs
        )
        zones = zones.assign(zone_id=[f"cell {n + 1}" for n in zones.index], inside_share=1.0)
    shapes = zones.geometry.to_numpy()
    work = buildings[buildings["use"] == "work"]
    attractions = TRIP_ENDS_PER_SHOP * sum_within(shapes, layers["shops"])
    attractions += TRIP_ENDS_PER_WORK_M2 * sum_within(
        shapes, work, work["footprint_m2"] * work["levels"]
    )
    residents = spread_over(shapes, people, people["residents"])
    trips = attractions + TRIP_ENDS_PER_RESIDENT * residents
    zones = zones.assign(trips=trips, attractions=attractions, estimated=True)
    return conform("zones", zones if trips.any() else zones.iloc[:0])


def spread_over(
    targets: Geometries, polygons: GeoDataFrame, amounts: pd.Series
) -> NDArray[np.float64]:
    """How much of the polygons' amounts, spread evenly over each, falls in each target."""
    shapes = polygons.geometry.to_numpy()
    source, target = shapely.STRtree(targets).query(shapes, predicate="intersects")
    overlap = shapely.area(shapely.intersection(shapes[source], targets[target]))
    share = overlap / shapely.area(shapes[source])
    return np.bincount(target, share * amounts.to_numpy()[source], len(targets)).astype(float)


def sum_within(
    polygons: Geometries, objects: GeoDataFrame, amounts: pd.Series | None = None
) -> NDArray[np.float64]:
    found, polygon = shapely.STRtree(polygons).query(
        objects.centroid.to_numpy(), predicate="intersects"
    )
    found, first = np.unique(found, return_index=True)
    weights = None if amounts is None else amounts.to_numpy(dtype=float)[found]
    return np.bincount(polygon[first], weights, len(polygons)).astype(float)
