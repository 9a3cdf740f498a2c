"""The library's results as a zip of JSON, .npy and Parquet. Nothing is pickled."""

import dataclasses
import hashlib
import importlib
import io
import json
import zipfile
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS
from scipy.sparse import csr_array

_MANIFEST = "manifest.json"
_crs = cache(CRS)


@cache
def _crs_text(definition: str) -> str:
    """One spelling for each coordinate system, so that equal layers have equal hashes."""
    return CRS(definition).to_string()


def digest(value: Any, archive: zipfile.ZipFile | None = None) -> str:
    """The hash of a value's content, which is also written to the archive if one is given."""
    hashed = hashlib.sha256()
    names: list[str] = []

    def attach(write: Callable[[io.BytesIO], object], name: str | None = None) -> str:
        buffer = io.BytesIO()
        write(buffer)
        hashed.update(buffer.getbuffer())
        names.append(name or str(len(names)))
        if archive is not None:
            archive.writestr(names[-1], buffer.getbuffer())
        return names[-1]

    manifest = json.dumps(_encode(value, attach))
    attach(lambda buffer: buffer.write(manifest.encode()), _MANIFEST)
    return hashed.hexdigest()


def read(path: Path) -> Any:
    with zipfile.ZipFile(path) as archive:
        return _decode(json.loads(archive.read(_MANIFEST)), archive)


def _encode(value: Any, attach: Callable[..., str]) -> Any:
    """Plain values stand for themselves; anything else becomes a list that starts with its kind."""
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, bytes):
        return ["bytes", attach(lambda file: file.write(value))]
    if isinstance(value, np.ndarray):
        return ["array", attach(lambda file: np.save(file, value, allow_pickle=False))]
    if isinstance(value, gpd.GeoDataFrame):
        # Not GeoParquet, whose reader spends 50 ms on each file's coordinate system.
        crs = value.crs and _crs_text(value.crs.srs)
        return ["layer", attach(value.to_wkb().to_parquet), value.geometry.name, crs]
    if isinstance(value, pd.DataFrame):
        return ["table", attach(value.to_parquet)]
    if isinstance(value, csr_array):
        return [
            "sparse",
            _encode((value.data, value.indices, value.indptr), attach),
            *map(int, value.shape),
        ]
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return [
            "dataclass",
            type(value).__module__,
            type(value).__name__,
            _encode(value._asdict(), attach),
        ]
    if isinstance(value, tuple | list):
        return ["tuple", [_encode(item, attach) for item in value]]
    if isinstance(value, Mapping):
        return ["dict", {key: _encode(item, attach) for key, item in value.items()}]
    fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return ["dataclass", type(value).__module__, type(value).__name__, _encode(fields, attach)]


def _decode(node: Any, archive: zipfile.ZipFile) -> Any:
    match node:
        case ["array", name]:
            with archive.open(name) as file:
                return np.lib.format.read_array(file, allow_pickle=False)
        case ["bytes", name]:
            return archive.read(name)
        case ["layer", name, column, crs]:
            table = _decode(["table", name], archive)
            table[column] = gpd.array.from_wkb(table[column].to_numpy(object), crs and _crs(crs))
            return gpd.GeoDataFrame(table, geometry=column)
        case ["table", name]:
            return pd.read_parquet(io.BytesIO(archive.read(name)))
        case ["sparse", arrays, *shape]:
            return csr_array(_decode(arrays, archive), shape=tuple(shape))
        case ["tuple", items]:
            return tuple(_decode(item, archive) for item in items)
        case ["dict", items]:
            return {key: _decode(item, archive) for key, item in items.items()}
        case ["dataclass", module, name, fields] if module.startswith("chargeplan."):
            kind = getattr(importlib.import_module(module), name)
            if isinstance(kind, type) and (
                dataclasses.is_dataclass(kind) or hasattr(kind, "_asdict")
            ):
                return kind(**_decode(fields, archive))
    if isinstance(node, list):
        raise ValueError(f"{archive.filename} holds an unknown kind of result")
    return node
