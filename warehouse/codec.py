"""The library's results as a zip of JSON, .npy and Parquet. Nothing is pickled.

Arrays and tables are imported only when a value has one, since a repeated run reads none.
"""

import dataclasses
import hashlib
import importlib
import io
import json
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

_MANIFEST = "manifest.json"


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
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, bytes):
        return ["bytes", attach(lambda file: file.write(value))]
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
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return ["dataclass", type(value).__module__, type(value).__name__, _encode(fields, attach)]
    from warehouse.codec_arrays import encode

    return encode(value, attach)


def _decode(node: Any, archive: zipfile.ZipFile) -> Any:
    match node:
        case ["bytes", name]:
            return archive.read(name)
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
        from warehouse.codec_arrays import decode

        return decode(node, archive)
    return node
