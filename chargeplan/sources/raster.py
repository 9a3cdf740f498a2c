"""Residents per cell from a GeoTIFF, of which only what is needed is read."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import rasterio
import shapely
from geopandas import GeoDataFrame, GeoSeries
from rasterio.windows import Window

from chargeplan.common import limits
from chargeplan.config.sources import PopulationSource
from chargeplan.sources import densities
from chargeplan.sources.positions import parse_crs
from chargeplan.sources.table import Table

_COARSER = "Resample it to larger cells."
# Where a file declares no nodata value, its data type's largest often stands for it.
_IMPLAUSIBLE = 1e9


def read_cells(table: Table, source: PopulationSource, area: GeoDataFrame) -> None:
    """Fill the table with the inhabited cells around the area, as polygons: totals then survive."""
    with _opened(table) as raster:
        system = _crs(table, raster, source.crs)
        window = _window(table, raster, shapely.get_coordinates(area.to_crs(system).geometry))
        values = _residents(table, source, raster, window)
        transform = raster.transform
    rows, columns = np.nonzero(values)
    if not len(rows):
        raise table.error("it has no residents in the area. Check the file and the area.")
    limits.check_limit(table.path.name, len(rows), limits.MAX_FEATURES, "inhabited cells", _COARSER)
    cells = _cells(transform, rows + window.row_off, columns + window.col_off)
    table.rows = GeoDataFrame({"residents": values[rows, columns]}, geometry=cells, crs=system)
    table.tally.rows = len(cells)


def raster_total(table: Table, source: PopulationSource) -> float:
    """The sum of all cells, read in pieces."""
    with _opened(table) as raster:
        table.facts["crs"] = parse_crs(_crs(table, raster, source.crs).to_wkt(), table.key).name
        table.facts["cells"] = "{} x {}, each {:g} x {:g}".format(*raster.shape[::-1], *raster.res)
        cells = raster.width * raster.height
        limits.check_limit(
            table.path.name, cells, limits.MAX_STREAMED_BYTES // 4, "cells", "Cut it down."
        )
        whole = Window(0, 0, raster.width, raster.height)
        pieces = rasterio.windows.subdivide(whole, 1024, 4096)
        return float(sum(_residents(table, source, raster, piece).sum() for piece in pieces))


def _cells(transform: Any, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    a, b, c, d, e, f = transform[:6]
    x = columns[:, None] + np.array([0, 1, 1, 0])
    y = rows[:, None] + np.array([0, 0, 1, 1])
    return shapely.polygons(np.stack([a * x + b * y + c, d * x + e * y + f], axis=-1))


def _residents(table: Table, source: PopulationSource, raster: Any, window: Window) -> np.ndarray:
    """Each cell's residents, which a band that holds a density gives times the cell's surface."""
    band = _band(table, raster, source.column)
    values = _values(raster, band, window)
    tags = {**raster.tags(), **raster.tags(band)}
    about = [value for key, value in tags.items() if re.search("(?i)unit|long_name|descr", key)]
    label = " ".join(filter(None, [raster.units[band - 1], raster.descriptions[band - 1], *about]))
    unit_km2 = densities.unit_km2(table, source, label=label)
    if not unit_km2:
        return values
    # The surface changes from north to south, and hardly along a row.
    rows = np.arange(values.shape[0]) + window.row_off
    middle = np.full(len(rows), window.col_off + window.width // 2)
    cells = GeoSeries(_cells(raster.transform, rows, middle), crs=_crs(table, raster, source.crs))
    return values * densities.ground_km2(cells).fillna(0).to_numpy()[:, None] / unit_km2


@contextmanager
def _opened(table: Table) -> Iterator[Any]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            raster = rasterio.open(table.path, driver="GTiff")
        with rasterio.Env(GDAL_CACHEMAX=64 * limits.MB), raster:
            block = max(rows * columns for rows, columns in raster.block_shapes)
            limits.check_limit(
                table.path.name, block, 8 * limits.MAX_RASTER_CELLS, "cells a block", "Tile it."
            )
            yield raster
    except rasterio.errors.RasterioError:
        raise table.error("it is not a complete GeoTIFF. Download it again.") from None


def _crs(table: Table, raster: Any, given: str | None) -> Any:
    crs = parse_crs(given, table.key) if given else raster.crs
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise table.error("it is a picture without a position. Export it as GeoTIFF.")
    if not crs or not (crs.is_geographic or crs.is_projected):
        raise table.error(f"it has no coordinate system. Set {table.key}.crs.")
    return crs


def _band(table: Table, raster: Any, given: str | None) -> int:
    band = (given or "") if raster.count > 1 else "1"
    if band not in map(str, range(1, raster.count + 1)):
        raise table.error(f"it has {raster.count} bands. Set {table.key}.column to one's number.")
    return int(band)


def _values(raster: Any, band: int, window: Window) -> np.ndarray:
    """Residents, with none where there is no data: masked, NaN, negative or absurd."""
    stored = raster.read(band, window=window, masked=True)
    values = stored.astype("float64").filled(np.nan)
    if stored.dtype == np.uint16:
        values[values == np.iinfo(np.uint16).max] = np.nan
    values = values * raster.scales[band - 1] + raster.offsets[band - 1]
    return np.where((values > 0) & (values < _IMPLAUSIBLE), values, 0)


def _window(table: Table, raster: Any, outline: np.ndarray) -> Window:
    a, b, c, d, e, f = (~raster.transform)[:6]
    with np.errstate(invalid="ignore"):
        pixels = outline @ np.array([[a, d], [b, e]]) + (c, f)
    size = (raster.width, raster.height)
    first = np.clip(np.floor(pixels.min(axis=0)), 0, size)
    last = np.clip(np.ceil(pixels.max(axis=0)), 0, size)
    if not (last > first).all():
        raise table.error(f"it does not cover the area. Check the file and {table.key}.crs.")
    cells = np.prod(last - first)
    limits.check_limit(
        table.path.name, cells, limits.MAX_RASTER_CELLS, "cells in the area", _COARSER
    )
    return Window(*first.astype(int).tolist(), *(last - first).astype(int).tolist())
