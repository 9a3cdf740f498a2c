"""The one way in for every table and vector source."""

from collections.abc import Callable, Iterable
from itertools import count, islice
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame

from chargeplan.common.geometry import LONLAT
from chargeplan.common.text import counted, listed
from chargeplan.config.sources import TableSource, VectorSource
from chargeplan.sources.completeness import note_if_partial
from chargeplan.sources.content import WORKBOOKS, Kind, kind_of
from chargeplan.sources.gis import read_gis
from chargeplan.sources.joins import join
from chargeplan.sources.json_records import Record, flatten, read_records
from chargeplan.sources.keys import choose_rows
from chargeplan.sources.positions import locate, unswap, unswap_strays
from chargeplan.sources.reading import misses_area
from chargeplan.sources.spreadsheets import Keep, read_spreadsheet
from chargeplan.sources.table import Table
from chargeplan.sources.visum_tables import read_visum_table

_NOT_TABLES = (Kind.GEOTIFF, Kind.OMX, Kind.VISUM, Kind.GTFS, Kind.OSM, Kind.DATEX_XML)


def open_table(
    source: TableSource,
    key: str,
    keep: Keep | None = None,
    most_rows: int | None = None,
    *,
    reshape: Callable[[Iterable[Record]], Iterable[Record]] = iter,
) -> Table:
    """Any file's rows, with a second table's joined on. `key` is its place in settings.

    `reshape` may turn each record of a JSON file into several rows.
    """
    path = Path(source.path)
    kind = kind_of(path)
    table = Table(source, key, str(kind))
    if kind in _NOT_TABLES:
        raise table.error(f"its format is {kind}, but {key} needs a table or a vector file.")
    if kind == Kind.CSV or kind in WORKBOOKS:
        read_spreadsheet(table, keep, most_rows)
    elif kind == Kind.VISUM_TABLES:
        read_visum_table(table)
    elif kind == Kind.JSON:
        _read_json(table, most_rows, reshape)
    else:
        read_gis(table)
    if isinstance(source, VectorSource) and source.join:
        join(table, open_table(source.join, f"{table.key}.join"), source.join)
    if most_rows is None:  # or else the rows asked for may lie further down
        choose_rows(table)
    return table


def _read_json(
    table: Table, most_rows: int | None, reshape: Callable[[Iterable[Record]], Iterable[Record]]
) -> None:
    envelopes: list[Record] = []
    numbers = count()
    records = (
        record for record, _ in zip(read_records(table.path, envelopes), numbers, strict=False)
    )
    table.rows = flatten(reshape(islice(records, most_rows)), table.path.name)
    table.tally.rows = len(table.rows)
    note_if_partial(table, envelopes, records=next(numbers))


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


def keep_placed(table: Table) -> None:
    """Keep the rows that have a position, the right way round, where no area is known."""
    unswap_strays(table)
    drop_unplaced(table)
    if table.rows.empty:
        raise table.error("it has no row with a position. Check its coordinates.")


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
