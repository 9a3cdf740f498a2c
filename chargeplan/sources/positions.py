"""Give rows their positions: from coordinates or WKT, in a known system, the right way round."""

import re

import numpy as np
import pyproj
import shapely
from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.common import limits
from chargeplan.common.geometry import LONLAT, Geometries
from chargeplan.common.text import counted, listed
from chargeplan.errors import InputError
from chargeplan.sources.numerals import decimal_mark, to_number
from chargeplan.sources.table import Table, plain

# Names of the two columns, in order of trust. The first two pairs may be part of a longer name.
_AXES = (
    (
        "longitude lon lng längengrad laengengrad longitud longitudine długość",
        "latitude lat breitengrad latitud latitudine szerokość",
    ),
    ("long xlongitude gps_x", "lat ylatitude gps_y"),
    (
        "x easting x_m xcoord coord_x x_coordinate point_x xkoord rechtswert",
        "y northing y_m ycoord coord_y y_coordinate point_y ykoord hochwert",
    ),
    ("länge", "breite"),
)
_SHAPES = ("wkt", "geometry", "geom", "the_geom", "wkt_geom", "shape", "wktsurface", "wktloc")
_PAIRS = {
    **dict.fromkeys(("coordonneesxy", "lonlat", "xy", "geometry.coordinates"), False),
    **dict.fromkeys(("latlon", "latlng", "latlong", "geo_point_2d", "geopoint", "gps"), True),
    **dict.fromkeys(("coordinates", "koordinaten", "position", "location"), True),
}
# What all of these have in common, for readers that leave other columns out.
POSITION_COLUMNS = r".*(lon|lat|lng|grad|coord|koord|geo|wkt|gps).*|x|y|xy"
_REGION_DEGREES = 6
_DEGREE = r"[-+]?\d+(?:[.,]\d+)?"
_PAIR = rf"^[\[(]?\s*(?P<first>{_DEGREE})\s*[,; ]\s*(?P<second>{_DEGREE})\s*[\])]?$"
_SEXAGESIMAL = re.compile(
    rf"([NSEWO]?)\s*({_DEGREE})\s*[°º]?\s*(?:({_DEGREE})\s*['′’]\s*)?"
    rf"(?:({_DEGREE})\s*(?:[\"″”]|'')\s*)?([NSEWO]?)"
)


def has_positions(table: Table) -> bool:
    located = isinstance(table.rows, GeoDataFrame)
    return located or bool(_axes(table) or table.find(*_SHAPES) or _pair_column(table))


def locate(table: Table) -> None:
    """Make the table's rows a GeoDataFrame with a CRS. A placeholder becomes no position."""
    given = getattr(table.source, "crs", None)
    crs = parse_crs(given, table.key) if given else None
    located = isinstance(table.rows, GeoDataFrame) and not getattr(table.source, "lon", None)
    if located and not (table.rows.geometry.isna().all() and _axes(table)):
        shapes, stated = table.rows.geometry.to_numpy(), table.rows.crs
    else:
        shapes, stated = _from_columns(table, crs)
    shapes = np.where(_is_placeholder(shapes), np.array(None), shapes)
    crs = _fitting_crs(table, shapes, crs or stated)
    if crs.is_geographic:
        shapes = np.where(np.abs(shapely.bounds(shapes)).max(axis=1) > 360, np.array(None), shapes)
    plain_rows = table.rows.drop(columns="geometry", errors="ignore")
    table.rows = GeoDataFrame(plain_rows, geometry=shapes, crs=crs)
    table.facts["crs"] = crs.name


def parse_crs(text: str, key: str) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{key}.crs '{text}' is not known. Write it like EPSG:2180.") from None


def mirrored(shapes: Geometries) -> Geometries:
    """The shapes with their two coordinates swapped."""
    return shapely.transform(shapes, lambda xy: xy[:, ::-1])


def unswap(table: Table, home: shapely.Geometry) -> None:
    """Swap the coordinates of rows that reach `home`, given in their CRS, only when swapped."""
    shapes = table.rows.geometry.to_numpy()
    west, south, east, north = shapely.bounds(shapes).T
    shapely.prepare(home)
    there = shapely.intersects(home, shapely.box(west, south, east, north))
    swap = ~there & shapely.intersects(home, shapely.box(south, west, north, east))
    # In metres, or where longitude is near latitude, the mirror image is a real place nearby.
    far = table.rows.crs.is_geographic and home.distance(mirrored(home)) > 3
    if not there.any() and swap.sum() > (0 if far else len(shapes) / 2):
        swap = ~shapely.is_missing(shapes)
    elif not far:
        return
    if swap.any():
        shapes = np.where(swap, mirrored(shapes), shapes)
        table.rows = table.rows.set_geometry(shapes, crs=table.rows.crs)
        axes = "latitude and longitude" if table.rows.crs.is_geographic else "x and y"
        table.note(f"{axes} were swapped in {counted(swap.sum(), 'row')}, and were put right.")


def unswap_strays(table: Table) -> None:
    """The same where no area is known: home is where most rows are, which must be on the globe."""
    corners = table.rows.bounds.dropna()
    if len(corners) and table.rows.crs.is_geographic:
        x, y = corners[["minx", "miny"]].quantile(0.5, interpolation="lower")
        near = corners[["minx", "miny"]].sub([x, y]).abs().max(axis=1) < _REGION_DEGREES
        if near.mean() > 0.5:
            x, y = (y, x) if abs(y) > 90 else (x, y)
            unswap(table, shapely.Point(x, y).buffer(_REGION_DEGREES).envelope)


