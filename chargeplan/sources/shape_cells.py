"""A position in one cell: WKT, GeoJSON, hexadecimal WKB, a pair, or the code of a grid cell."""

import re

import numpy as np
import shapely
from pandas import Series

from chargeplan.common import limits
from chargeplan.common.geometry import Geometries
from chargeplan.sources.numerals import to_number
from chargeplan.sources.table import Table, as_text, plain

_SHAPE_NAMES = ("wkt", "geometry", "geom", "the_geom", "wkt_geom", "shape", "wktsurface", "wktloc")
_X_FIRST = ("coordonneesxy", "lonlat", "lnglat", "xy", "geometry.coordinates")
_Y_FIRST = (
    *("latlon", "latlng", "latlong", "geo_point_2d", "geopoint", "gps"),
    *("coordinates", "koordinaten", "position", "location"),
)
_WKT = r"(?i)(?:srid=\d+;)?(?:multi)?(?:point|linestring|polygon|geometrycollection)[ zm]*\("
_GEOJSON = r"""(?s)\{.*["']coordinates["']\s*:\s*[\[(]"""
# Points, lines and polygons as PostGIS writes them. Collections can nest without bound.
_WKB = r"010[1-6]0000[02]0[0-9A-Fa-f]{32,}$"
# The European grid: CRS3035RES100mN3273000E4552000, or in short 100mN32730E45520.
_GRID = (
    r"(?i)^(?:CRS(?P<crs>\d{4,5})RES)?(?P<size>\d{1,6})(?P<unit>k?m)"
    r"N(?P<north>\d{1,8})E(?P<east>\d{1,8})$"
)
_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"
# Alone, in brackets, or in brackets after an address, as Socrata writes it.
_PAIR = (
    rf"(?s)^(?:.*\(|\[)?\s*(?P<first>{_NUMBER})°?\s*[,;/| ]\s*(?P<second>{_NUMBER})°?"
    r"(?:\s*,\s*0(?:\.0)?)?\s*[\])]?$"
)
# Under a name that says nothing, only two numbers with several decimals are a position.
_SURE_PAIR = r"(?s)^(?:.*\(|\[)?\s*[-+]?\d+[.,]\d{2,}°?\s*[,;/| ]\s*[-+]?\d+[.,]\d{2,}°?\s*[\])]?$"
_LABELLED = r"""(?i)\b{}["']?\s*[:=]\s*["']?([-+]?\d+(?:\.\d+)?)"""
_LON, _LAT = _LABELLED.format("(?:longitude|lon|lng)"), _LABELLED.format("(?:latitude|lat)")
_NAMES_LATITUDE = r"""(?is).*\blat(?:itude)?["']?\s*[:=]\s*["']?[-+]?\d"""
_SAMPLE = 50


def position_column(table: Table, *, any_name: bool = True) -> str | None:
    """The column that holds positions: one with a usual name, or else any, by its content."""
    named = [column for name in _SHAPE_NAMES if (column := table.find(name))]
    pairs = [column for name in (*_X_FIRST, *_Y_FIRST) if (column := table.find(name))]
    texts = [column for column in table.columns[:500] if table.rows[column].dtype == "str"]
    samples = {name: _sample(table, name) for name in {*named, *pairs, *texts}}
    tests = [(named, pattern, 0.0) for pattern in (_WKT, _GEOJSON, _WKB)]
    tests += [(texts, _GRID, 0.5), (pairs, _PAIR, 0.0)]
    if any_name:
        patterns = (_WKT, _GEOJSON, _WKB, _SURE_PAIR, _NAMES_LATITUDE)
        tests += [(texts, pattern, 0.5) for pattern in patterns]
    for columns, pattern, share in tests:
        for column in columns:
            if len(samples[column]) and samples[column].str.match(pattern).mean() > share:
                return column
    return None


def holds_outlines(table: Table, column: str) -> bool:
    """Whether the column says more than two columns of coordinates beside it would."""
    sample = _sample(table, column)
    return any(sample.str.match(pattern).any() for pattern in (_WKT, _GEOJSON, _WKB, _GRID))


