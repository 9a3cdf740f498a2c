"""The reproduce flow: repeat a stored run from its snapshot, and compare."""

import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from prefect import flow

from chargeplan.config.service import ExecutionSettings
from chargeplan.planning.run import Run
from chargeplan.report.outputs import write_outputs
from flows.planning import make_run
from flows.service.dialogues import replay_accepted
from tasks.dispatch import dispatching
from tasks.layers import SharedCity
from tasks.steps import Steps
from warehouse import codec
from warehouse.attachments import restore_attachments
from warehouse.database import transaction
from warehouse.dialogues import parent_run
from warehouse.runs import alternative_set_id
from warehouse.stored_runs import read_run
from warehouse.workspace import DEFAULT_WORKSPACE, Workspace


@dataclass(frozen=True)
class Reproduced:
    """`warnings` name the versions that are not those of the stored run."""

    run_id: str
    identical: bool
    differences: tuple[str, ...]
    tasks: dict[str, int]
    warnings: tuple[str, ...]


@flow(name="reproduce", flow_run_name="reproduce {run_id}", persist_result=False)
def reproduce(
    run_id: str, workspace: Path = DEFAULT_WORKSPACE, out: Path | None = None
) -> Reproduced:
    """Compute the run again with an empty cache. Nothing is stored; `out` gets the outputs."""
    home = Workspace(workspace.resolve())
    stored, tasks = read_run(home.database, run_id), Counter[str]()
    again, differences = _repeat(home, stored, tasks)
    if out:
        write_outputs(again, out.resolve())
    warnings = tuple(
        f"The run used {name} {version}; this is {again.versions.get(name)}."
        for name, version in stored.versions.items()
        if version != again.versions.get(name)
    )
    return Reproduced(run_id, not differences, differences, dict(tasks), warnings)


def _repeat(home: Workspace, stored: Run, tasks: Counter[str]) -> tuple[Run, tuple[str, ...]]:
    """A plan accepted in `explore` is repeated by its first run and then its dialogue."""
    if stored.dialogue_id:
        parent = read_run(home.database, parent_run(home.database, stored.run_id))
        first, earlier = _repeat(home, parent, tasks)
        again = replace(replay_accepted(home.database, stored.run_id), versions=first.versions)
        return again, tuple(dict.fromkeys((*earlier, *compare_runs(stored, again))))
    with (
        tempfile.TemporaryDirectory(prefix=".partial-", dir=home.root) as folder,
        dispatching(Workspace(Path(folder)), ExecutionSettings()) as dispatcher,
    ):
        with transaction(home.database) as connection:
            local = restore_attachments(connection, stored.run_id, stored.config, Path(folder))
        steps = Steps(dispatcher)
        shared = SharedCity(steps.store, home.database, stored.snapshot_id)
        again = make_run(steps, local, shared, stored.methods, insist=False)
    tasks.update(steps.counts)
    return replace(again, run_id=stored.run_id, config=stored.config), compare_runs(stored, again)


def compare_runs(stored: Run, again: Run) -> tuple[str, ...]:
    """The parts of two runs that are not equal to the last bit."""

    def parts(run: Run) -> dict[str, object]:
        choice = run.choice
        found: dict[str, object] = {
            "the candidates": choice.sites["site_id"].tolist(),
            "the alternatives": alternative_set_id(choice.alternatives),
            "the chosen plan": choice.chosen["site_id"].tolist(),
            "the build order": choice.build_order["site_no"].tolist(),
            "the best values": (dict(choice.optimum.best), dict(choice.optimum.bound)),
        }
        if run.plan:
            rows = run.plan.build_list[["year", "site_id", "technology", "chargers", "cost"]]
            found["the build list"] = rows.to_numpy().tolist()
        for scored in run.studies:
            places = scored.study.stations.get_coordinates().to_numpy()
            figures = {name: float(value) for name, value in scored.study.figures.items()}
            found[scored.study.label] = codec.digest((places, figures, scored.scores, scored.cost))
        return found

    before, after = parts(stored), parts(again)
    return tuple(name for name in before | after if before.get(name) != after.get(name))
