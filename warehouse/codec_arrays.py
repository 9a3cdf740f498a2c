"""The codec's arrays, tables and layers."""

import io
import zipfile
from collections.abc import Callable
from functools import cache
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS
from scipy.sparse import csr_array

_crs = cache(CRS)


@cache
def _crs_text(definition: str) -> str:
    """One spelling for each coordinate system, so that equal layers have equal hashes."""
    return CRS(definition).to_string()


def encode(value: Any, attach: Callable[..., str]) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        return ["array", attach(lambda file: np.save(file, value, allow_pickle=False))]
    if isinstance(value, gpd.GeoDataFrame):
        # Not GeoParquet, whose reader spends 50 ms on each file's coordinate system.
        crs = value.crs and _crs_text(value.crs.srs)
        return ["layer", attach(value.to_wkb().to_parquet), value.geometry.name, crs]
    if isinstance(value, pd.DataFrame):
        return ["table", attach(value.to_parquet)]
    if isinstance(value, csr_array):
        arrays = [encode(array, attach) for array in (value.data, value.indices, value.indptr)]
        return ["sparse", ["tuple", arrays], *map(int, value.shape)]
    raise TypeError(f"A {type(value).__name__} cannot be stored.")


def decode(node: list[Any], archive: zipfile.ZipFile) -> Any:
    match node:
        case ["array", name]:
            with archive.open(name) as file:
                return np.lib.format.read_array(file, allow_pickle=False)
        case ["layer", name, column, crs]:
            table = decode(["table", name], archive)
            table[column] = gpd.array.from_wkb(table[column].to_numpy(object), crs and _crs(crs))
            return gpd.GeoDataFrame(table, geometry=column)
        case ["table", name]:
            return pd.read_parquet(io.BytesIO(archive.read(name)))
        case ["sparse", ["tuple", arrays], *shape]:
            return csr_array(tuple(decode(array, archive) for array in arrays), shape=tuple(shape))
    raise ValueError(f"{archive.filename} holds an unknown kind of result")
