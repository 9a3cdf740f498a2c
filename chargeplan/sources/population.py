"""Residents, from polygons or a raster."""

import warnings
from pathlib import Path

import numpy as np
import rasterio
import shapely
from geopandas import GeoDataFrame
from rasterio.windows import Window

from chargeplan.city import conform
from chargeplan.config.sources import PopulationSource
from chargeplan.errors import InputError
from chargeplan.sources.reading import Reading, Tally, misses_area, require_polygons
from chargeplan.sources.tables import find_column, require_column, to_amount
from chargeplan.sources.vectors import first_bytes, parse_crs, read_vector
from chargeplan.text import counted

_KEY = "sources.population"
_GUESSES = ("population", "residents", "pop", "people", "inhabitants", "einwohner", "ludnosc")
_TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def read_population(source: PopulationSource, area: GeoDataFrame) -> Reading:
    """Polygons or cells cut to the area, with residents spread evenly over each."""
    path = Path(source.path)
    is_raster = path.is_file() and first_bytes(path).startswith(_TIFF_MAGIC)
    frame = _cells(source, area) if is_raster else _polygons(source)
    tally = Tally(len(frame))
    people = tally.clipped_to(tally.project(frame, area), area)
    if people.empty:
        raise misses_area(path, frame, area, _KEY)
    people = tally.drop(people, people["residents"].isna(), "no number of residents")
    people = tally.drop(people, people["residents"] == 0, "uninhabited")
    if people.empty:
        raise InputError(f"{path.name} has no residents in the area. Check {_KEY}.column.")
    people = people.assign(residents=people["residents"] * people["inside_share"], estimated=False)
    blank = tally.dropped["no number of residents"]
    return Reading(
        {"population": conform("population", people)},
        (tally.record("population", path, "GeoTIFF" if is_raster else "vector"),),
        (f"{path.name}: left out {counted(blank, 'polygon')} with blank residents.",) * bool(blank),
    )


def _polygons(source: PopulationSource) -> GeoDataFrame:
    path = Path(source.path)
    frame = read_vector(source, _KEY)
    require_polygons(frame, path)
    name = source.column or find_column(frame, _GUESSES)
    if name is None:
        columns = ", ".join(frame.columns.drop("geometry")[:12])
        raise InputError(f"{path.name}: which of {columns} counts residents? Set {_KEY}.column.")
    column = require_column(frame, name, path, f"{_KEY}.column")
    return frame[["geometry"]].assign(residents=to_amount(frame, column, path))


def _cells(source: PopulationSource, area: GeoDataFrame) -> GeoDataFrame:
    """The inhabited cells around the area as polygons, which keep their totals in any CRS."""
    path = Path(source.path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            raster = rasterio.open(path)
        with raster:
            crs = parse_crs(source.crs, _KEY) if source.crs else raster.crs
            if not crs:
                raise InputError(f"{path.name} has no coordinate system. Set {_KEY}.crs.")
            band = _band(source, raster.count)
            window = _window(raster, shapely.get_coordinates(area.to_crs(crs).geometry), path)
            values = raster.read(band, window=window, masked=True).astype("float64").filled(np.nan)
            values = values * raster.scales[band - 1] + raster.offsets[band - 1]
            a, b, c, d, e, f = raster.transform[:6]
    except rasterio.errors.RasterioError:
        raise InputError(f"{path.name} is not a complete GeoTIFF. Download it again.") from None
    rows, columns = np.nonzero(values > 0)  # NaN and negative values both mean no data
    if not len(rows):
        raise InputError(f"{path.name} has no residents in the area. Check the file and the area.")
    x = (columns + window.col_off)[:, None] + np.array([0, 1, 1, 0])
    y = (rows + window.row_off)[:, None] + np.array([0, 0, 1, 1])
    cells = shapely.polygons(np.stack([a * x + b * y + c, d * x + e * y + f], axis=-1))
    return GeoDataFrame({"residents": values[rows, columns]}, geometry=cells, crs=crs)


def _band(source: PopulationSource, bands: int) -> int:
    band = (source.column or "") if bands > 1 else "1"
    if band not in map(str, range(1, bands + 1)):
        name = Path(source.path).name
        raise InputError(f"{name} has {bands} bands. Set {_KEY}.column to the number of one.")
    return int(band)


def _window(raster: rasterio.DatasetReader, outline: np.ndarray, path: Path) -> Window:
    a, b, c, d, e, f = (~raster.transform)[:6]
    pixels = outline @ np.array([[a, d], [b, e]]) + (c, f)
    size = (raster.width, raster.height)
    first = np.clip(np.floor(pixels.min(axis=0)), 0, size)
    last = np.clip(np.ceil(pixels.max(axis=0)), 0, size)
    if not (last > first).all():
        raise InputError(f"{path.name} does not cover the area. Check the file and {_KEY}.crs.")
    return Window(*first.astype(int).tolist(), *(last - first).astype(int).tolist())
