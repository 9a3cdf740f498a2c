"""The squares on which demand is added up."""

import numpy as np
import shapely
from geopandas import GeoDataFrame

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.geometry import Geometries, clip, square_grid
from chargeplan.model.city import City


def grid_cells(city: City, cell_m: float) -> GeoDataFrame:
    """Cells named by their column and row in the UTM grid, so an id survives a new boundary."""
    cells = square_grid(city.outline, cell_m)
    corners = shapely.get_coordinates(shapely.point_on_surface(cells)) // cell_m
    names = [f"cell/{x:.0f}-{y:.0f}" for x, y in corners]
    return GeoDataFrame({"zone_id": names}, geometry=cells, crs=city.crs)


def cells_at(city: City, xy: Floats, cell_m: float) -> tuple[GeoDataFrame, Ints]:
    """Those of the grid's cells that hold a point, and each point's cell."""
    corners, cell = np.unique((xy // cell_m)[:, ::-1], axis=0, return_inverse=True)
    y, x = corners.T
    squares = shapely.box(x * cell_m, y * cell_m, (x + 1) * cell_m, (y + 1) * cell_m)
    parts, share = clip(squares, city.outline)
    names = [f"cell/{column:.0f}-{row:.0f}" for row, column in corners]
    shapes = np.where(share > 0, parts, squares)
    return GeoDataFrame({"zone_id": names}, geometry=shapes, crs=city.crs), cell


def trips_ending(zones: GeoDataFrame, cells: Geometries, draw: Floats) -> Floats:
    """The zones' attractions, shared among their cells by `draw`, or by surface if none has any."""
    shapes = zones.geometry.to_numpy()
    zone, cell = shapely.STRtree(cells).query(shapes, "intersects")
    overlap = shapely.area(shapely.intersection(shapes[zone], cells[cell]))
    weight = overlap / shapely.area(cells[cell]) * draw[cell]
    weight = np.where(np.bincount(zone, weight, len(zones))[zone] > 0, weight, overlap)
    share = weight / np.maximum(np.bincount(zone, weight, len(zones))[zone], 1e-300)
    trips = zones["attractions"].fillna(0).to_numpy()
    return np.bincount(cell, share * trips[zone], len(cells)).astype(np.float64)
