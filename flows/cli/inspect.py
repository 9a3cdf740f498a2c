"""The `inspect` command: how a file, or a whole pipeline.yaml, is understood."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from chargeplan.errors import InputError
from flows.cli import console
from flows.cli.options import AsJson, Folder
from warehouse.workspace import DEFAULT_WORKSPACE, Workspace

File = Annotated[Path, typer.Argument(metavar="FILE", help="Any source, or a pipeline.yaml.")]
Role = Annotated[
    str | None,
    typer.Option(
        "--as",
        metavar="SOURCE",
        help="Read it as register, zones, od, population, traffic_counts, charging_demand, gtfs, "
        "osm, layer, sites, fleet, households, usage, districts, priority_areas, grid or "
        "previous_plan.",
        show_default="by content",
    ),
]
Options = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="A source's option, such as crs=EPSG:2180, or a setting."
    ),
]

# Messages name a source's option by its whole key in pipeline.yaml.
_SOURCE_KEY = r"sources\.(?:layers\.\w+|\w+)\."


def inspect(
    file: File,
    role: Role = None,
    options: Options = None,
    workspace: Folder = DEFAULT_WORKSPACE,
    as_json: AsJson = False,
) -> None:
    """Say how a source is understood and what is dropped, or check a whole pipeline.yaml."""
    from chargeplan.sources.inspection.roles import is_pipeline

    if role is None and is_pipeline(file):
        report = _pipeline(file, options or [], Workspace(workspace))
    else:
        report = _file(file, role, options or [])
    console.warn(report["warnings"])
    figures = report.pop("figures")
    if as_json:
        print(json.dumps({**figures, **report}))
    elif "sources" in report:
        _show_pipeline(report, figures)
    else:
        _show_file(report, figures)


def _file(path: Path, role: str | None, options: list[str]) -> dict[str, Any]:
    from chargeplan.sources.inspection.file import inspect_file

    options = [re.sub(f"^{_SOURCE_KEY}", "", option) for option in options]
    try:
        return asdict(inspect_file(path, role, options))
    except InputError as error:
        if option := re.search(rf"(?:Set|with) {_SOURCE_KEY}([\w.]*\w)", str(error)):
            raise InputError(f"{error} To try it here, add --set {option[1]}=...") from None
        raise


def _pipeline(path: Path, overrides: list[str], workspace: Workspace) -> dict[str, Any]:
    from chargeplan.config import load_config
    from chargeplan.sources.inspection.pipeline import inspect_pipeline

    config = load_config(path, overrides)
    with console.progress_bars() as show:
        show("read_source", 0, 1)
        report = inspect_pipeline(
            config, workspace.downloads, lambda *at: show("read_source", *at), say=console.err.print
        )
    return asdict(report)


def _show_file(report: dict[str, Any], figures: Mapping[str, Any]) -> None:
    console.out.print("{file}: {role}, {format}".format(**report), style="bold")
    rows = {"rows read": report["rows_read"]} if report["rows_read"] else {}
    _show({**figures, **report["read_as"], "columns": report["columns"], **rows})
    _show({"dropped": report["dropped"] or "nothing"})


def _show_pipeline(report: dict[str, Any], figures: Mapping[str, Any]) -> None:
    for source in report["sources"]:
        kept = source["rows_read"] - sum(source["dropped"].values())
        why = f"; dropped: {_text(source['dropped'])}" if source["dropped"] else ""
        console.out.print(
            "{role:<18} {name} ({format}): ".format(**source)
            + f"kept {kept:,} of {source['rows_read']:,}{why}"
        )
    console.out.print(f"{report['name']}: every source can be read. In the area:", style="bold")
    _show(figures)


def _show(facts: Mapping[str, Any]) -> None:
    for name, value in facts.items():
        if name == "bounds" and value:
            value = "lon {0:.4f} to {2:.4f}, lat {1:.4f} to {3:.4f}".format(*value)
        elif name == "people":
            value = round(value)
        elif name == "delimiter":
            value = repr(value)
        if text := _text(value):
            console.out.print(f"  {name.replace('_', ' '):<18} {text}")


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, int | float):
        return f"{value:,.3f}".rstrip("0").rstrip(".")
    return value or ""