def _from_columns(table: Table, crs: pyproj.CRS | None) -> tuple[Geometries, pyproj.CRS | None]:
    source, axes, wkt = table.source, _axes(table), table.find(*_SHAPES)
    lon, lat = getattr(source, "lon", None), getattr(source, "lat", None)
    pair = _pair_column(table)
    if lon or lat or (axes and not wkt):
        x, y = (
            table.rows[table.require(role, given, *guess, role)]
            for role, given, guess in (("lon", lon, axes[:1]), ("lat", lat, axes[1:]))
        )
    elif wkt:
        shapes, stated = _from_wkt(table.text(table.choose("geometry", wkt)), table)
        if not axes or not shapely.is_missing(shapes).all():
            return shapes, stated
        x, y = (table.rows[name] for name in axes)
    elif pair:
        x, y = _split_pair(table, table.require("position", pair))
    else:
        raise InputError(
            f"{table.path.name} has no columns of coordinates among {listed(table.columns)}. "
            f"Name them lon and lat, or set {table.key}.lon and lat."
        )
    in_metres = crs is not None and crs.is_projected
    xy = np.column_stack([_coordinate(values, in_metres, source.decimal_mark) for values in (x, y)])
    if pair and (lacking := np.isnan(xy).any(axis=1)).any():
        spare = [_coordinate(values, in_metres, None) for values in _split_pair(table, pair)]
        xy[lacking] = np.column_stack(spare)[lacking]
    return np.where(np.isfinite(xy).all(axis=1), shapely.points(xy), np.array(None)), None


def _split_pair(table: Table, column: str) -> tuple[Series, Series]:
    parts = table.text(column).str.extract(_PAIR)
    lat_first = next(first for name, first in _PAIRS.items() if plain(name) == plain(column))
    return parts.iloc[:, int(lat_first)], parts.iloc[:, int(not lat_first)]


def _axes(table: Table) -> tuple[str, ...]:
    """The columns of x and y, if there are both. `AddressInfo.Latitude` will do."""

    def within(names: list[str]) -> str | None:
        words = set(map(plain, names))
        columns = (c for c in table.columns if words & set(map(plain, re.split(r"[\W_]+", c))))
        return next(columns, None)

    for rank, pair in enumerate(_AXES):
        names = [axis.split() for axis in pair]
        x, y = (table.find(*axis) or (within(axis) if rank < 2 else None) for axis in names)
        if x and y and x != y:
            return x, y
    return ()


def _pair_column(table: Table) -> str | None:
    columns = (column for name in _PAIRS if (column := table.find(name)))
    return next((c for c in columns if table.text(c).str.match(_PAIR).any()), None)


def _coordinate(values: Series, in_metres: bool, decimal: str | None) -> Series:
    numbers = to_number(values, (decimal or decimal_mark(values)) if in_metres else None)
    worded = values[numbers.isna() & values.notna()]
    return numbers.fillna(worded.map(_degrees).astype("float64"))


def _degrees(text: object) -> float:
    """An angle such as `52°24'30"N` or `2.98 W`."""
    found = _SEXAGESIMAL.fullmatch(str(text)[:40].upper())
    # O is east in German and west in French and Spanish.
    if not found or "O" in (side := found[1] + found[5]):
        return np.nan
    parts = (abs(float((part or "0").replace(",", "."))) for part in found.group(2, 3, 4))
    angle = sum(part / 60**place for place, part in enumerate(parts))
    return -angle if side in ("S", "W") or found[2].startswith("-") else angle


def _from_wkt(text: Series, table: Table) -> tuple[Geometries, pyproj.CRS | None]:
    nested = text.str.count("(?i)collection") > limits.MAX_NESTING
    if nested.any():
        problem = f"the WKT is nested deeper than the limit of {limits.MAX_NESTING}. Correct it."
        raise table.error(problem, nested.idxmax())
    srid = text.str.extract(r"(?i)^srid=(\d+);")[0].dropna()
    bare = text.str.replace(r"(?i)^srid=\d+;", "", regex=True)
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(bare.to_numpy(dtype=object, na_value=None), on_invalid="fix")
    return shapely.force_2d(shapes), parse_crs(srid.iloc[0], table.key) if len(srid) else None


def _is_placeholder(shapes: Geometries) -> np.ndarray:
    """Points such as 0, 0 or -999, -999: the same whole number twice, or 0 and a run of nines."""
    x, y = shapely.get_x(shapes), shapely.get_y(shapes)
    nines = [10**digits - 1 for digits in range(3, 9)]
    with np.errstate(invalid="ignore"):
        twice = (x == y) & (x % 1 == 0) & (np.abs(x) < 1000)
    return twice | (np.isin(np.abs(x), [0, *nines]) & np.isin(np.abs(y), [0, *nines]))


def _fitting_crs(table: Table, shapes: Geometries, crs: pyproj.CRS | None) -> pyproj.CRS:
    name, option = table.path.name, f"{table.key}.crs"
    corners = shapely.bounds(shapes)
    corners = corners[np.isfinite(corners).all(axis=1)]
    in_degrees = not corners.size or np.median(np.abs(corners).max(axis=1)) <= 360
    if crs is not None and "undefined" not in crs.name.lower() and crs.is_projected:
        return crs
    if in_degrees:
        known = crs is not None and crs.is_geographic and "undefined" not in crs.name.lower()
        if not known and isinstance(table.rows, GeoDataFrame):
            table.note("it states no coordinate system, so longitude and latitude are assumed.")
        return crs if known and crs else pyproj.CRS(LONLAT)
    if crs is None and table.format == "shapefile":
        raise InputError(f"{name} has no coordinate system. Add its .prj file, or set {option}.")
    x, y = corners[np.abs(corners).max(axis=1).argmax(), :2]
    raise InputError(
        f"{name} has no coordinate system that fits: its coordinates, such as {x:.0f}, {y:.0f}, "
        f"are not degrees. Set {option}."
    )
