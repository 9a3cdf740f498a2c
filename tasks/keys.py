"""Cache keys: a hash of a call's code, settings, input files and earlier results."""

import hashlib
import inspect
import json
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

from chargeplan.common.imports import imported_names, module_file
from chargeplan.config.sources import FileSource
from chargeplan.sources import files
from warehouse import codec
from warehouse.store import Ref

T = TypeVar("T")

_LIBRARIES = (
    "bokeh geopandas highspy matplotlib numba numpy osmium osmnx pandas pymoo pyproj rasterio "
    "scipy shapely"
)


@cache
def library_versions() -> dict[str, str]:
    """The libraries that results depend on."""
    return {name: version(name) for name in _LIBRARIES.split()}


class Hashed(Generic[T]):
    """A large value that is hashed once for several tasks, and is not worth storing."""

    def __init__(self, value: T) -> None:
        self.value, self.digest = value, codec.digest(value)


def code_key(function: Callable[..., Any]) -> list[Any]:
    """What must be the same wherever the function runs."""
    return [_token(function), _token(codec.digest), library_versions()]


def cache_key(function: Callable[..., Any], arguments: tuple[Any, ...]) -> str:
    parts = [code_key(function), _token(arguments)]
    return f"{function.__name__}-{hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]}"


def _token(value: Any) -> Any:
    """What identifies an argument, as JSON. A file stands as its name and content."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Ref | Hashed):
        return value.digest
    if isinstance(value, FunctionType):
        return code_hash(value)
    if isinstance(value, BaseModel):
        fields = dict(value)
        if isinstance(value, FileSource):
            fields["path"] = (Path(value.path).name, files.sha256(Path(value.path)))
        return _token(fields)
    if isinstance(value, Mapping):
        return {key: _token(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_token(item) for item in value]
    return codec.digest(value)


@cache
def code_hash(function: FunctionType) -> str:
    """The hash of a function and of every module of ours that it can reach by imports."""
    hashed = hashlib.sha256(inspect.getsource(function).encode())
    if function.__module__.startswith("tasks."):
        # A task answers only for what it calls, not for its neighbours in the file.
        used = [function.__globals__.get(name) for name in _names(function.__code__)]
        pending = [m.__name__ for item in used if (m := inspect.getmodule(item))]
        pending += imported_names(inspect.getsource(function).encode())
    else:
        pending = [function.__module__]
    reached: dict[str, bytes] = {}
    while pending:
        name = pending.pop()
        if name not in reached and (path := module_file(name)):
            reached[name] = path.read_bytes()
            pending += imported_names(reached[name])
            for template in path.parent.glob("templates/*") if b"jinja2" in reached[name] else ():
                reached[f"{name} {template.name}"] = template.read_bytes()
    for name in sorted(reached):
        hashed.update(reached[name])
    return hashed.hexdigest()


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
