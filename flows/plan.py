"""The plan flow: from the sources to a stored run, its report and its exports."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from prefect import flow, get_run_logger

from chargeplan.config import Config, load_config
from chargeplan.config.files import without_secrets
from chargeplan.config.out_folder import check_folder
from chargeplan.methods import Method, by_method
from chargeplan.planning.run import Run
from chargeplan.report.folder import Summary, run_in, stamped, write_folder
from chargeplan.report.scene import BASE_LAYERS, PAPER_LAYERS
from chargeplan.scoring.coverage import layers_scored
from flows.artifacts import publish, share_page
from flows.ingest import ingest
from flows.naming import run_name
from flows.planning import make_run
from tasks import outputs
from tasks.define import uncached_task
from tasks.dispatch import dispatching
from tasks.keys import Hashed, Module
from tasks.layers import SharedCity
from tasks.steps import Steps, log
from warehouse.history import read_records
from warehouse.runs import write_run
from warehouse.workspace import DEFAULT_WORKSPACE, Workspace, results_folder


@flow(name="plan", flow_run_name=run_name("plan"), persist_result=False)
def plan(
    config: Path = Path("pipeline.yaml"),
    overrides: Sequence[str] = (),
    workspace: Path = DEFAULT_WORKSPACE,
    out: Path | None = None,
    only: Sequence[Method] = (),
    new_stations: int | None = None,
    seed: int | None = None,
) -> Summary:
    """Refresh if needed, plan, store the run and write its report and exports.

    Args:
        config: The city's pipeline.yaml.
        overrides: Settings for this run, each as KEY=VALUE, such as sizing.target=0.85.
        workspace: The folder of the warehouse and the cache.
        out: The folder for the report and the exports. Empty: results/NAME.
        only: Run just these methods. Empty: all.
        new_stations: How many stations to add; choose int to enter it. Empty: as in pipeline.yaml.
        seed: The seed of all random draws; choose int to enter it. Empty: as in pipeline.yaml.
    """
    overrides = list(overrides)
    if seed is not None:
        overrides.append(f"seed={seed}")
    if new_stations is not None:
        overrides += [f"siting.new_stations={new_stations}", "siting.target_points=null"]
    settings, home = load_config(config, overrides), Workspace(workspace.resolve())
    out = results_folder(settings.name, out)
    check_folder(settings, out)
    with dispatching(home, settings.execution) as dispatcher:
        steps = Steps(dispatcher)
        ingested = ingest(steps, settings, again=False)
        snapshot_id, made_by = ingested.refreshed.snapshot_id, steps.after_all().upstream
        shared = SharedCity(steps.store, home.database, snapshot_id, made_by)
        run = make_run(steps, ingested.local, shared, only)
        choice = replace(run.choice, warnings=(*ingested.losses, *run.choice.warnings))
        run = replace(run, config=without_secrets(settings), choice=choice)
        displaced = _displaced(home, out)
        summary = _hand_over(steps, run, shared, ingested.local, out)
    for warning in displaced:
        get_run_logger().warning(warning)
    return replace(summary, warnings=(*summary.warnings, *displaced))


def _displaced(home: Workspace, out: Path) -> list[str]:
    """A warning if the folder holds a plan that the planner accepted in explore."""
    run_id = run_in(out)
    return [
        f"{out} held the plan accepted in explore. To write that again: chargeplan report {run_id}"
        for record in (read_records(home.database, run_id) if run_id else ())
        if record.dialogue_id
    ]


@uncached_task
def store_run(database: Path, run: Run, local: Config, out: Path) -> None:
    write_run(database, run, local, out)


def _hand_over(steps: Steps, run: Run, shared: SharedCity, local: Config, out: Path) -> Summary:
    decided, name = steps.after_all(), run.config.name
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
    page, artifacts = decided.run(outputs.report, layers, content, sections).load()
    with steps.timed("exports"):
        files = steps.wait(exporting).load() | steps.wait(printing).load()
        link = share_page(steps.workspace, stamped(run, page), run.run_id, out / "report.html")
        for topic, text in artifacts.items():
            publish(name, topic, text, link)
    summary = write_folder(run, out, page, files, steps.counts, steps.timings_s)
    log(f"Wrote run {run.run_id} to {out}. {summary.headline}")
    return summary
