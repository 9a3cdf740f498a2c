"""Write the reference pages on settings and commands: `python -m docs.make_reference`."""

import ast
import inspect
import json
import textwrap
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, TypeAdapter
from pydantic.fields import FieldInfo
from typer.main import get_command

from chargeplan.config import Config
from chargeplan.config.scenarios import MethodSettings
from chargeplan.config.sizing import SizingScenario, TechnologySettings
from chargeplan.config.sources import FileSource, TableSource, VectorSource
from flows.cli.commands import app

FOLDER = Path(__file__).with_name("reference")
# Many keys take these same options, so each is described once.
SHARED: dict[type[BaseModel], str] = {
    FileSource: "Any file",
    TableSource: "Any table",
    VectorSource: "Any table with positions, or map file",
}
INTRODUCTION = """\
# Settings

One `pipeline.yaml` describes a city, and only `name` and `area` are required. Paths are relative to
the file. An unknown key is an error that suggests the nearest valid one. You can change any key for
one run, as in `chargeplan run --set siting.new_stations=40`.

Each of `location`, `placement` and `sizing` runs named scenarios. A key right under the section
holds for all of them, and a scenario's own keys under `scenarios.NAME` lie on top. The keys right
under `sizing` are also the brief of the one plan. `placement: false` leaves a method out.
The default scenarios are `traffic` for location, `free` for placement, and `target-70`, `target-80`
and `target-90` for sizing. Your own replace them, and so does `sizing.target` or `sizing.budget`,
with one scenario called `custom`.

A source is a path or a URL, alone or as `path` among its options. Besides its own options it takes
[those of its kind of file](#options-of-files).

This page is generated from the settings' models by `python -m docs.make_reference`.
"""


@cache
def described(model: type[BaseModel]) -> dict[str, str]:
    """The sentence under each field, whether the field is the model's own or inherited."""
    found = {}
    for owner in reversed(model.__mro__):
        if owner.__module__.startswith("chargeplan."):
            [definition] = ast.parse(textwrap.dedent(inspect.getsource(owner))).body
            for field, after in pairwise(definition.body):  # type: ignore[attr-defined]
                match field, after:
                    case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                        found[name] = " ".join(text.split())
    return found


def inner_models(annotation: Any, step: str = "") -> Iterator[tuple[str, type[BaseModel]]]:
    """The sections within a field's type, each with what stands between the field and its keys."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield step, annotation
    for inner in get_args(annotation):
        yield from inner_models(inner, f"{step}.NAME" if get_origin(annotation) is dict else step)


def choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [str(value) for value in get_args(annotation)]
    if get_origin(annotation) is dict:
        return []
    return [value for inner in get_args(annotation) for value in choices(inner)]


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if (
        field.default_factory
        or field.default in (None, (), {})
        or any(inner_models(field.annotation))
    ):
        return ""
    value = TypeAdapter(Any).dump_python(field.default, mode="json")
    text = value if isinstance(value, str) else json.dumps(value).replace('"', "")
    return f"`{text}`" if len(text) < 90 else f"`{text[: text.index(',')]}, ...]`"


def fields_of(model: type[BaseModel]) -> Iterator[tuple[str, FieldInfo, str]]:
    """Each key with its field and its sentence, but for those among the shared options."""
    shared = [base for base in SHARED if issubclass(model, base) and base is not model]
    sentences = described(model)
    for name, field in model.model_fields.items():
        if any(described(base).get(name, "") == sentences.get(name) for base in shared):
            continue
        if not (issubclass(model, MethodSettings) and name == "brief"):
            yield field.alias or name, field, sentences.get(name, "")
    if issubclass(model, MethodSettings):
        yield from fields_of(model.scenario_type)


def sections(model: type[BaseModel], key: str, title: str) -> Iterator[str]:
    fields = list(fields_of(model))
    rows = []
    for name, field, sentence in fields:
        values = choices(field.annotation)
        if 1 < len(values) < 8 and not all(value in sentence for value in values):
            sentence += f" It is one of {', '.join(f'`{value}`' for value in values)}."
        rows.append(f"| `{name}` | {default_of(field)} | {sentence} |")
    if rows:
        level = "###" if "." in key or model in SHARED else "##"
        yield "\n".join(
            [f"{level} {title}\n", "| Key | Default | Meaning |\n| --- | --- | --- |", *rows]
        )
    if model is TechnologySettings:
        yield technologies()
    for name, field, _ in fields:
        if issubclass(model, MethodSettings) and name == "scenarios":
            continue
        for step, inner in dict(inner_models(field.annotation)).items():
            if inner not in SHARED and not issubclass(model, inner):
                path = f"{key}.{name}{step}".lstrip(".")
                yield from sections(inner, path, f"`{path}`")


def technologies() -> str:
    """The two kinds of charger that always exist, and so have defaults for the required keys."""
    kinds = {name: dict(kind) for name, kind in SizingScenario().technologies.items()}
    rows = [
        f"| `{key}` | {' | '.join(json.dumps(kind[key]) for kind in kinds.values())} |"
        for key in TechnologySettings.model_fields
    ]
    head = [f"| Key | {' | '.join(kinds)} |", "| --- " * (len(kinds) + 1) + "|"]
    return "\n".join(["These are the values for the built-in kinds.\n", *head, *rows])


def settings_page() -> str:
    options = [part for model, title in SHARED.items() for part in sections(model, "SOURCE", title)]
    parts = [INTRODUCTION.rstrip(), *sections(Config, "", "The top level")]
    return "\n\n".join([*parts, "## Options of files", *options]) + "\n"


def commands_page() -> str:
    parts = [
        "# Commands",
        "Commands work on the `pipeline.yaml` and the stored runs of the current folder. Bad input "
        "ends a\ncommand with status 2 and a short message. This page is generated from the "
        "commands' own help.",
    ]
    for name, command in get_command(app).commands.items():  # type: ignore[attr-defined]
        rows = []
        for parameter in command.params:
            is_option = parameter.param_type_name == "option"
            word = parameter.opts[0] if is_option else parameter.metavar or parameter.name.upper()
            rows.append(f"| `{word}` | {parameter.help or ''} |")
        table = "\n".join(["| Argument | Meaning |", "| --- | --- |", *rows])
        parts += [f"## `chargeplan {name}`", command.help, table]
    return "\n\n".join(parts) + "\n"


PAGES = {"settings.md": settings_page, "commands.md": commands_page}

if __name__ == "__main__":
    for file, write in PAGES.items():
        (FOLDER / file).write_text(write(), encoding="utf-8")
