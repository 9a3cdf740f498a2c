"""Any vector file or table with coordinates, as a GeoDataFrame with a coordinate system."""

import re
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import pyproj
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame
from pyogrio.errors import DataLayerError, DataSourceError

from chargeplan.config.base import suggestion
from chargeplan.config.sources import VectorSource
from chargeplan.errors import InputError
from chargeplan.geometry import LONLAT
from chargeplan.sources import tables
from chargeplan.text import decode

_LONGITUDES = ("lon", "lng", "long", "longitude", "längengrad", "longitud", "x", "easting")
_LATITUDES = ("lat", "latitude", "breitengrad", "latitud", "y", "northing")
_GIS_MAGIC = (b"SQLite format 3", b"\x00\x00\x27\x0a", b"fgb")
_GIS_SUFFIXES = (".tab", ".mif", ".dxf")


def is_table(path: Path) -> bool:
    """Whether the file is CSV or a workbook, rather than a GIS format."""
    if path.is_dir() or path.suffix.lower() in _GIS_SUFFIXES:
        return False
    head = first_bytes(path)
    if head.startswith(b"PK"):
        return tables.is_workbook(path)
    return not head.startswith((*_GIS_MAGIC, b"PAR1")) and decode(head).lstrip()[:1] not in (
        *"{[<",
    )


def first_bytes(path: Path, count: int = 4096) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def layer_names(path: Path) -> list[str]:
    """The layers of a GeoPackage; none for any other file."""
    if path.is_file() and first_bytes(path).startswith(b"SQLite"):
        with suppress(DataSourceError):
            return [name for name, _ in pyogrio.list_layers(path)]
    return []


def read_vector(source: VectorSource, key: str) -> GeoDataFrame:
    """The source in its own coordinate system. `key` is its place in pipeline.yaml, for errors."""
    path = Path(source.path)
    if is_table(path):
        return locate_rows(tables.read_table(path), source, key)
    frame = _read_gis(path, source.layer, key)
    frame.index += 1
    return _with_crs(frame.set_geometry(frame.force_2d()), source, key)


def locate_rows(
    table: DataFrame, source: VectorSource, key: str, lon: str | None = None, lat: str | None = None
) -> GeoDataFrame:
    """Give a table's rows the positions in its coordinate or WKT columns; None where unreadable."""
    path = Path(source.path)
    lon = lon or _coordinate_column(table, _LONGITUDES)
    lat = lat or _coordinate_column(table, _LATITUDES)
    if lon and lat:
        x, y = (tables.to_number(table[column]).to_numpy() for column in (lon, lat))
        placed = np.isfinite(x) & np.isfinite(y) & ((x != 0) | (y != 0))
        geometry = np.where(placed, shapely.points(x, y), np.array(None))
    elif wkt := tables.find_column(table, ("wkt", "geometry", "geom")):
        text = table[wkt].to_numpy(dtype=object, na_value=None)
        geometry = shapely.from_wkt(text, on_invalid="ignore")
    else:
        raise InputError(
            f"{path.name} has no columns of coordinates among {', '.join(table.columns[:12])}. "
            "Name them lon and lat."
        )
    frame = GeoDataFrame(table.drop(columns="geometry", errors="ignore"), geometry=geometry)
    return _with_crs(frame.set_crs(LONLAT), source, key)


def _coordinate_column(table: DataFrame, names: tuple[str, ...]) -> str | None:
    """A column called by one of the names, or with one among its words: `AddressInfo.Latitude`."""
    words = {tables.plain(name) for name in names if len(name) > 1 and name != "long"}
    within = (
        column
        for column in table.columns
        if words & {tables.plain(word) for word in re.split(r"[\W_]+", str(column))}
    )
    return tables.find_column(table, names) or next(within, None)


def _read_gis(path: Path, layer: str | None, key: str) -> GeoDataFrame:
    head = b"" if path.is_dir() else first_bytes(path)
    try:
        if head.startswith(b"PAR1"):
            return gpd.read_parquet(path).rename_geometry("_").rename_geometry("geometry")
        data = _openable(path, head)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            names = [name for name, kind in pyogrio.list_layers(data) if kind]
            if layer is None and len(names) > 1:
                raise InputError(
                    f"{path.name} has several layers ({', '.join(names)}). Set {key}.layer."
                )
            if layer is not None and layer not in names:
                raise InputError(f"{path.name} has no layer '{layer}'. {suggestion(layer, names)}")
            return pyogrio.read_dataframe(data, layer=layer or 0, on_invalid="fix")
    except InputError:
        raise
    except (DataSourceError, DataLayerError, ValueError, IndexError, zipfile.BadZipFile):
        raise InputError(
            f"{path.name} is not a vector file that can be read. Save it as GeoPackage or GeoJSON."
        ) from None


def _openable(path: Path, head: bytes) -> str | bytes:
    """What to hand to GDAL, which wants JSON in UTF-8 and the path to a zipped shapefile."""
    if decode(head).lstrip().startswith("{"):
        return decode(path.read_bytes()).encode()
    if head.startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            inner = [name for name in archive.namelist() if name.lower().endswith(".shp")]
        folder = inner[0].rpartition("/")[0] if inner else ""
        return f"/vsizip/{{{path}}}/{folder}"
    return str(path)


def _with_crs(frame: GeoDataFrame, source: VectorSource, key: str) -> GeoDataFrame:
    path = Path(source.path)
    if source.crs:
        frame = frame.set_crs(parse_crs(source.crs, key), allow_override=True)
    known = frame.crs is not None and "undefined" not in frame.crs.name.lower()
    if not known or not (frame.crs.is_geographic or frame.crs.is_projected):
        remedy = "Add its .prj file, or set" if path.suffix.lower() == ".shp" else "Set"
        raise InputError(f"{path.name} has no coordinate system. {remedy} {key}.crs.")
    extent = np.abs(frame.bounds.dropna().to_numpy())
    if frame.crs.is_geographic and extent.size and np.median(extent.max(axis=1)) > 360:
        raise InputError(
            f"{path.name} has no coordinate system that fits: its coordinates, such as "
            f"{extent[0, 0]:.0f}, {extent[0, 1]:.0f}, are not degrees. Set {key}.crs."
        )
    return frame


def parse_crs(text: str, key: str) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{key}.crs '{text}' is not known. Write it like EPSG:2180.") from None
