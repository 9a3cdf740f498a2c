"""Short transactions on the DuckDB file, with its schema brought up to date first."""

import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb
from duckdb import DuckDBPyConnection as Connection
from filelock import FileLock, Timeout

from chargeplan.common.atomic import replacing
from chargeplan.errors import ChargeplanError

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

_STRANGERS_WAIT_S = ContextVar("wait_s", default=60.0)
_OUR_WAIT_S = 3600.0
_OPTIONS: dict[str, Any] = {
    "storage_compatibility_version": "v1.5.0",  # older formats drop a geometry's CRS
    # With shredding, DuckDB 2.0.1 segfaults on a layer that follows one of 300,000 points.
    "geometry_minimum_shredding_size": -1,
    "autoinstall_known_extensions": False,
}


class WarehouseError(ChargeplanError):
    """The warehouse cannot be opened."""


def migrations() -> list[str]:
    """The SQL of each schema version, oldest first. A released migration is never edited."""
    scripts = sorted(files("warehouse").joinpath("migrations").iterdir(), key=lambda f: f.name)
    return [
        script.read_text(encoding="utf-8") for script in scripts if script.name.endswith(".sql")
    ]


@contextmanager
def transaction(path: Path) -> Iterator[Connection]:
    """All that is done inside is kept, or on an error none of it. The file is locked meanwhile."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with _our_turn(path), _connect(path) as connection:
        connection.begin()
        _migrate(connection, path)
        yield connection
        connection.commit()


@contextmanager
def patience(seconds: float) -> Iterator[None]:
    """Inside, wait this long for another program to close the file, and not a minute."""
    token = _STRANGERS_WAIT_S.set(seconds)
    try:
        yield
    finally:
        _STRANGERS_WAIT_S.reset(token)


def check_warehouse(path: Path) -> None:
    """Fail before any slow work if the warehouse cannot be used."""
    if path.exists():
        with transaction(path):
            pass


@contextmanager
def _our_turn(path: Path) -> Iterator[None]:
    """Our own threads and processes queue here, so a lock on the file itself is a stranger's."""
    lock = FileLock(path.with_name(f".{path.name}.lock"))
    try:
        lock.acquire(timeout=_OUR_WAIT_S)
    except Timeout:
        raise WarehouseError(f"Another run has held {path} for an hour. Stop it.") from None
    try:
        yield
    finally:
        lock.release()


def _connect(path: Path) -> Connection:
    if not path.exists():
        with replacing(path) as draft:  # DuckDB cannot open a file whose header is half written
            duckdb.connect(draft, config=_OPTIONS).close()
    deadline, told = time.monotonic() + _STRANGERS_WAIT_S.get(), False
    while True:
        try:
            return duckdb.connect(path, config=_OPTIONS)
        except duckdb.IOException as error:
            if not _is_busy(str(error)):
                raise WarehouseError(
                    f"{path} cannot be opened ({error}). Restore it, or use another --workspace."
                ) from None
            if time.monotonic() > deadline:
                raise WarehouseError(
                    f"{path} is held by another program, such as a DuckDB shell. Close it."
                ) from None
            if not told:
                print(f"Waiting for another program to close {path}...", file=sys.stderr)
            told = True
            time.sleep(0.25)


def _is_busy(message: str) -> bool:
    """Whether another process has the file. Windows says so in the system's language."""
    words = message.lower().replace("block", "")
    signs = ["lock", "already open in", "used by another process"]
    if sys.platform == "win32":
        signs.append("cannot open file")
    return any(sign in words for sign in signs)


def _migrate(connection: Connection, path: Path) -> None:
    connection.execute(
        "CREATE TABLE IF NOT EXISTS schema_version (version INTEGER, applied_at TIMESTAMPTZ)"
    )
    [(version,)] = connection.execute(
        "SELECT coalesce(max(version), 0) FROM schema_version"
    ).fetchall()
    scripts = migrations()
    if version > len(scripts):
        raise WarehouseError(
            f"{path} has schema version {version}, and this chargeplan knows only {len(scripts)}. "
            "Upgrade chargeplan."
        )
    for number, script in enumerate(scripts[version:], version + 1):
        connection.execute(script)
        connection.execute("INSERT INTO schema_version VALUES (?, now())", [number])


def insert(
    connection: Connection, table: str, rows: "pd.DataFrame | pa.Table", **same: Any
) -> None:
    """Append rows by column name. `same` gives columns that have one value in all of them."""
    import pyarrow as pa  # a repeated run opens the warehouse without it

    if not len(rows):
        return
    if not isinstance(rows, pa.Table):
        rows = pa.Table.from_pandas(rows, preserve_index=False)
    constants = "".join(f", ${name} AS {name}" for name in same)
    connection.register("incoming", rows)
    connection.execute(f"INSERT INTO {table} BY NAME SELECT *{constants} FROM incoming", same)
    connection.unregister("incoming")


def insert_row(connection: Connection, table: str, /, **row: Any) -> None:
    """Append one row. A mapping goes into a column that maps names to numbers."""
    places, values = [], []
    for value in row.values():
        if isinstance(value, Mapping):
            places.append("map(?::VARCHAR[], ?::DOUBLE[])")
            values += [list(value), [None if v is None else float(v) for v in value.values()]]
        else:
            places.append("?")
            values.append(value)
    columns = ", ".join(f'"{name}"' for name in row)
    connection.execute(f"INSERT INTO {table} ({columns}) VALUES ({', '.join(places)})", values)


def has_row(connection: Connection, table: str, column: str, value: str) -> bool:
    query = f"SELECT 1 FROM {table} WHERE {column} = ? LIMIT 1"
    return bool(connection.execute(query, [value]).fetchall())
