"""A city as an immutable snapshot in the warehouse."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection
from geopandas import GeoDataFrame

from chargeplan.errors import InputError
from chargeplan.model.city import FEATURE_COLUMNS, LAYER_COLUMNS, City, SourceRecord
from warehouse.codec import digest
from warehouse.database import has_row, transaction
from warehouse.rows import Types, column_types, read_rows, write_rows

_OWN_TABLES = {
    *("area", "car_parks", "stations", "zones", "population", "roads"),
    *("od", "traffic_counts", "charging_demand", "road_links"),
}
# What a column holds in a snapshot that is older than it, where its type knows no missing value.
_UNKNOWN = {"bool": False, "int64": 0}


@dataclass(frozen=True)
class _Header:
    snapshot_id: str
    crs: str
    types: Mapping[str, Types | None]  # by layer; format 5 did not record them
    warnings: tuple[str, ...]


def snapshot_id_of(name: str, city: City) -> str:
    """A hash of the content. A file that was only touched or fetched again changes nothing."""
    undated = replace(city, sources=tuple(replace(source, date="") for source in city.sources))
    return hashlib.sha256(f"{name} {digest(undated)}".encode()).hexdigest()[:16]


def has_snapshot(database: Path, snapshot_id: str) -> bool:
    with transaction(database) as connection:
        return has_row(connection, "snapshots", "snapshot_id", snapshot_id)


def write_snapshot(
    database: Path, name: str, city: City, snapshot_id: str | None = None
) -> tuple[str, bool]:
    """The snapshot's id, which need not be worked out again if given, and whether it is new."""
    snapshot_id = snapshot_id or snapshot_id_of(name, city)
    with transaction(database) as connection:
        if has_row(connection, "snapshots", "snapshot_id", snapshot_id):
            return snapshot_id, False
        types = json.dumps({layer: column_types(rows) for layer, rows in city.layers.items()})
        connection.execute(
            "INSERT INTO snapshots VALUES (?, ?, now(), ?, ?, ?, ?)",
            [snapshot_id, name, city.crs.to_string(), [*city.layers], [*city.warnings], types],
        )
        for row_no, s in enumerate(city.sources):
            identity = [snapshot_id, row_no, s.role, s.name, s.format, s.sha256, s.date]
            connection.execute(
                "INSERT INTO sources VALUES "
                "(?, ?, ?, ?, ?, ?, ?, ?, ?, map(?::VARCHAR[], ?::BIGINT[]))",
                [*identity, s.rows_read, s.rows_kept, list(s.dropped), list(s.dropped.values())],
            )
        for layer, rows in city.layers.items():
            table, keys = _place(layer, snapshot_id)
            write_rows(connection, table, rows, position="row_no", **keys)
    return snapshot_id, True


def read_snapshot(database: Path, snapshot_id: str) -> City:
    with transaction(database) as connection:
        header = _read_header(connection, database, snapshot_id)
        layers = {name: _read_layer(connection, header, name) for name in header.types}
        return City(layers, read_sources(connection, snapshot_id), header.warnings)


def open_snapshot(database: Path, snapshot_id: str) -> City:
    """The city with layers that are each read when first used."""
    with transaction(database) as connection:
        header = _read_header(connection, database, snapshot_id)
        sources = read_sources(connection, snapshot_id)

    def read(name: str) -> GeoDataFrame:
        with transaction(database) as connection:
            return _read_layer(connection, header, name)

    return City(_LazyLayers(list(header.types), cache(read)), sources, header.warnings)


@dataclass(eq=False)
class _LazyLayers(Mapping[str, GeoDataFrame]):
    names: list[str]
    read: Callable[[str], GeoDataFrame]

    def __getitem__(self, name: str) -> GeoDataFrame:
        if name not in self.names:
            raise KeyError(name)
        return self.read(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


def _read_header(connection: Connection, database: Path, snapshot_id: str) -> _Header:
    query = "SELECT crs, layers, columns, warnings FROM snapshots WHERE snapshot_id = ?"
    if not (found := connection.execute(query, [snapshot_id]).fetchone()):
        raise InputError(f"{database} has no snapshot {snapshot_id}. Run `chargeplan refresh`.")
    crs, layers, columns, warnings = found
    # The layers that came after format 5 are empty in its snapshots.
    types = json.loads(columns) if columns else dict.fromkeys([*layers, *LAYER_COLUMNS])
    return _Header(snapshot_id, crs, types, tuple(warnings))


def _read_layer(connection: Connection, header: _Header, name: str) -> GeoDataFrame:
    """The layer as it was stored, with the columns that it has gained since."""
    table, keys = _place(name, header.snapshot_id)
    types = header.types[name]
    stored = read_rows(connection, table, types, position="row_no", crs=header.crs, **keys)
    expected = LAYER_COLUMNS.get(name, FEATURE_COLUMNS)
    gained = {
        column: _UNKNOWN.get(kind) for column, kind in expected.items() if column not in stored
    }
    further = [column for column in types or () if column not in expected]
    return stored.assign(**gained).astype(expected)[[*expected, *further, "geometry"]]


def read_sources(connection: Connection, snapshot_id: str) -> tuple[SourceRecord, ...]:
    rows = connection.execute(
        "SELECT role, name, format, sha256, date::VARCHAR, rows_read, dropped FROM sources "
        "WHERE snapshot_id = ? ORDER BY row_no",
        [snapshot_id],
    ).fetchall()
    return tuple(SourceRecord(*row) for row in rows)


def _place(layer: str, snapshot_id: str) -> tuple[str, dict[str, str]]:
    """The table that holds a layer, and the column values that pick its rows."""
    if layer in _OWN_TABLES:
        return layer, {"snapshot_id": snapshot_id}
    return "features", {"snapshot_id": snapshot_id, "layer": layer}
