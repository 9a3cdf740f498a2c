"""The arguments and options that several commands share, and the way they start a flow."""

import importlib
import json
import os
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

import chargeplan
from chargeplan.methods import SCENARIO_METHODS, Method
from flows.cli import console
from flows.cli.interrupt import interruptible
from warehouse.workspace import Workspace

PIPELINE = Path("pipeline.yaml")
ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="The city's pipeline.yaml.")]
RunName = Annotated[
    str, typer.Argument(metavar="RUN", help="A run's id, a part of it, or a city's name.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting: siting.new_stations=40."),
]
Only = Annotated[list[Method] | None, typer.Option(help="Run just this method.")]
Folder = Annotated[Path, typer.Option(help="Folder for the warehouse, cache and Prefect's home.")]
Out = Annotated[
    Path | None, typer.Option(help="Folder for the outputs.", show_default="results/NAME")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
# What a plan imports only when it needs it, so that a cached one does not.
_IMPORTED_LATER = (
    "flows.planning_anew",
    "chargeplan.report.outputs",
    *(f"chargeplan.{method}.scenario" for method in SCENARIO_METHODS),
)


def check_config(config: Path, overrides: list[str] | None) -> Any:
    """Plain mistakes need not wait for Prefect."""
    from chargeplan.config.load import load_config, require_files

    settings = load_config(config, overrides or ())
    require_files(settings)
    return settings


def start_flow(
    name: str,
    workspace: Path,
    settings: Any = None,
    *,
    meanwhile: Callable[[console.Show], None] | None = None,
    **parameters: Any,
) -> Any:
    """Run the flow of that name, in the module of that name, with progress bars.

    While the server starts, `meanwhile` is called and the area of `settings` is checked.
    """
    from flows.service.server import prefect_api

    home = Workspace(workspace)
    kernels = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(chargeplan.__file__).parent)
    if name != "refresh" and not any(kernels.rglob("*.nbi")):
        console.err.print("This first run also compiles the solvers, which adds a minute or two.")
    given = bool(os.environ.get("PREFECT_API_URL"))
    with console.progress_bars() as show, prefect_api(home, lambda: show("wait", 0, 1)) as ready:
        temporary = not (given or home.served.exists())
        if meanwhile:
            meanwhile(show)
        if settings:
            show("check", 0, 1)
            from chargeplan.sources.area import check_area

            check_area(settings.area, settings.sources.osm)
        show("prefect", 0, 1)
        from flows.cli.runtime import run_flow
        from tasks.steps import listen, watch_progress

        flow = getattr(importlib.import_module(f"flows.{name}"), name)
        if temporary and name == "plan":  # there is nothing else to do until the server is up
            for module in _IMPORTED_LATER:
                importlib.import_module(module)
        ready()
        watch_progress(show)
        listen(console.err.print)
        with interruptible():
            result = run_flow(flow, temporary, workspace=workspace, **parameters)
    console.warn(result.warnings)
    return result


def print_json(result: Any) -> None:
    print(json.dumps(result, default=asdict))
