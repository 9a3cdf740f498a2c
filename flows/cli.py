"""The `chargeplan` command. Heavy imports wait inside the commands, so that help is instant."""

import json
import sys
from collections.abc import Callable
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from chargeplan.errors import ChargeplanError, InputError
from flows import console
from warehouse.workspace import DEFAULT_WORKSPACE, Workspace

app = typer.Typer(
    help="Plan a city's public EV chargers.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


class Method(StrEnum):
    SITING = "siting"


ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="The city's pipeline.yaml.")]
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


@app.command()
def demo(
    overrides: Overrides = None,
    only: Only = None,
    workspace: Folder = DEFAULT_WORKSPACE,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Generate a synthetic city of Poznań's size and plan it, offline."""
    from chargeplan.demo.config import prepare_demo

    with console.progress_bars() as show:
        show("generate", 0, 1)
        config = prepare_demo(Workspace(workspace).demo)
    run(config, overrides, only, workspace, out, as_json)


@app.command()
def init(
    place: Annotated[str, typer.Argument(help='A place name, such as "Poznań, Poland".')],
    file: Annotated[Path, typer.Option(help="The file to write.")] = Path("pipeline.yaml"),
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
def refresh(
    config: ConfigFile = Path("pipeline.yaml"),
    overrides: Overrides = None,
    workspace: Folder = DEFAULT_WORKSPACE,
    as_json: AsJson = False,
) -> None:
    """Fetch and read the sources, and store them as a snapshot."""

    def load_flow() -> Any:
        from flows.refresh import refresh

        return refresh

    result = _run_flow(load_flow, config, overrides, workspace)
    if as_json:
        print(json.dumps(asdict(result)))
        return
    state = "is new" if result.is_new else "is unchanged"
    rows = (
        f"{n:,} {name.replace('_', ' ')}" for name, n in result.layer_rows.items() if name != "area"
    )
    console.out.print(f"Snapshot {result.snapshot_id} {state}: {', '.join(rows)}.")


@app.command()
def run(
    config: ConfigFile = Path("pipeline.yaml"),
    overrides: Overrides = None,
    only: Only = None,
    workspace: Folder = DEFAULT_WORKSPACE,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Refresh if needed, plan, and write the report and the exports."""

    def load_flow() -> Any:
        from flows.plan import plan

        return plan

    summary = _run_flow(load_flow, config, overrides, workspace, out=out)
    if as_json:
        print(json.dumps(asdict(summary)))
        return
    console.out.print(summary.headline, style="bold")
    console.out.print(
        "{candidates:,} candidates of {car_parks:,} car parks; {alternatives:,} plans compared, "
        "{pareto:,} of them Pareto-optimal.".format(**summary.counts)
    )
    console.out.print(
        f"Run {summary.run_id}: {summary.tasks['computed']} tasks computed, "
        f"{summary.tasks['cached']} from the cache, {sum(summary.timings_s.values()):.0f} s."
    )
    console.out.print(f"Report: {Path(summary.out) / 'report.html'}")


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
    from chargeplan.config import load_config
    from chargeplan.criteria import configured
    from chargeplan.siting.coverage import build_coverage
    from chargeplan.siting.scoring import score_all_sites
    from chargeplan.sources.ingest import read_city
    from chargeplan.sources.sites import read_sites

    settings = load_config(config, overrides or ())
    city = read_city(settings, Workspace(workspace).downloads)
    positions, warnings = read_sites(sites, city)
    criteria, shares = configured(settings.siting.criteria), settings.siting.zone_shares
    model = build_coverage(city, positions, criteria, shares, with_existing=not without_existing)
    scores = score_all_sites(model)
    console.warn((*city.warnings, *warnings, *model.warnings))
    if as_json:
        print(json.dumps(scores))
        return
    for c in model.criteria:
        console.out.print(f"{c.id:<5} {c.name:<50} {c.format(scores[c.id] or 0):>9} {c.unit}")


def _run_flow(
    load_flow: Callable[[], Any],
    config: Path,
    overrides: list[str] | None,
    workspace: Path,
    **more: Any,
) -> Any:
    from chargeplan.config.load import load_config, require_files
    from flows.runtime import configure_prefect, run_flow

    require_files(load_config(config, overrides or ()))  # plain mistakes need not wait for Prefect
    configure_prefect(Workspace(workspace))
    with console.progress_bars() as show:
        show("prefect", 0, 1)
        from tasks.caching import progress

        progress.set(show)
        result = run_flow(
            load_flow(),
            config=config,
            overrides=tuple(overrides or ()),
            workspace=workspace,
            **more,
        )
    console.warn(result.warnings)
    return result


def main() -> None:
    try:
        app()
    except ChargeplanError as error:
        console.err.print(f"Error: {error}", style="red")
        sys.exit(2)
    except OSError as error:
        if error.filename is None:
            raise
        console.err.print(
            f"Error: {error.filename}: {error.strerror}. Check the path.", style="red"
        )
        sys.exit(2)
