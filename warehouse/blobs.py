"""Bytes that many runs may share: files, and tables kept exactly as Parquet."""

import hashlib
import io
from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from warehouse.database import has_row


def write_blob(connection: Connection, content: bytes) -> str:
    """Store bytes once under their hash."""
    sha256 = hashlib.sha256(content).hexdigest()
    if not has_row(connection, "blobs", "sha256", sha256):
        connection.execute("INSERT INTO blobs VALUES (?, ?)", [sha256, content])
    return sha256


def read_blob(connection: Connection, sha256: str) -> bytes:
    query = "SELECT content FROM blobs WHERE sha256 = ?"
    return connection.execute(query, [sha256]).fetchall()[0][0]


def write_tables(
    connection: Connection, index: str, tables: Mapping[str, pd.DataFrame], **keys: str
) -> None:
    """Store each table, and list it under `keys` in the warehouse's table `index`."""
    for name, table in tables.items():
        file = io.BytesIO()
        table.to_parquet(file)
        row = {
            **keys,
            "name": name,
            "spatial": isinstance(table, gpd.GeoDataFrame),
            "sha256": write_blob(connection, file.getvalue()),
        }
        values = ", ".join(f"${column}" for column in row)
        connection.execute(f"INSERT INTO {index} ({', '.join(row)}) VALUES ({values})", row)


def read_tables(connection: Connection, index: str, **keys: str) -> dict[str, Any]:
    where = " AND ".join(f"{column} = ${column}" for column in keys)
    query = f"SELECT name, spatial, sha256 FROM {index} WHERE {where} ORDER BY rowid"
    return {
        name: (gpd if spatial else pd).read_parquet(io.BytesIO(read_blob(connection, sha256)))
        for name, spatial, sha256 in connection.execute(query, keys).fetchall()
    }
