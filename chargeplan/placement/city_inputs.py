"""A city's layers as the demand and rules of free placement."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame

from chargeplan.common.geometry import centres, polygon_parts, square_grid
from chargeplan.config.base import suggestion
from chargeplan.config.placement import CostSource, PlacementScenario
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.model.city import City
from chargeplan.placement.solvers.settings import CostRaster, Rules
from chargeplan.sources.content import Kind, kind_of
from chargeplan.sources.estimates import spread_over, sum_within
from chargeplan.sources.vectors import open_features, place, require_inside

_AMOUNTS = {"residents": ("population", "residents"), "trips": ("zones", "trips")}
_KEY = "placement.cost_zones"
_RASTER_CELLS = 400
# With w1 left out, a station is worth building if it costs less than this for each unit of demand
# that it brings one metre nearer.
_COST_PER_METRE_SAVED = 0.04


def demand_layer(scenario: PlacementScenario) -> str:
    return _AMOUNTS[scenario.demand][0] if scenario.demand in _AMOUNTS else scenario.demand


def layers_used(scenario: PlacementScenario, available: Collection[str]) -> tuple[str, ...]:
    """The layers that the scenario reads. One that is not `available` is an error."""
    always = ("stations", "roads", "addresses")
    used = (demand_layer(scenario), scenario.area, *always, *scenario.forbidden)
    for name in used:
        if name not in available:
            raise InputError(
                f"there is no layer '{name}'; add it under sources.layers or sources.osm_layers. "
                f"{suggestion(name, [*_AMOUNTS, *available])}"
            )
    return used


def demand_cells(city: City, scenario: PlacementScenario) -> GeoDataFrame:
    """The grid's cells that have demand, with its `weight`."""
    cells = square_grid(city.outline, scenario.cell_m)
    if scenario.demand in _AMOUNTS:
        name, column = _AMOUNTS[scenario.demand]
        weights = spread_over(cells, city[name], city[name][column].fillna(0))
    else:
        weights = sum_within(cells, city[scenario.demand])
    if not weights.any():
        raise InfeasibleError(f"the area has no {scenario.demand}. Choose another demand.")
    grid = GeoDataFrame({"weight": weights}, geometry=cells, crs=city.crs)
    return grid[weights > 1e-6].reset_index(drop=True)


def city_rules(
    city: City, scenario: PlacementScenario, station_cost: float, warnings: list[str]
) -> Rules:
    """What was mended in a file of costs is added to `warnings`."""

    def surface(*names: str) -> shapely.Geometry:
        shapes = [shape for name in names for shape in city[name].geometry]
        return shapely.union_all(polygon_parts(np.array(shapes, dtype=object)))

    area = shapely.intersection(surface(scenario.area), city.outline)
    if area.is_empty:
        raise InputError(f"the layer '{scenario.area}' has no polygons in the area. Correct area.")
    forbidden = surface(*scenario.forbidden)
    zones, raster = (
        _costs(scenario.cost_zones, city, warnings) if scenario.cost_zones else ([], None)
    )
    w1 = scenario.w1
    if w1 is None:
        costs_matter = scenario.cost_zones or scenario.station_range
        w1 = 1 / _COST_PER_METRE_SAVED if costs_matter else 0.0
    return Rules(
        area=area,
        forbidden=None if forbidden.is_empty else forbidden,
        grid_step_m=scenario.grid_step_m,
        existing=centres(city["stations"]) if scenario.existing else None,
        max_range_m=scenario.max_range_m,
        max_load=scenario.max_load,
        load_tolerance=scenario.load_tolerance,
        min_load=scenario.min_load,
        station_cost=station_cost if scenario.station_cost is None else scenario.station_cost,
        cost_zones=zones,
        cost_raster=raster,
        w1=w1,
        w2=scenario.w2,
    )


def _costs(
    source: CostSource, city: City, warnings: list[str]
) -> tuple[list[tuple[shapely.Geometry, float]], CostRaster | None]:
    if kind_of(Path(source.path)) == Kind.GEOTIFF:
        return [], _cost_raster(source, city)
    table = open_features(source, _KEY)
    table.rows["value"] = table.amount(table.choose("column", source.column))
    zones = place(table, city["area"])
    require_inside(table, zones[zones.intersects(city.outline)], city["area"])
    if (unfit := zones["value"].isna() | (zones.area == 0)).any():
        raise table.error("a cost zone needs a polygon and a cost.", unfit.idxmax())
    warnings += table.notes
    return list(zip(zones.geometry, zones["value"].tolist(), strict=True)), None


def _cost_raster(source: CostSource, city: City) -> CostRaster:
    """The raster's first band, resampled to the city's coordinate system."""
    import rasterio  # slow to load, and few scenarios need it
    from rasterio.warp import Resampling, reproject

    name = Path(source.path).name
    west, south, east, north = city.outline.bounds
    step_m = max(east - west, north - south) / _RASTER_CELLS
    rows, columns = (int(np.ceil(side / step_m)) for side in (north - south, east - west))
    values = np.full((rows, columns), np.nan)
    try:
        with rasterio.open(source.path) as raster:
            if not (crs := source.crs or raster.crs):
                raise InputError(f"{name} has no coordinate system. Set cost_zones.crs.")
            reproject(
                rasterio.band(raster, 1),
                values,
                src_crs=crs,
                dst_crs=city.crs,
                dst_transform=rasterio.Affine(step_m, 0, west, 0, -step_m, north),
                dst_nodata=np.nan,
                resampling=Resampling.nearest,
            )
            values = values * raster.scales[0] + raster.offsets[0]
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError):
        raise InputError(f"{name} is not a complete GeoTIFF. Export it again.") from None
    if np.isnan(values).all():
        raise InputError(f"{name} has no costs in the area. Check the file and cost_zones.crs.")
    return CostRaster(values, (west, north - rows * step_m, west + columns * step_m, north))
