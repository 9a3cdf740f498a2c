"""Cache keys: a hash of a call's code, settings, input files and earlier results."""

import hashlib
import inspect
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

from chargeplan.common.imports import all_modules, imported_names, module_file
from chargeplan.config.sources import FileSource
from chargeplan.sources import files
from tasks.libraries import library_versions
from warehouse import codec
from warehouse.store import Ref

T = TypeVar("T")

# A module that names one of these reads files that lie beside it, such as templates.
_READS_FILES = (b"jinja2", b"__file__", b"importlib.resources", b"import resources")


class Hashed(Generic[T]):
    """A large value that is hashed once for several tasks, and is not worth storing."""

    def __init__(self, value: T) -> None:
        self.value, self.digest = value, codec.digest(value)


@dataclass(frozen=True)
class Module:
    """An argument that stands for a module's code, for a task that finds it by name."""

    name: str


def code_key(function: Callable[..., Any]) -> list[Any]:
    """What must be the same wherever the function runs."""
    return [_token(function), _token(codec.digest), library_versions()]


def cache_key(function: Callable[..., Any], arguments: Any) -> str:
    parts = [code_key(function), _token(arguments)]
    return f"{function.__name__}-{hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]}"


@cache
def release_hash() -> str:
    """The hash of all our code and data files, and of the libraries' versions."""
    hashed = hashlib.sha256(json.dumps(library_versions()).encode())
    for name, path in sorted(all_modules().items()):
        hashed.update(name.encode() + path.read_bytes())
        if "." not in name:
            hashed.update(_data_hash(path.parent))
    return hashed.hexdigest()


def _token(value: Any) -> Any:
    """What identifies an argument, as JSON. A file stands as its name and content."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Ref | Hashed):
        return value.digest
    if isinstance(value, FunctionType):
        return code_hash(value)
    if isinstance(value, Module):
        return _modules_hash([value.name]).hex()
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
    hashed.update(_modules_hash(pending))
    return hashed.hexdigest()


def _modules_hash(names: Iterable[str]) -> bytes:
    pending, reached = _files_of(names), dict[Path, bytes]()
    while pending:
        if (path := pending.pop()) not in reached:
            reached[path], imported = _read_module(path)
            pending += imported
    return hashlib.sha256(b"".join(sorted(reached.values()))).digest()


def _files_of(names: Iterable[str]) -> list[Path]:
    return [path for name in set(names) if (path := module_file(name))]


@cache
def _read_module(path: Path) -> tuple[bytes, list[Path]]:
    """A module's hash, and the files of ours that it imports."""
    source = path.read_bytes()
    hashed = hashlib.sha256(source)
    if any(word in source for word in _READS_FILES):
        hashed.update(_data_hash(path.parent))
    return hashed.digest(), _files_of(imported_names(source))


@cache
def _data_hash(folder: Path) -> bytes:
    """The hash of all in a package's folder that is not code."""
    hashed = hashlib.sha256()
    for path in sorted(folder.rglob("*"), key=Path.as_posix):
        if path.is_file() and path.suffix != ".py" and path.parent.name != "__pycache__":
            hashed.update(path.read_bytes())
    return hashed.digest()


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