def read_shapes(table: Table, column: str) -> tuple[Geometries, str | None]:
    """Each row's shape, or None, and the coordinate system that the cells name, if any."""
    text = table.text(column)
    nested = text.str.count("(?i)collection|(010[4-7]000000.{8}){2}") > limits.MAX_NESTING
    if nested.any():
        problem = f"its shape is nested deeper than the limit of {limits.MAX_NESTING}. Correct it."
        raise table.error(problem, nested.idxmax())
    shapes = np.full(len(text), None)
    stated = None
    for pattern, read in (
        (_WKT, _from_wkt),
        (_GEOJSON, _from_geojson),
        (_WKB, _from_wkb),
        (_GRID, _from_grid_codes),
    ):
        if (fits := text.str.match(pattern).to_numpy()).any():
            with np.errstate(all="ignore"):
                shapes[fits], crs = read(text[fits])
            stated, text = stated or crs, text.mask(fits)
    if (rest := text.notna().to_numpy()).any():
        shapes[rest] = _from_pairs(text[rest], column)
    return shapely.force_2d(shapes), stated


def _sample(table: Table, column: str) -> Series:
    return as_text(table.rows[column].dropna()[:_SAMPLE]).dropna()


def _from_wkt(text: Series) -> tuple[Geometries, str | None]:
    srid = text.str.extract(r"(?i)^srid=(\d+);")[0].dropna()
    bare = text.str.replace(r"(?i)^srid=\d+;", "", regex=True)
    shapes = shapely.from_wkt(bare.to_numpy(dtype=object), on_invalid="fix")
    return shapes, f"EPSG:{srid.iloc[0]}" if len(srid) else None


def _from_geojson(text: Series) -> tuple[Geometries, None]:
    """Also as Python prints it, with single quotes and round brackets."""
    json = text.str.translate(str.maketrans("'()", '"[]'))
    for cell in json[json.str.count(r"[\[{]") > limits.MAX_NESTING]:
        limits.check_nesting(cell, "A cell of GeoJSON")
    return shapely.from_geojson(json.to_numpy(dtype=object), on_invalid="ignore"), None


def _from_wkb(text: Series) -> tuple[Geometries, str | None]:
    shapes = shapely.from_wkb(text.to_numpy(dtype=object), on_invalid="ignore")
    srid = shapely.get_srid(shapes).max()
    return shapes, f"EPSG:{srid}" if srid > 0 else None


def _from_grid_codes(text: Series) -> tuple[Geometries, str | None]:
    parts = text.str.extract(_GRID)
    side_m = parts["size"].astype("int64") * np.where(parts["unit"].str.lower() == "km", 1000, 1)
    # The short form leaves out as many zeros as the cell's size ends in.
    unit_m = side_m.map({side: 10 ** _final_zeros(side) for side in side_m.unique()})
    unit_m = unit_m.where(parts["crs"].isna(), 1)
    x, y = (parts[axis].astype("int64") * unit_m for axis in ("east", "north"))
    return shapely.box(x, y, x + side_m, y + side_m), f"EPSG:{parts['crs'].fillna('3035').iloc[0]}"


def _final_zeros(number: int) -> int:
    return len(str(number)) - len(str(number).rstrip("0"))


def _from_pairs(text: Series, column: str) -> Geometries:
    """People write latitude first, and programs, in square brackets, longitude."""
    parts = text.str.extract(_PAIR)
    first, second = to_number(parts["first"]), to_number(parts["second"])
    name = plain(column)
    if name in map(plain, _Y_FIRST) or re.search("lat.*(lon|lng)", name):
        x_first = False
    elif name in map(plain, _X_FIRST) or re.search("(lon|lng).*lat|xy", name):
        x_first = True
    else:
        x_first = bool(text.str.startswith("[").mean() > 0.5 or first.abs().median() > 90)
    x, y = (first, second) if x_first else (second, first)
    if x.hasnans:
        x = to_number(text.str.extract(_LON)[0]).fillna(x)
        y = to_number(text.str.extract(_LAT)[0]).fillna(y)
    xy = np.column_stack([x, y])
    return np.where(np.isfinite(xy).all(axis=1), shapely.points(xy), np.array(None))
