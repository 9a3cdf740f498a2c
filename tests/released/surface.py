"""What users can rely on, described so that one release can be held against another.

Each function describes the code that is imported. `record.py` ran them on the release.
"""

import dataclasses
import importlib
import inspect
import json
import pkgutil
import typing
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pyogrio
import typer
from pydantic import BaseModel

HERE = Path(__file__).parent


def lost(released, today, where=""):
    """What `today` lacks of `released`, or asks beyond it, each as a line."""
    if isinstance(released, dict):
        if not isinstance(today, dict):
            return [f"{where}: gone"]
        found = [lost(item, today.get(key), f"{where} {key}") for key, item in released.items()]
        return [line for lines in found for line in lines]
    if not isinstance(released, list):
        return [] if released == today else [f"{where}: was {released}, is {today}"]
    if today is None:
        return [f"{where}: gone"]
    if where.endswith(" positional"):
        same = today[: len(released)] == released
        return [] if same else [f"{where}: was {released}, is {today}"]
    if where.endswith(" required"):
        return [f"{where}: now also {name}" for name in today if name not in released]
    return [
        f"{where}: {item} is gone" for item in released if all(lost(item, own) for own in today)
    ]


def resolve(name):
    """A dotted name. Each `>step` after it leads to a type: of the result, or of an attribute."""
    dotted, *steps = name.split(">")
    found = pkgutil.resolve_name(dotted)
    found = getattr(found, "fn", found)  # a flow
    for step in steps:
        if isinstance(member := getattr(found, step, None), property):
            found, step = member.fget, "return"
        found = typing.get_type_hints(found)[step]
    return found


def describe_name(name):
    try:
        found = resolve(name)
    except (ImportError, AttributeError, KeyError):
        return None
    if inspect.isfunction(found):
        return describe_arguments(found)
    if not inspect.isclass(found):
        return {"values": list(typing.get_args(found))}
    if issubclass(found, Exception):
        return {"bases": [base.__name__ for base in found.__mro__]}
    if issubclass(found, BaseModel):
        return {"attributes": list(found.model_fields)}
    members = {key: item for key, item in inspect.getmembers(found) if not key.startswith("_")}
    fields = [f.name for f in dataclasses.fields(found)] if dataclasses.is_dataclass(found) else []
    return {
        **({} if ">" in name else describe_arguments(found)),
        "attributes": sorted({*members, *(field for field in fields if field[0] != "_")}),
        "methods": {
            k: describe_arguments(item) for k, item in members.items() if inspect.isfunction(item)
        },
    }


def describe_arguments(function):
    given = inspect.signature(function).parameters.values()
    named = [p for p in given if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    plain = (type(None), bool, int, float, str)
    return {
        "positional": [p.name for p in named if p.kind != p.KEYWORD_ONLY],
        "keywords": [p.name for p in named],
        "required": [p.name for p in named if p.default is p.empty],
        "defaults": {p.name: repr(p.default) for p in named if isinstance(p.default, plain)},
    }


def exported_names():
    """Everything in the `__all__` of the library's packages."""
    library = importlib.import_module("chargeplan")
    packages = [library.__name__ + "." + m.name for m in pkgutil.iter_modules(library.__path__)]
    modules = [importlib.import_module(name) for name in packages]
    return [f"{m.__name__}.{name}" for m in modules for name in getattr(m, "__all__", ())]


def describe_commands(app):
    """Each command's arguments in order, and its flags."""
    commands = typer.main.get_command(app).commands
    return {
        name: {
            "positional": [p.name for p in command.params if p.param_type_name == "argument"],
            "flags": [flag for p in command.params for flag in p.opts if flag.startswith("-")],
            "required": [p.name for p in command.params if p.required],
        }
        for name, command in commands.items()
    }


def describe_keys(annotation, key=""):
    """Every key of a model and every word that it takes, as `a.b` and `a.b=word`."""
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        found = set()
        for name, field in annotation.model_fields.items():
            inner = f"{key}.{field.alias or name}".lstrip(".")
            found |= {inner, *describe_keys(field.annotation, inner)}
        return sorted(found)
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Literal:
        return [f"{key}={word}" for word in arguments]
    if origin is dict:
        return describe_keys(arguments[1], f"{key}.*")
    return sorted({found for argument in arguments for found in describe_keys(argument, key)})


def describe_steps():
    """The fields of each kind of step in `explore`."""
    kinds = typing.get_args(pkgutil.resolve_name("chargeplan.explore.steps.Step"))
    return {
        kind: describe_keys(step)
        for step in kinds
        for kind in typing.get_args(step.model_fields["kind"].annotation)
    }


def describe_json(value):
    """The keys of a JSON value, with those of a list's first item."""
    if isinstance(value, dict):
        return {key: describe_json(item) for key, item in value.items()}
    return describe_json(value[0]) if isinstance(value, list) and value else {}


def describe_folder(out):
    """Each output file with its columns, layers or keys."""
    found = {}
    for path in sorted(out.rglob("[!.]*.*")):
        match path.suffix:
            case ".csv":
                content = list(pd.read_csv(path, nrows=0))
            case ".parquet":
                content = pq.read_schema(path).names
            case ".gpkg":
                layers = [name for name, _ in pyogrio.list_layers(path)]
                content = {n: list(pyogrio.read_info(path, layer=n)["fields"]) for n in layers}
            case ".json":
                content = describe_json(json.loads(path.read_bytes()))
                content["timings_s"] = {}  # which steps ran
            case _:
                content = []
        found[path.relative_to(out).as_posix()] = content
    return found


def describe_tables(connection):
    """The type of each column of the warehouse's tables and views."""
    query = "SELECT table_name, column_name, data_type FROM duckdb_columns() WHERE NOT internal"
    found = {}
    for table, column, kind in connection.execute(query).fetchall():
        found.setdefault(table, {})[column] = kind
    return found


def released(section):
    return json.loads((HERE / "surface.json").read_text(encoding="utf-8"))[section]
