"""Give rows their positions: from coordinates or WKT, in a known system, the right way round."""

import re

import numpy as np
import pyproj
import shapely
from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.common.geometry import LONLAT, Geometries
from chargeplan.common.text import counted, listed
from chargeplan.errors import InputError
from chargeplan.sources import shape_cells
from chargeplan.sources.numerals import decimal_mark, to_number
from chargeplan.sources.table import Table, plain

# Names of the two columns, in order of trust. The first two pairs may be part of a longer name.
_AXES = (
    (
        "longitude lon lng längengrad laengengrad longitud longitudine długość lengtegraad",
        "latitude lat breitengrad latitud latitudine szerokość breedtegraad",
    ),
    ("long xlongitude gps_x", "lat ylatitude gps_y"),
    (
        "x easting x_m xcoord coord_x x_coordinate point_x xkoord rechtswert",
        "y northing y_m ycoord coord_y y_coordinate point_y ykoord hochwert",
    ),
    ("länge", "breite"),
)
# Words that set two otherwise equal names apart as x and y, as in x_mp_100m and y_mp_100m.
_TWINS = {"x": "y", "east": "north", "easting": "northing", "ost": "nord", "lon": "lat"}
# What all of these have in common, for readers that leave other columns out.
POSITION_COLUMNS = r".*(lon|lat|lng|grad|coord|koord|geo|wkt|gps).*|x|y|xy"
_REGION_DEGREES = 6
_DEGREE = r"[-+]?\d+(?:[.,]\d+)?"
_GROUPED_DEGREES = r"-?\d{1,3}(?:[.,]\d{3}){2,}"
_SEXAGESIMAL = re.compile(
    rf"([NSEWO]?)\s*({_DEGREE})\s*[°º]?\s*(?:({_DEGREE})\s*['′’]\s*)?"
    rf"(?:({_DEGREE})\s*(?:[\"″”]|'')\s*)?([NSEWO]?)"
)


def has_positions(table: Table) -> bool:
    located = isinstance(table.rows, GeoDataFrame)
    return located or bool(_is_given(table) or _axes(table) or shape_cells.position_column(table))


def locate(table: Table) -> None:
    """Make the table's rows a GeoDataFrame with a CRS. A placeholder becomes no position."""
    given = getattr(table.source, "crs", None)
    crs = parse_crs(given, table.key) if given else None
    located = isinstance(table.rows, GeoDataFrame) and not _is_given(table)
    if located and not (table.rows.geometry.isna().all() and _has_columns(table)):
        shapes, stated = table.rows.geometry.to_numpy(), table.rows.crs
    else:
        shapes, named = _from_columns(table, crs)
        named = named or table.stated_crs
        stated = _stated_crs(named) if named else None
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


def _is_given(table: Table) -> bool:
    return any(getattr(table.source, option, None) for option in ("lon", "lat", "position"))


def _has_columns(table: Table) -> bool:
    return bool(_axes(table) or shape_cells.position_column(table))


def _stated_crs(text: str) -> pyproj.CRS | None:
    try:
        return pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        return None


def _from_columns(table: Table, crs: pyproj.CRS | None) -> tuple[Geometries, str | None]:
    """The shapes, and the coordinate system that their cells name, if any."""
    lon, lat, position = (getattr(table.source, key, None) for key in ("lon", "lat", "position"))
    if position or (lon and lon == lat):
        column = table.require("position", position or lon)
        shapes, stated = shape_cells.read_shapes(table, column)
        if shapely.is_missing(shapes).all():
            raise table.error(
                f"{column} holds no WKT, GeoJSON, grid codes or pairs of coordinates. "
                f"Check {table.key}.position."
            )
        return shapes, stated
    axes = _axes(table)
    single = shape_cells.position_column(table, any_name=not axes)
    if single and not (lon or lat) and (not axes or shape_cells.holds_outlines(table, single)):
        return shape_cells.read_shapes(table, table.require("position", single))
    if not (lon or lat or axes):
        raise InputError(
            f"{table.path.name} has no columns of coordinates among {listed(table.columns)}. "
            f"Set {table.key}.lon and lat, or position for a single column. If it has only "
            "addresses, look up their coordinates first."
        )
    columns = [
        table.require(role, given, *guess, role)
        for role, given, guess in (("lon", lon, axes[:1]), ("lat", lat, axes[1:]))
    ]
    in_metres = crs is not None and crs.is_projected
    decimal = table.source.decimal_mark
    xy = np.column_stack([_coordinate(table.rows[name], in_metres, decimal) for name in columns])
    if not in_metres:
        _check_decimal_points(table, columns, xy)
    shapes = np.where(np.isfinite(xy).all(axis=1), shapely.points(xy), np.array(None))
    if single and (lacking := shapely.is_missing(shapes)).any():
        shapes[lacking] = shape_cells.read_shapes(table, single)[0][lacking]
    return shapes, None


def _check_decimal_points(table: Table, columns: list[str], xy: np.ndarray) -> None:
    """A spreadsheet in another language reads 52.520008 as 52 million, and saves 52.520.008."""
    if not all(re.search("lon|lng|lat|grad", plain(name)) for name in columns):
        return
    large = (np.abs(xy) > 360) & (xy % 1 == 0)
    grouped = np.column_stack(
        [table.text(name).str.fullmatch(_GROUPED_DEGREES) for name in columns]
    )
    spoilt = (large & grouped).any(axis=1)
    if not spoilt.any():
        return
    row = table.rows.index[spoilt.argmax()]
    example = ", ".join(str(table.rows.at[row, name]) for name in columns)
    problem = (
        f"coordinates such as {example} have lost their decimal point to a spreadsheet's "
        f"thousands marks, in {counted(spoilt.sum(), 'row')}. Use the file as it was downloaded, "
        "or import these columns as text."
    )
    if spoilt.mean() >= 0.5:
        raise table.error(problem, row)
    table.note(problem)


def _axes(table: Table) -> tuple[str, ...]:
    """The columns of x and y, if there are both. `AddressInfo.Latitude` will do."""
    words = {column: _words(column) for column in table.columns}

    def within(names: list[str]) -> str | None:
        wanted = set(map(plain, names))
        return next((column for column in words if wanted.intersection(words[column])), None)

    for rank, pair in enumerate(_AXES):
        names = [axis.split() for axis in pair]
        x, y = (table.find(*axis) or (within(axis) if rank < 2 else None) for axis in names)
        if x and y and x != y:
            return x, y
    by_words = {tuple(parts): column for column, parts in words.items()}
    for x, parts in words.items():
        y = by_words.get(tuple(_TWINS.get(word, word) for word in parts))
        if y and y != x and _may_be_coordinates(table.rows[x]):
            return x, y
    return ()


def _words(name: str) -> list[str]:
    """`AddressInfo.Latitude` and `xCoord` as their words."""
    return [plain(word) for word in re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name) if word]


def _may_be_coordinates(values: Series) -> bool:
    """Not the small whole numbers of two columns that pandas has told apart by _x and _y."""
    numbers = to_number(values.dropna()[:50]).dropna()
    return bool(((numbers % 1 != 0) | (numbers.abs() > 10_000)).any())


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
        f"are not degrees. Set {option}, unless they are degrees that lost their decimal point."
    )
