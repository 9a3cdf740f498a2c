"""The plan flow: from the sources to a stored run, its report and its exports."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from prefect import flow

from chargeplan.atomic import replacing
from chargeplan.config import Config, load_config
from chargeplan.config.files import without_secrets
from chargeplan.report.folder import Summary, clear_studies, write_page, write_summary, writing
from chargeplan.report.scene import BASE_LAYERS
from chargeplan.run import Run
from chargeplan.sources.fetch import localise
from chargeplan.study import by_method
from flows.artifacts import publish, share_page
from flows.ingest import ingest
from flows.naming import run_name
from flows.planning import make_run
from tasks import outputs
from tasks.dispatch import dispatching
from tasks.keys import Hashed
from tasks.layers import SharedCity
from tasks.steps import Steps
from warehouse.runs import write_run
from warehouse.workspace import DEFAULT_WORKSPACE, Workspace

Method = Literal["siting", "location", "placement", "sizing"]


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
        new_stations: How many stations to add. Empty: as in pipeline.yaml.
        seed: The seed of all random draws. Empty: as in pipeline.yaml.
    """
    overrides = [*overrides, *[f"seed={seed}"] * (seed is not None)]
    if new_stations is not None:
        overrides += [f"siting.new_stations={new_stations}", "siting.target_points=null"]
    settings, home = load_config(config, overrides), Workspace(workspace.resolve())
    out = (out or Path("results") / settings.name).resolve()
    with dispatching(home, settings.execution) as dispatcher:
        steps = Steps(dispatcher)
        refreshed = ingest(steps, settings, again=False)
        shared = SharedCity(steps.store, home.database, refreshed.snapshot_id)
        local = localise(settings, home.downloads)
        run = make_run(steps, local, shared, only)
        losses = tuple(w for w in refreshed.warnings if w not in run.warnings)
        siting = replace(run.siting, warnings=(*losses, *run.siting.warnings))
        run = replace(run, config=without_secrets(settings), siting=siting)
        return _hand_over(steps, run, shared, local, out)


def _hand_over(steps: Steps, run: Run, shared: SharedCity, local: Config, out: Path) -> Summary:
    base, share, name = shared.layers(BASE_LAYERS), steps.store.share, run.config.name
    drawing = [
        steps.start(method, outputs.report_section, base, [*map(share, studies)], run.config.credit)
        for method, studies in by_method(scored.study for scored in run.studies).items()
    ]
    identity = (run.config.model_dump_json(), run.snapshot_id, dict(run.versions))
    bare = replace(run.city, layers={})
    content = Hashed(outputs.Content(*identity, bare, run.siting, run.studies, run.methods))
    layers = shared.layers([*BASE_LAYERS, "zones"])
    exporting = steps.start("", outputs.exports, layers, content)
    with steps.timed("store_run"):
        write_run(steps.workspace.database, run, local, out)
    with steps.timed("report"):
        sections = [steps.wait(section) for section in drawing]
    page, artifacts = steps.run(outputs.report, layers, content, sections).load()
    with writing(out, "summary.json"):
        with steps.timed("exports"):
            clear_studies(out)
            for path, file in steps.wait(exporting).load().items():
                with replacing(out / path) as draft:
                    draft.write_bytes(file)
            write_page(run, page, out / "report.html")
            link = share_page(steps.workspace, out / "report.html", run.run_id)
            for topic, text in artifacts.items():
                publish(name, topic, text, link)
        return write_summary(run, out, steps.counts, steps.timings_s)
