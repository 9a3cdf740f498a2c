"""The one way in for every table and vector source."""

from itertools import islice
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame

from chargeplan.common.geometry import LONLAT
from chargeplan.common.text import counted, listed
from chargeplan.config.sources import TableSource, VectorSource
from chargeplan.sources.content import Kind, kind_of
from chargeplan.sources.gis import read_gis
from chargeplan.sources.joins import join
from chargeplan.sources.json_records import flatten, read_records
from chargeplan.sources.positions import locate, unswap
from chargeplan.sources.reading import misses_area
from chargeplan.sources.spreadsheets import Keep, read_spreadsheet
from chargeplan.sources.table import Table

_NOT_TABLES = (Kind.GEOTIFF, Kind.OMX, Kind.VISUM, Kind.GTFS, Kind.OSM)


def open_table(
    source: TableSource, key: str, keep: Keep | None = None, most_rows: int | None = None
) -> Table:
    """Any file's rows, with a second table's joined on. `key` is its place in settings."""
    path = Path(source.path)
    kind = kind_of(path)
    table = Table(source, key, str(kind))
    if kind in _NOT_TABLES:
        raise table.error(f"its format is {kind}, but {key} needs a table or a vector file.")
    if kind in (Kind.CSV, Kind.XLSX):
        read_spreadsheet(table, keep, most_rows)
    elif kind == Kind.JSON:
        table.rows = flatten(islice(read_records(path), most_rows), path.name)
        table.tally.rows = len(table.rows)
    else:
        read_gis(table)
    if isinstance(source, VectorSource) and source.join:
        join(table, open_table(source.join, f"{table.key}.join"), source.join)
    return table


def open_features(source: VectorSource, key: str) -> Table:
    """The same with positions, in the file's own coordinate system."""
    table = open_table(source, key)
    locate(table)
    return table


def orient(table: Table, area: GeoDataFrame) -> None:
    """Put right the rows that lie in the area only with their coordinates swapped."""
    bounds = area.to_crs(table.rows.crs).total_bounds
    if np.isfinite(bounds).all():
        unswap(table, shapely.box(*bounds))


def place(table: Table, area: GeoDataFrame) -> GeoDataFrame:
    """The rows that have a position: the right way round, repaired, and in the area's CRS."""
    orient(table, area)
    if not table.rows.geometry.isna().all():  # or else the caller's error says so
        drop_unplaced(table)
    return table.tally.project(table.rows, area)


def drop_unplaced(table: Table) -> None:
    unplaced = table.rows.geometry.isna() | table.rows.is_empty
    if table.rows.crs.is_geographic:
        unplaced |= table.rows.bounds["miny"].abs() > 90
    if unplaced.any():
        rows = listed(table.rows.index[unplaced], 5)
        table.note(f"left out {counted(unplaced.sum(), 'row')} without a position (row {rows}).")
    table.drop(unplaced, "no position")


def require_inside(table: Table, inside: GeoDataFrame, area: GeoDataFrame) -> None:
    if inside.empty:
        raise misses_area(table.path, table.rows, area, table.key)


def note_overlaps(table: Table, polygons: GeoDataFrame) -> None:
    """A file that holds districts and their city, or each twice, would count everything twice."""
    shapes = polygons.geometry.to_numpy()
    inner, outer = shapely.STRtree(shapes).query(shapely.point_on_surface(shapes), "within")
    covered = np.unique(inner[inner != outer])
    if len(covered) > len(shapes) / 2:
        table.note(
            f"{len(covered):,} of its polygons lie on others, and all are counted. "
            "If it holds several levels or years, keep one."
        )


def lon_lat_bounds(rows: GeoDataFrame) -> list[float] | None:
    """West, south, east and north; None if no row has a position."""
    placed = rows.geometry[rows.geometry.notna() & ~rows.is_empty]
    return placed.to_crs(LONLAT).total_bounds.tolist() if len(placed) else None
