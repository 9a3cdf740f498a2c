"""Small geometry helpers that several topics share."""

import numpy as np
import shapely
from geopandas import GeoDataFrame, GeoSeries
from numpy.typing import NDArray

LONLAT = "EPSG:4326"
Geometries = NDArray[np.object_]


def repair(geometries: Geometries) -> Geometries:
    """Make invalid polygons valid. They stay polygons, empty if they have no surface."""
    geometries = np.array(geometries, dtype=object)
    broken = (shapely.get_dimensions(geometries) == 2) & ~shapely.is_valid(geometries)
    geometries[broken] = polygon_parts(shapely.make_valid(geometries[broken]))
    return geometries


def polygon_parts(geometries: Geometries) -> Geometries:
    """Drop the stray lines and points that clipping and repairing leave beside polygons."""
    geometries = np.array(geometries, dtype=object)
    for row in np.flatnonzero(~np.isin(shapely.get_type_id(geometries), (3, 6))):
        parts = shapely.get_parts(shapely.get_parts(geometries[row]))
        geometries[row] = shapely.MultiPolygon(list(parts[shapely.get_dimensions(parts) == 2]))
    return geometries


def centres(layer: GeoDataFrame | GeoSeries) -> NDArray[np.float64]:
    """Each object's centroid, as rows of x and y."""
    return shapely.get_coordinates(shapely.centroid(layer.geometry.to_numpy()))


def lon_lat(layer: GeoDataFrame) -> NDArray[np.float64]:
    """Each object's centroid, as rows of longitude and latitude."""
    return shapely.get_coordinates(layer.centroid.to_crs(LONLAT).to_numpy())


def joined_lines(lines: Geometries) -> NDArray[np.float64]:
    """The lines' corners with a row of NaN between two lines: far lighter to draw than many."""
    xy, line = shapely.get_coordinates(lines, return_index=True)
    return np.insert(xy, np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0)


def middles_of_pieces(
    lines: Geometries, pieces: NDArray[np.int64]
) -> tuple[Geometries, NDArray[np.intp]]:
    """Cut each line into so many equal pieces. Returns each piece's middle, and its line's row."""
    row = np.repeat(np.arange(len(lines)), pieces)
    share = (np.arange(len(row)) - (np.cumsum(pieces) - pieces)[row] + 0.5) / pieces[row]
    return shapely.line_interpolate_point(lines[row], share, normalized=True), row


def as_points(layer: GeoDataFrame) -> GeoDataFrame:
    """The layer with each object standing as its centroid."""
    return layer.set_geometry(layer.centroid)


def square_grid(area: shapely.Geometry, step_m: float) -> Geometries:
    """Squares on multiples of the step, clipped to the area."""
    west, south, east, north = np.array(area.bounds) / step_m
    x, y = np.meshgrid(np.arange(np.floor(west), east), np.arange(np.floor(south), north))
    x, y = x.ravel() * step_m, y.ravel() * step_m
    cells, share = clip(shapely.box(x, y, x + step_m, y + step_m), area)
    return cells[share > 0]


def clip(polygons: Geometries, area: shapely.Geometry) -> tuple[Geometries, NDArray[np.float64]]:
    """Each polygon's part inside the area, and that part's share of its surface."""
    shapely.prepare(area)
    parts = np.array(polygons, dtype=object)
    touched = shapely.intersects(area, parts)
    cut = touched & ~shapely.contains(area, parts)
    parts[~touched] = shapely.Polygon()
    parts[cut] = polygon_parts(shapely.intersection(parts[cut], area))
    return parts, shapely.area(parts) / np.maximum(shapely.area(polygons), 1e-12)
