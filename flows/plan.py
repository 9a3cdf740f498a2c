"""The plan flow: from a snapshot to a stored run, its report and its exports."""

import json
import secrets
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prefect import flow

from chargeplan import __version__
from chargeplan.atomic import replacing
from chargeplan.config import load_config
from chargeplan.report.exports import write_exports
from chargeplan.report.page import write_report
from chargeplan.report.scene import plan_scene
from chargeplan.report.words import headline
from chargeplan.run import Run
from flows.artifacts import publish_plan
from flows.refresh import ingest
from flows.siting import run_siting
from tasks.caching import Steps
from tasks.keys import library_versions
from warehouse.runs import write_run
from warehouse.snapshots import read_snapshot
from warehouse.workspace import DEFAULT_WORKSPACE, Workspace


@dataclass(frozen=True)
class Summary:
    """The content of summary.json."""

    run_id: str
    name: str
    snapshot_id: str
    out: str
    headline: str
    chosen: dict[str, Any]
    today: dict[str, float | None]
    counts: dict[str, int]
    tasks: dict[str, int]
    timings_s: dict[str, float]
    warnings: tuple[str, ...]


@flow(name="plan", persist_result=False)
def plan(
    config: Path = Path("pipeline.yaml"),
    overrides: tuple[str, ...] = (),
    workspace: Path = DEFAULT_WORKSPACE,
    out: Path | None = None,
) -> Summary:
    """Refresh if needed, plan, store the run and write its outputs to `out`."""
    started_at = datetime.now(UTC)
    settings = load_config(config, overrides)
    out = (out or Path("results") / settings.name).resolve()
    steps = Steps(Workspace(workspace.resolve()))
    snapshot_id = ingest(steps, settings, again=False).snapshot_id
    with steps.timed("snapshot"):
        city = read_snapshot(steps.workspace.database, snapshot_id)
    siting, alternative_set_id = run_siting(steps, settings, city)

    run_id = f"{started_at:%Y%m%d-%H%M%S}-{secrets.token_hex(2)}"
    versions = {"chargeplan": __version__, **library_versions()}
    run = Run(run_id, started_at, settings, snapshot_id, versions, city, siting)
    with steps.timed("store_run"):
        write_run(steps.workspace.database, run, alternative_set_id)
    # summary.json goes first and comes back last, so it marks a folder whose files are of one run.
    (out / "summary.json").unlink(missing_ok=True)
    with steps.timed("exports"):
        write_exports(run, out)
    with steps.timed("report"):
        scene = plan_scene(run)
        write_report(run, scene, out / "report.html")
        publish_plan(run, scene, out)
    summary = _summarise(run, steps, out)
    with replacing(out / "summary.json") as draft:
        draft.write_text(json.dumps(asdict(summary), indent=2), encoding="utf-8")
    return summary


def _summarise(run: Run, steps: Steps, out: Path) -> Summary:
    siting, middle = run.siting, run.siting.beam.middle
    chosen = {
        "id": middle,
        "origin": str(siting.alternatives.origins[middle]),
        "criteria": siting.scores(middle),
    }
    counts = {
        "existing_stations": len(run.city["stations"]),
        "new_stations": len(siting.chosen),
        "car_parks": len(siting.candidates.car_parks),
        "candidates": len(siting.sites),
        "alternatives": len(siting.alternatives.plans),
        "pareto": int(siting.alternatives.is_pareto.sum()),
    }
    return Summary(
        run.run_id,
        run.config.name,
        run.snapshot_id,
        str(out),
        headline(run),
        chosen,
        siting.today,
        counts,
        dict(steps.counts),
        {step: round(seconds, 3) for step, seconds in steps.timings_s.items()},
        run.warnings,
    )
