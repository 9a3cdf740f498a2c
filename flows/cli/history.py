"""The commands on stored runs: runs, report, reproduce and prune."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chargeplan.errors import InputError
from flows.cli import console
from flows.cli.options import AsJson, Folder, Out, RunName, print_json, start_flow
from warehouse.workspace import DEFAULT_WORKSPACE, Workspace, results_folder

if TYPE_CHECKING:
    from warehouse.history import RunRecord


def runs(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[RUN]...", help="Runs to compare.")
    ] = None,
    workspace: Folder = DEFAULT_WORKSPACE,
    as_json: AsJson = False,
) -> None:
    """List the stored runs, or compare those named."""
    from warehouse.history import find_run, read_records, sweep_scenario_names

    database = Workspace(workspace).database
    if names:
        records = [read_records(database, find_run(database, name))[0] for name in names]
    else:
        records = read_records(database) if database.exists() else []
    if as_json:
        print_json(records)
    elif names:
        _compare(database, records)
    elif records:
        swept = {run: f"; sweep: {name}" for run, name in sweep_scenario_names(database).items()}
        rows = [
            [
                *(r.run_id, r.name, r.started_at, r.snapshot_id[:8], r.seed, len(r.sites)),
                *_plan_cells(r)[:2],
                "accepted in explore"
                if r.dialogue_id
                else ", ".join(r.methods) + swept.get(r.run_id, ""),
            ]
            for r in records
        ]
        heads = ["Run", "Name", "Started", "Snapshot", "Seed", "Stations", "Chargers", "Total"]
        console.table([*heads, "Made by"], rows)
    else:
        console.out.print(f"{workspace} holds no run yet.")


def _plan_cells(record: "RunRecord") -> list[str]:
    """The chargers, the total and the demand served. A run that only chose sites has none."""
    if not (plan := record.plan):
        return ["", "", ""]
    total = f"{plan['cost']:,.0f} {plan['currency']}"
    return [f"{plan['chargers']:,}", total, f"{plan['served']:.1%}"]


def _compare(database: Path, records: list["RunRecord"]) -> None:
    from warehouse.history import read_run_criteria

    first = set(records[0].sites)
    rows: list[list[Any]] = [
        ["Snapshot", *(r.snapshot_id for r in records)],
        ["Methods", *(", ".join(r.methods) for r in records)],
        ["New stations", *(len(r.sites) for r in records)],
        ["Sites shared with the first", *(len(first & set(r.sites)) for r in records)],
    ]
    if any(r.plan for r in records):
        titles = ("Chargers", "Total", "Demand served in the last year")
        rows += map(list, zip(titles, *map(_plan_cells, records), strict=True))
    criteria = {
        c.id: c
        for r in records
        for c in read_run_criteria(database, r.run_id)
        if not (r.plan and c.kind in ("cost", "served"))
    }
    for c in criteria.values():
        values = (c.format(r.criteria[c.id]) if c.id in r.criteria else "" for r in records)
        rows.append([f"{c.id} {c.subject.format('reach')}", *values])
    known = [r.settings | r.versions for r in records]
    for key in dict.fromkeys(key for own in known for key in own):
        if any(own.get(key) != known[0].get(key) for own in known):
            rows.append([key, *(own.get(key, "") for own in known)])
    console.table(["", *(r.run_id for r in records)], rows)


def report(run: RunName = "latest", workspace: Folder = DEFAULT_WORKSPACE, out: Out = None) -> None:
    """Write a stored run's report and exports again, such as a sweep's scenario."""
    from chargeplan.report.outputs import write_outputs
    from warehouse.history import find_run
    from warehouse.stored_runs import read_run

    database = Workspace(workspace).database
    with console.progress_bars() as show:
        show("report", 0, 1)
        stored = read_run(database, find_run(database, run))
        summary = write_outputs(stored, results_folder(stored.config.name, out))
    console.out.print(f"Report of run {summary.run_id}: {Path(summary.out) / 'report.html'}")


def reproduce(
    run: RunName,
    workspace: Folder = DEFAULT_WORKSPACE,
    out: Annotated[Path | None, typer.Option(help="Folder for the repeat's outputs.")] = None,
    as_json: AsJson = False,
) -> None:
    """Repeat a run from its snapshot, without the cache. Exits 1 if the result differs."""
    from warehouse.history import find_run

    run_id = find_run(Workspace(workspace).database, run)
    result = start_flow("reproduce", workspace, run_id=run_id, out=out)
    if as_json:
        print_json(result)
    elif result.identical:
        console.out.print(f"Run {run_id} was computed again, and the result is identical.")
    else:
        console.out.print(f"Run {run_id} now differs in {', '.join(result.differences)}.")
    raise typer.Exit(not result.identical)


def prune(
    days: Annotated[float, typer.Option(min=0, help="Keep what was used within these days.")] = 30,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would go.")] = False,
    workspace: Folder = DEFAULT_WORKSPACE,
    as_json: AsJson = False,
) -> None:
    """Remove old cached results, and snapshots that no run refers to."""
    from chargeplan.common.text import counted
    from warehouse.prune import prune as prune_workspace

    home = Workspace(workspace)
    if not home.database.exists():
        raise InputError(f"{home.database} does not exist. Check --workspace.")
    pruned = prune_workspace(home, days, dry_run=dry_run)
    if as_json:
        print_json(pruned)
        return
    console.out.print(
        f"{'Would remove' if dry_run else 'Removed'} {counted(pruned.cache_files, 'cached file')} "
        f"({pruned.cache_bytes / 1e6:,.0f} MB) and {counted(len(pruned.snapshots), 'snapshot')}."
    )
