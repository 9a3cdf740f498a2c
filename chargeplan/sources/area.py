"""The area to plan, and with it the coordinate system of all later work."""

from pathlib import Path

import shapely
from geopandas import GeoDataFrame

from chargeplan.common.geometry import LONLAT, repair
from chargeplan.common.limits import MAX_AREA_KM2
from chargeplan.config.sources import AreaSettings, FileSource, is_url
from chargeplan.errors import InputError
from chargeplan.sources.osm_file import first_positions
from chargeplan.sources.positions import mirrored
from chargeplan.sources.reading import Reading
from chargeplan.sources.table import Table
from chargeplan.sources.vectors import open_features

_SAMPLE_NODES = 2000


def read_area(settings: AreaSettings, osm: FileSource | None = None) -> Reading:
    """The area from a boundary file or a bbox. A place name is fetched as a boundary first.

    An OpenStreetMap file shows whether latitude and longitude were swapped.
    """
    if settings.boundary is None:
        name, notes, records = "area.bbox", [], []
        outline = shapely.segmentize(shapely.box(*settings.bbox or ()), 0.005)
    else:
        table = open_features(settings.boundary, "area.boundary")
        outline, name, notes = _outline(table), table.path.name, table.notes
        notes += _region_warning(table)
        records = list(table.reading("area", {}).records)
    if _is_swapped(outline, osm):
        outline = mirrored(outline)
        notes.append(f"{name}: latitude and longitude were swapped, and were put right.")
    return Reading({"area": _in_utm(outline, name)}, tuple(records), tuple(notes))


def check_area(settings: AreaSettings, osm: FileSource | None) -> None:
    """Raise what `read_area` would, as far as that is known without fetching anything."""
    if settings.place or (settings.boundary and is_url(settings.boundary.path)):
        return
    try:
        read_area(settings)  # opening a packed region takes minutes, and is seldom needed
    except InputError:
        if not (osm and is_url(osm.path)):
            read_area(settings, osm)


def _region_warning(table: Table) -> list[str]:
    """A boundary that was fetched for a place's name says if it is more than a town's."""
    if "matched_region" not in table.rows:
        return []
    return [
        f"area.place led to {row['name']}, which is a {row['matched_region']} and not a town. "
        "If you meant the town, name it more fully, or give area.boundary or area.bbox."
        for _, row in table.rows.dropna(subset="matched_region").iterrows()
    ]


def _outline(table: Table) -> shapely.Geometry:
    shapes = table.rows.geometry.to_numpy().copy()
    if not (shapely.get_dimensions(shapes) == 2).any():
        # Boundaries are often exported as closed lines.
        lines = shapely.union_all(shapes[shapely.get_dimensions(shapes) == 1])
        enclosed = shapely.build_area(lines)
        if enclosed.is_empty:
            raise table.error("it holds no polygon. Give the city's outline.")
        table.note("it holds lines, so the area is what they enclose.")
        return GeoDataFrame(geometry=[enclosed], crs=table.rows.crs).to_crs(LONLAT).union_all()
    table.drop(shapely.get_dimensions(shapes) != 2, "not a polygon")
    lon_lat = table.rows.to_crs(LONLAT)
    if not (abs(lon_lat.total_bounds) <= 360).all():
        raise table.error(f"it lies off the map. Check {table.key}.crs.")
    return shapely.union_all(repair(lon_lat.geometry.to_numpy()))


def _is_swapped(outline: shapely.Geometry, osm: FileSource | None) -> bool:
    _, south, _, north = outline.bounds
    if max(-south, north) > 90:
        return True
    if osm is None or outline.is_empty:
        return False
    nodes = shapely.multipoints(_first_nodes(Path(osm.path)) or [(0, 0)]).envelope
    return bool(nodes.distance(outline) > 1 and nodes.distance(mirrored(outline)) < 0.5)


def _first_nodes(path: Path) -> list[tuple[float, float]]:
    """A sample of the file's positions; none if it cannot be read, which its own reader words."""
    try:
        return first_positions(path, _SAMPLE_NODES)
    except InputError:
        return []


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
            "Give a city or a region; a bbox as [west, south, east, north]."
        )
    # Grids are laid over the whole extent, however little of it far-flung parts fill.
    extent_km2 = area.to_crs("EPSG:6933").envelope.area.iloc[0] / 1e6
    if extent_km2 > 10 * MAX_AREA_KM2:
        raise InputError(
            f"{name} has parts so far apart that they span {extent_km2:,.0f} km², over the limit "
            f"of {10 * MAX_AREA_KM2:,}. Remove the stray ones."
        )
    area = area.to_crs(area.estimate_utm_crs())
    return area.set_geometry(repair(area.geometry.to_numpy()), crs=area.crs)
