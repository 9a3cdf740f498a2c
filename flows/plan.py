"""The plan flow: from the sources to a stored run, its report and its exports."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from prefect import flow, get_run_logger

from chargeplan.config import load_config
from chargeplan.config.out_folder import check_folder
from chargeplan.methods import Method
from chargeplan.report.folder import Summary, run_in
from flows.naming import run_name
from flows.repeating import repeat
from flows.request import Request
from warehouse.repeats import is_accepted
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
    displaced = _displaced(home, out)
    request = Request(settings, home, only)
    summary = repeat(request, out)
    if summary is None:
        from flows.planning_anew import plan_anew  # the methods take seconds to import

        summary = plan_anew(request, out)
    for warning in displaced:
        get_run_logger().warning(warning)
    return replace(summary, warnings=(*summary.warnings, *displaced))


def _displaced(home: Workspace, out: Path) -> list[str]:
    """A warning if the folder holds a plan that the planner accepted in explore."""
    run_id = run_in(out)
    if not (run_id and is_accepted(home.database, run_id)):
        return []
    return [
        f"{out} held the plan accepted in explore. To write that again: chargeplan report {run_id}"
    ]
