"""Read pipeline.yaml, apply overrides, and word what is wrong with it."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from chargeplan.common.limits import MAX_STREAMED_BYTES, MB, check_limit
from chargeplan.config.base import suggestion
from chargeplan.config.pipeline import Config
from chargeplan.config.sources import FileSource, is_url
from chargeplan.config.yaml_text import parse_yaml, read_yaml
from chargeplan.errors import InputError

Source = TypeVar("Source", bound=FileSource)
# The dot in a criterion's id, such as C1.1, is not a step into a section.
_KEY_STEP = re.compile(r"C\d\.\d|[^.]+")


def load_config(path: Path | str, overrides: Sequence[str] = ()) -> Config:
    """Read a pipeline.yaml. An override is `KEY=VALUE`, such as `siting.new_stations=40`."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path} does not exist. Check the path, or run `chargeplan init PLACE`.")
    data = read_yaml(path)
    if not isinstance(data, dict):
        raise InputError(f"{path} holds no settings. It needs at least `name` and `area`.")
    for override in overrides:
        _apply(override, data)
    try:
        return Config.model_validate(data, context={"folder": path.parent})
    except ValidationError as error:
        raise _refusal(error, f"{path} with --set" if overrides else str(path)) from None


def load_source(kind: type[Source], path: Path, options: Sequence[str] = ()) -> Source:
    """One file as a source of that kind. An option is `KEY=VALUE`, such as `crs=EPSG:2180`."""
    data: dict[str, Any] = {"path": str(path)}
    for option in options:
        _apply(option, data)
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        raise _refusal(error, "--set") from None


def file_sources(value: Any, key: str = "") -> Iterator[tuple[str, FileSource]]:
    """Every file that the settings name, with its key."""
    if isinstance(value, FileSource):
        yield key, value
    if isinstance(value, BaseModel):
        for name, field in type(value).model_fields.items():
            step = field.alias or name
            yield from file_sources(getattr(value, name), f"{key}.{step}".lstrip("."))
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from file_sources(item, f"{key}.{name}")
    elif isinstance(value, tuple):
        for item in value:
            yield from file_sources(item, key)


def require_files(config: Config) -> None:
    """Fail before any slow work if a local file is missing."""
    for key, source in file_sources(config):
        if is_url(source.path):
            continue
        if not Path(source.path).exists():
            raise InputError(
                f"{source.path} does not exist. Correct {key}; paths are relative to pipeline.yaml."
            )
        size_mb, most = Path(source.path).stat().st_size / MB, MAX_STREAMED_BYTES // MB
        check_limit(source.path, size_mb, most, "MB", "Cut it to the region around the area.")


def _apply(override: str, data: dict[str, Any]) -> None:
    key, equals, text = override.partition("=")
    steps = _KEY_STEP.findall(key.strip())
    if not equals or not steps:
        raise InputError(f"--set {override} needs the form KEY=VALUE, such as seed=2.")
    for step in steps[:-1]:
        inner = data.get(step)
        if inner is None or isinstance(inner, str):
            data[step] = {"path": inner} if inner else {}
        elif isinstance(inner, dict):
            data[step] = dict(inner)  # a YAML alias may share it with another key
        elif isinstance(inner, list):
            raise InputError(
                f"--set {key}: '{step}' is a list. Set it as a whole, or edit it in the file."
            )
        else:
            raise InputError(f"--set {key}: '{step}' has no keys under it. Set it as a whole.")
        data = data[step]
    data[steps[-1]] = parse_yaml(text, f"--set {key}")


def _refusal(error: ValidationError, where: str) -> InputError:
    problems = dict.fromkeys(_describe(details) for details in error.errors())
    return InputError("\n".join(f"{where}: {problem}" for problem in problems))


def _describe(error: ErrorDetails) -> str:
    key = ".".join(str(step) for step in error["loc"] if step != "[key]")
    if error["type"] == "missing":
        return f"{key} is missing. Add it."
    if error["type"] == "value_error":
        problem = error["msg"].removeprefix("Value error, ")
    elif error["type"] == "literal_error":
        valid = re.findall(r"'([^']*)'", error["ctx"]["expected"])
        problem = f"'{error['input']}' is not known. {suggestion(str(error['input']), valid)}"
    elif error["type"] in ("model_type", "dict_type"):
        problem = f"expected keys and values, not {error['input']!r:.60}."
    else:
        problem = f"{error['msg'].replace('Input should', 'should')}, not {error['input']!r:.60}."
    return f"{key}: {problem}" if key else problem
