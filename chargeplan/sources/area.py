"""The area to plan, and with it the coordinate system of all later work."""

from pathlib import Path

import shapely
from geopandas import GeoDataFrame

from chargeplan.config.sources import AreaSettings
from chargeplan.errors import InputError
from chargeplan.geometry import LONLAT, repair
from chargeplan.sources.reading import Reading, Tally, require_polygons
from chargeplan.sources.vectors import read_vector

MAX_AREA_KM2 = 50_000


def read_area(settings: AreaSettings) -> Reading:
    """The area from a boundary file or a bbox. A place name is fetched as a boundary first."""
    if settings.boundary is None:
        outline = shapely.segmentize(shapely.box(*settings.bbox or ()), 0.005)
        return Reading({"area": _in_utm(outline, "area.bbox")}, ())
    path = Path(settings.boundary.path)
    frame = read_vector(settings.boundary, "area.boundary")
    require_polygons(frame, path)
    tally = Tally(len(frame))
    frame = tally.drop(frame, shapely.get_dimensions(frame.geometry) != 2, "not a polygon")
    outline = shapely.union_all(repair(frame.to_crs(LONLAT).geometry.to_numpy()))
    return Reading({"area": _in_utm(outline, path.name)}, (tally.record("area", path, "vector"),))


def _in_utm(outline: shapely.Geometry, name: str) -> GeoDataFrame:
    if outline.is_empty:
        raise InputError(f"{name} holds no polygon. Give the city's outline.")
    west, south, east, north = outline.bounds
    if not (-180 <= west <= east <= 180 and -80 <= south <= north <= 84):
        raise InputError(f"{name} lies off the map. Check its coordinate system and their order.")
    area = GeoDataFrame(geometry=[outline], crs=LONLAT)
    size_km2 = area.to_crs("EPSG:6933").area.iloc[0] / 1e6
    if size_km2 > MAX_AREA_KM2:
        raise InputError(
            f"{name} covers {size_km2:,.0f} km², over the limit of {MAX_AREA_KM2:,}. "
            "Give a city or a region."
        )
    area = area.to_crs(area.estimate_utm_crs())
    return area.set_geometry(repair(area.geometry.to_numpy()), crs=area.crs)
