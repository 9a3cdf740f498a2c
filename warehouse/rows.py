"""Frames in and out of the warehouse's tables, whatever columns they have.

A frame's column goes to the table's column of that name. The others go to `attributes`, a JSON
object in each row, so that a new column needs no migration.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from duckdb import DuckDBPyConnection as Connection
from geopandas import GeoDataFrame

from chargeplan.common.geometry import LONLAT, repair

Types = Mapping[str, str]  # pandas' name for the type of each column
_SQL_TYPES = {"b": "BOOLEAN", "i": "BIGINT", "u": "UBIGINT", "f": "DOUBLE", "M": "TIMESTAMP_NS"}
_NOT_FROM_FRAMES = {"attributes", "geometry"}


def column_types(frame: pd.DataFrame) -> dict[str, str]:
    return {str(name): str(kind) for name, kind in frame.dtypes.items() if name != "geometry"}


def write_rows(
    connection: Connection,
    table: str,
    frame: pd.DataFrame,
    *,
    position: str | None = None,
    **keys: Any,
) -> None:
    """Append a frame. `keys` are the same in every row, and the column `position` counts them."""
    if not len(frame):
        return
    own = _own_columns(connection, table, taken=[position, *keys])
    # SQL sees numbered columns and bound values only, since the names may come from a user's file.
    arrays = {"position": pa.array(np.arange(len(frame)))}
    selected = [f"${key} AS {key}" for key in keys]
    if position:
        selected.append(f"position AS {position}")
    pairs, values = [], dict(keys)
    for number, name in enumerate(column_types(frame)):
        arrays[f"c{number}"] = pa.array(frame[name], from_pandas=True)
        if name in own:
            selected.append(f'c{number} AS "{name}"')
        else:
            pairs.append(f"$name{number}::VARCHAR, c{number}")
            values[f"name{number}"] = name
    if pairs:
        selected.append(f"json_object({', '.join(pairs)}) AS attributes")
    if isinstance(frame, GeoDataFrame):
        shapes = shapely.to_wkb(frame.geometry.to_crs(LONLAT).to_numpy())
        arrays["shape"] = pa.array(shapes, pa.binary())
        selected.append("ST_GeomFromWKB(shape) AS geometry")
    connection.register("incoming", pa.table(arrays))
    query = f"INSERT INTO {table} BY NAME SELECT {', '.join(selected)} FROM incoming"
    connection.execute(query, values)
    connection.unregister("incoming")


def read_rows(
    connection: Connection,
    table: str,
    types: Types | None,
    *,
    position: str | None = None,
    crs: Any = None,
    **keys: Any,
) -> Any:
    """The frame that `write_rows` took, as a GeoDataFrame if a coordinate system is given.

    Without `types` it has the table's own columns, and without `position` the order of writing.
    """
    own = _own_columns(connection, table, taken=[position, *keys])
    names = own if types is None else list(types)
    order = position or "rowid"
    selected, values = [order], dict(keys)
    for number, name in enumerate(names):
        if types is None or name in own:
            selected.append(f'"{name}" AS c{number}')
        else:
            selected.append(
                f"(attributes ->> $path{number})::{_sql_type(types[name])} AS c{number}"
            )
            values[f"path{number}"] = "/" + name.replace("~", "~0").replace("/", "~1")
    if crs is not None:
        selected.append("ST_AsWKB(geometry) AS shape")
    where = " AND ".join(f"{key} = ${key}" for key in keys)
    query = f"SELECT {', '.join(selected)} FROM {table} WHERE {where} ORDER BY {order}"
    found = connection.sql(query, params=values).to_arrow_table().to_pandas()
    frame = found[[f"c{number}" for number in range(len(names))]].set_axis(names, axis="columns")
    frame = frame.astype(dict(types or {}))
    if crs is None:
        return frame
    shapes = shapely.from_wkb(found["shape"].to_numpy(dtype=object))
    layer = GeoDataFrame(frame, geometry=shapes, crs=LONLAT).to_crs(crs)
    shapes = layer.geometry.to_numpy().copy()
    located = ~shapely.is_missing(shapes)
    shapes[located] = repair(shapes[located])
    return layer.set_geometry(shapes, crs=crs)


def _own_columns(connection: Connection, table: str, taken: Collection[str | None]) -> list[str]:
    names = [column[0] for column in connection.execute(f"FROM {table} LIMIT 0").description]
    return [name for name in names if name not in taken and name not in _NOT_FROM_FRAMES]


def _sql_type(pandas_type: str) -> str:
    kind = pd.api.types.pandas_dtype(pandas_type)
    if isinstance(kind, pd.DatetimeTZDtype):
        return "TIMESTAMPTZ"
    return _SQL_TYPES.get(kind.kind, "VARCHAR")
