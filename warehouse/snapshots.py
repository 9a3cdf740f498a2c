"""A city as an immutable snapshot in the warehouse."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection as Connection
from geopandas import GeoDataFrame

from chargeplan.errors import InputError
from chargeplan.model.city import LAYER_COLUMNS, City, SourceRecord, conform
from warehouse.codec import digest
from warehouse.database import has_row, insert, read_layer, transaction


def snapshot_id_of(name: str, city: City) -> str:
    """A hash of the content. A file that was only touched or fetched again changes nothing."""
    undated = replace(city, sources=tuple(replace(source, date="") for source in city.sources))
    return hashlib.sha256(f"{name} {digest(undated)}".encode()).hexdigest()[:16]


def has_snapshot(database: Path, snapshot_id: str) -> bool:
    with transaction(database) as connection:
        return has_row(connection, "snapshots", "snapshot_id", snapshot_id)


def write_snapshot(database: Path, name: str, city: City) -> tuple[str, bool]:
    """The snapshot's id, and whether it is new."""
    snapshot_id = snapshot_id_of(name, city)
    with transaction(database) as connection:
        if has_row(connection, "snapshots", "snapshot_id", snapshot_id):
            return snapshot_id, False
        connection.execute(
            "INSERT INTO snapshots VALUES (?, ?, now(), ?, ?, ?)",
            [snapshot_id, name, city.crs.to_string(), list(city.layers), list(city.warnings)],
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
            insert(connection, table, rows.assign(row_no=range(len(rows))), **keys)
    return snapshot_id, True


def read_snapshot(database: Path, snapshot_id: str) -> City:
    city = open_snapshot(database, snapshot_id)
    with transaction(database) as connection:
        crs = _header(connection, database, snapshot_id)[0]
        layers = {name: _read(connection, snapshot_id, name, crs) for name in city.layers}
    return replace(city, layers=layers)


def open_snapshot(database: Path, snapshot_id: str) -> City:
    """The city with layers that are each read when first used."""
    with transaction(database) as connection:
        crs, names, warnings = _header(connection, database, snapshot_id)
        sources = read_sources(connection, snapshot_id)

    def read(name: str) -> GeoDataFrame:
        with transaction(database) as connection:
            return _read(connection, snapshot_id, name, crs)

    return City(_LazyLayers(names, cache(read)), sources, tuple(warnings))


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


def _header(connection: Connection, database: Path, snapshot_id: str) -> tuple[Any, ...]:
    query = "SELECT crs, layers, warnings FROM snapshots WHERE snapshot_id = ?"
    if not (found := connection.execute(query, [snapshot_id]).fetchall()):
        raise InputError(f"{database} has no snapshot {snapshot_id}. Run `chargeplan refresh`.")
    return found[0]


def _read(connection: Connection, snapshot_id: str, name: str, crs: str) -> GeoDataFrame:
    return conform(name, read_layer(connection, *_place(name, snapshot_id), crs, "row_no"))


def read_sources(connection: Connection, snapshot_id: str) -> tuple[SourceRecord, ...]:
    rows = connection.execute(
        "SELECT role, name, format, sha256, date::VARCHAR, rows_read, dropped FROM sources "
        "WHERE snapshot_id = ? ORDER BY row_no",
        [snapshot_id],
    ).fetchall()
    return tuple(SourceRecord(*row) for row in rows)


def _place(layer: str, snapshot_id: str) -> tuple[str, dict[str, str]]:
    """The table that holds a layer, and the column values that pick its rows."""
    if layer in LAYER_COLUMNS:
        return layer, {"snapshot_id": snapshot_id}
    return "features", {"snapshot_id": snapshot_id, "layer": layer}
