"""The `chargeplan` command. Heavy imports wait inside the commands, so that help is instant."""

import atexit
import gc
import io
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from chargeplan import __version__
from chargeplan.errors import ChargeplanError, InputError
from flows.cli import console, explore, history, inspect
from flows.cli.options import (
    PIPELINE,
    AsJson,
    ConfigFile,
    Folder,
    Only,
    Out,
    Overrides,
    check_config,
    print_json,
    start_flow,
)
from warehouse.workspace import DEFAULT_WORKSPACE, Workspace, results_folder

app = typer.Typer(
    help="Plan a city's public EV chargers.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        console.out.print(f"chargeplan {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(
    overrides: Overrides = None,
    only: Only = None,
    workspace: Folder = DEFAULT_WORKSPACE,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Generate a synthetic city of Poznań's size and plan it, offline."""
    config = Workspace(workspace).demo / "pipeline.yaml"

    def generate(show: console.Show) -> None:
        show("generate", 0, 1)
        from filelock import FileLock

        from chargeplan.demo.config import prepare_demo

        workspace.mkdir(parents=True, exist_ok=True)
        with FileLock(workspace / ".demo.lock"):
            prepare_demo(config.parent)

    if overrides or config.exists():
        with console.progress_bars() as show:
            generate(show)
        run(config, overrides, only, workspace, out, as_json)
    else:  # there is no setting to refuse, so Prefect can start while the city is generated
        given: dict[str, Any] = {"config": config, "only": list(map(str, only or ())), "out": out}
        summary = start_flow("plan", workspace, None, meanwhile=generate, **given)
        _print_run(summary, check_config(config, None).currency, as_json=as_json)


@app.command()
def init(
    place: Annotated[str, typer.Argument(help='A place name, such as "Poznań, Poland".')],
    file: Annotated[Path, typer.Option(help="The file to write.")] = PIPELINE,
) -> None:
    """Write a commented pipeline.yaml for a place."""
    from chargeplan.config.template import for_place

    if file.exists():
        raise InputError(f"{file} exists already. Move it, or name another with --file.")
    text = for_place(place)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, encoding="utf-8")
    console.out.print(f"Wrote {file}. Add what data you have, then: chargeplan run {file}")


@app.command()
def run(
    config: ConfigFile = PIPELINE,
    overrides: Overrides = None,
    only: Only = None,
    workspace: Folder = DEFAULT_WORKSPACE,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Refresh if needed, plan, and write the report and the exports."""
    from chargeplan.config.out_folder import check_folder
    from flows.request import Request

    settings = check_config(config, overrides)
    check_folder(settings, results_folder(settings.name, out))
    given: dict[str, Any] = {
        "overrides": overrides or [],
        "only": list(map(str, only or ())),
        "out": out,
    }
    with console.progress_bars() as show:
        show("files", 0, 1)
        is_known = Request(settings, Workspace(workspace), only or ()).note() is not None
    # An area that was planned before needs no check, whose imports would take a second.
    summary = start_flow("plan", workspace, None if is_known else settings, config=config, **given)
    _print_run(summary, settings.currency, as_json=as_json)


def _print_run(summary: Any, currency: str, *, as_json: bool) -> None:
    if as_json:
        print_json(summary)
    else:
        from flows.cli.summary import print_summary

        print_summary(summary, currency)


@app.command()
def score(
    config: ConfigFile,
    sites: Annotated[Path, typer.Argument(help="A table with lon and lat, or a vector file.")],
    without_existing: Annotated[
        bool, typer.Option("--without-existing", help="Leave the existing stations out.")
    ] = False,
    overrides: Overrides = None,
    workspace: Folder = DEFAULT_WORKSPACE,
    as_json: AsJson = False,
) -> None:
    """Score any plan on the criteria."""
    from chargeplan.model.criteria import plan_criteria
    from chargeplan.scoring.coverage import build_coverage
    from chargeplan.scoring.plans import score_all_sites
    from chargeplan.sources.ingest import read_city
    from chargeplan.sources.sites import read_sites

    settings = check_config(config, overrides)
    city = read_city(settings, Workspace(workspace).downloads, say=console.err.print)
    positions, warnings = read_sites(sites, city)
    criteria, shares = plan_criteria(settings), settings.siting.zone_shares
    model = build_coverage(city, positions, criteria, shares, with_existing=not without_existing)
    scores = score_all_sites(model)
    console.warn((*city.warnings, *warnings, *model.warnings))
    if as_json:
        print_json(scores)
        return
    width = max((len(criterion.id) for criterion in model.criteria), default=0)
    for criterion in model.criteria:
        value = criterion.format(scores[criterion.id] or 0)
        console.out.print(
            f"{criterion.id:<{width}}  {criterion.name:<50} {value:>9} {criterion.unit}"
        )


@app.command()
def refresh(
    config: ConfigFile = PIPELINE,
    overrides: Overrides = None,
    workspace: Folder = DEFAULT_WORKSPACE,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Fetch and read the sources again, store a snapshot, and say what changed."""
    settings = check_config(config, overrides)
    given: dict[str, Any] = {"overrides": overrides or [], "out": out}
    result = start_flow("refresh", workspace, settings, config=config, **given)
    if as_json:
        print_json(result)
        return
    state = "is new" if result.is_new else "is back" if result.changes else "is unchanged"
    rows = (
        f"{n:,} {name.replace('_', ' ')}" for name, n in result.layer_rows.items() if name != "area"
    )
    console.out.print(f"Snapshot {result.snapshot_id} {state}: {', '.join(rows)}.")
    if result.changes:
        console.out.print(f"Since the last one, {result.changes.sentence}")


@app.command()
def sweep(
    config: ConfigFile = PIPELINE,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="A setting's values; several make a grid."),
    ] = None,
    overrides: Overrides = None,
    only: Only = None,
    workspace: Folder = DEFAULT_WORKSPACE,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Plan a grid of scenarios and compare them. Exits 1 if any of them fails."""
    from chargeplan.config.sweep import sweep_scenarios

    sweep_scenarios(config, vary or (), overrides or ())
    given: dict[str, Any] = {
        "overrides": overrides or [],
        "only": list(map(str, only or ())),
        "out": out,
    }
    result = start_flow("sweep", workspace, config=config, vary=vary or [], **given)
    for name, error in result.failed.items():
        console.err.print(f"Scenario {name} failed: {error}", style="red")
    if as_json:
        print_json(result)
    else:
        earlier = f" ({result.resumed:,} by an earlier sweep)" if result.resumed else ""
        console.out.print(
            f"Scenarios: {result.completed:,} completed{earlier}, {len(result.failed):,} failed; "
            f"{result.tasks['computed']:,} tasks computed, {result.seconds:.0f} s.\n"
            f"Comparison: {Path(result.out) / 'sweep.html'}, and sweep.csv beside it."
        )
    raise typer.Exit(bool(result.failed))


@app.command()
def serve(
    config: ConfigFile = PIPELINE,
    overrides: Overrides = None,
    host: Annotated[str, typer.Option(help="Any other needs CHARGEPLAN_PASSWORD.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="The port of Prefect's UI; 0 for any.")] = 4200,
    url: Annotated[str | None, typer.Option(help="The address that browsers use.")] = None,
    workspace: Folder = DEFAULT_WORKSPACE,
    out: Out = None,
) -> None:
    """Start Prefect's UI with the refresh, plan and sweep deployments."""
    from flows.service import serve as service

    settings = check_config(config, overrides)
    paths = {"config": config, "workspace": workspace, "out": results_folder(settings.name, out)}
    parameters = {name: str(path.resolve()) for name, path in paths.items()}
    given = {**parameters, "overrides": overrides or []}
    service.serve(settings, given, (host, port), url, console.out.print)


app.command()(explore.explore)
for command in (inspect.inspect, history.runs, history.report, history.reproduce, history.prune):
    app.command()(command)


def run_command() -> None:
    gc.set_threshold(100_000)  # by default, collecting takes a tenth of the time spent importing
    atexit.register(gc.freeze)  # the last collections would only delay the exit
    if isinstance(sys.stdout, io.TextIOWrapper):  # its code page may lack a letter of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except ChargeplanError as error:
        console.err.print(f"Error: {error}", style="red")
        sys.exit(2)
    except UnicodeEncodeError as error:
        cause = f"{error.object:.200} cannot be written in this system's {error.encoding}"
        console.err.print(f"Error: {cause}. Set PYTHONUTF8=1 in the environment.", style="red")
        sys.exit(2)
    except OSError as error:
        if error.filename is None:
            raise
        remedy = "Check the path."
        if isinstance(error, PermissionError):
            remedy = (
                "Close it if it is open in Excel, QGIS or the like, or check your rights to it."
            )
        console.err.print(f"Error: {error.filename}: {error.strerror}. {remedy}", style="red")
        sys.exit(2)
