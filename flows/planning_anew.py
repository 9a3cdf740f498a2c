"""A plan that no earlier run has made: ingest, plan, store, draw and hand over."""

from dataclasses import replace
from pathlib import Path

from chargeplan.config import Config
from chargeplan.config.files import without_secrets
from chargeplan.methods import by_method
from chargeplan.planning.run import Run
from chargeplan.report.folder import Summary
from chargeplan.report.scene import BASE_LAYERS, PAPER_LAYERS
from chargeplan.report.summary import summarise
from chargeplan.scoring.coverage import layers_scored
from flows.handing_over import Drawings, hand_over
from flows.ingest import ingest, sources_id
from flows.planning import make_run
from flows.repeating import remember
from flows.request import Request
from tasks import outputs
from tasks.define import uncached_task
from tasks.dispatch import dispatching
from tasks.keys import Hashed, Module
from tasks.layers import SharedCity
from tasks.steps import Steps, logged_lines
from warehouse.runs import write_run


def plan_anew(request: Request, out: Path) -> Summary:
    settings, home = request.config, request.workspace
    with dispatching(home, settings.execution) as dispatcher, logged_lines() as lines:
        steps = Steps(dispatcher)
        ingested = ingest(steps, settings, again=False)
        snapshot_id, made_by = ingested.refreshed.snapshot_id, steps.after_all().upstream
        shared = SharedCity(steps.store, home.database, snapshot_id, made_by)
        run = make_run(steps, ingested.local, shared, request.only)
        choice = replace(run.choice, warnings=(*ingested.losses, *run.choice.warnings))
        run = replace(run, config=without_secrets(settings), choice=choice)
        drawings = _store_and_draw(steps, run, shared, ingested.local, out)
    summary = summarise(run, out, steps.counts, steps.timings_s)
    hand_over(home, settings, summary, run.started_at, drawings)
    if not ingested.losses:  # they are news only once
        remember(
            request,
            summary,
            trail=list(steps.trail.values()),
            lines=lines,
            drawings=drawings,
            sources_id=sources_id(settings),
            sources=ingested.sources,
            fetched=ingested.fetched,
        )
    return summary


@uncached_task
def store_run(database: Path, run: Run, local: Config, out: Path) -> None:
    write_run(database, run, local, out)


def _store_and_draw(
    steps: Steps, run: Run, shared: SharedCity, local: Config, out: Path
) -> Drawings:
    decided = steps.after_all()
    drawing = [
        decided.start(
            method,
            outputs.report_section,
            shared.layers(BASE_LAYERS),
            studies=[steps.share(study) for study in studies],
            credit=run.config.credit,
            layout=Module(f"chargeplan.report.{method}.section"),
        )
        for method, studies in by_method(scored.study for scored in run.studies).items()
    ]
    content = Hashed(outputs.content_of(run))
    layers = shared.layers(
        [*PAPER_LAYERS, *layers_scored(run.choice.alternatives.coverage_criteria)]
    )
    exporting = decided.start("", outputs.exports, shared.layers(["stations", "zones"]), content)
    printing = decided.start("", outputs.papers, layers, content)
    with steps.timed("store_run"):
        decided.do(store_run, steps.workspace.database, run, local, out)
    with steps.timed("report"):
        sections = [steps.wait(section) for section in drawing]
    report = decided.run(outputs.report, layers, content, sections)
    with steps.timed("exports"):
        files = [steps.wait(exporting), steps.wait(printing)]
    return Drawings(report.path.stem, [stored.path.stem for stored in files])
