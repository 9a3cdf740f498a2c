"""The sweep flow: many scenarios that share their steps, and a page that compares them."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import lru_cache, partial
from pathlib import Path

from prefect import flow, get_run_logger
from prefect.states import Failed

from chargeplan.common.parallel import CORES
from chargeplan.common.run_ids import new_run_id
from chargeplan.config import Config
from chargeplan.config.files import redacted, without_secrets
from chargeplan.config.sweep import Scenario, sweep_scenarios
from chargeplan.errors import ChargeplanError
from chargeplan.methods import SCENARIO_METHODS, TABLE, Method
from chargeplan.report.markdown import as_markdown
from chargeplan.report.sweep import Outcome, outcome_of, write_sweep
from chargeplan.sources.fetch import localise
from flows.artifacts import publish, share_page
from flows.ingest import SOURCE_KEYS, ingest
from flows.naming import run_name
from flows.planning import make_run
from tasks.dispatch import Dispatcher, dispatching
from tasks.keys import cache_key
from tasks.layers import SharedCity
from tasks.steps import Steps, log, show_progress, watch_progress
from warehouse.database import check_warehouse
from warehouse.history import has_run, write_sweep_scenario
from warehouse.runs import write_run
from warehouse.workspace import DEFAULT_WORKSPACE, Workspace, results_folder

_NO_BEARING = {*SOURCE_KEYS, "refresh", "sweep", "execution"}


@dataclass(frozen=True)
class Swept:
    """`resumed` scenarios were finished by an earlier sweep, and are among the `completed`."""

    sweep_id: str
    out: str
    completed: int
    resumed: int
    failed: dict[str, str]
    tasks: dict[str, int]
    seconds: float
    warnings: tuple[str, ...]


@flow(name="sweep", flow_run_name=run_name("sweep"), persist_result=False)
def sweep(
    config: Path = Path("pipeline.yaml"),
    vary: Sequence[str] = (),
    overrides: Sequence[str] = (),
    workspace: Path = DEFAULT_WORKSPACE,
    out: Path | None = None,
    only: Sequence[Method] = (),
) -> Swept:
    """Plan a grid of scenarios, store each as a run, and compare them.

    Args:
        config: The city's pipeline.yaml.
        vary: Each as KEY=A,B,C, such as siting.new_stations=20,30,40. Empty: the file's sweep.
        overrides: Settings for all scenarios, each as KEY=VALUE.
        workspace: The folder of the warehouse and the cache.
        out: The folder for sweep.csv and sweep.html. Empty: results/NAME.
        only: Run just these methods. Empty: all.
    """
    start, sweep_id = time.perf_counter(), new_run_id(datetime.now(UTC))
    scenarios, home = sweep_scenarios(config, vary, overrides), Workspace(workspace.resolve())
    first = scenarios[0].config
    out = results_folder(first.name, out)
    check_warehouse(home.database)
    with dispatching(home, first.execution) as dispatcher:
        runner = _Runner(dispatcher, sweep_id, only)
        outcomes = runner.run_all(scenarios, first.execution.workers or CORES)
        done = [
            (s.config, o.figures) for s, o in zip(scenarios, outcomes, strict=True) if o.figures
        ]
        shown = (done[0][0], runner.city(done[0][1]["snapshot_id"]).city) if done else None
    show_progress("report", 0, 1)
    blocks = write_sweep(outcomes, shown, out)
    page = out / "sweep.html"
    link = share_page(home, page.read_text(encoding="utf-8"), f"sweep-{sweep_id}", page)
    publish(first.name, "sweep", as_markdown(blocks), link)
    failed = {outcome.name: outcome.error for outcome in outcomes if outcome.error}
    tasks = {
        key: sum(steps.counts[key] for steps in runner.steps) for key in ("computed", "cached")
    }
    result = Swept(
        sweep_id=sweep_id,
        out=str(out),
        completed=len(done),
        resumed=runner.resumed,
        failed=failed,
        tasks=tasks,
        seconds=round(time.perf_counter() - start, 1),
        warnings=shown[1].warnings if shown else (),
    )
    log(f"{len(done):,} scenarios completed and {len(failed):,} failed. See {page}.")
    if failed:
        return Failed(message=f"{len(failed)} scenarios failed; see the artifact.", data=result)  # type: ignore[return-value]
    return result


# What this thread's scenario does. As a parameter, Prefect would store it and Dask pickle it.
_scenario_work: ContextVar[Callable[[], Outcome]] = ContextVar("scenario")


@flow(name="scenario", flow_run_name="scenario {name}", persist_result=False)
def _scenario_flow(name: str) -> Outcome:
    """One scenario of a sweep."""
    return _do_scenario_work()


def _do_scenario_work() -> Outcome:
    return _scenario_work.get()()


class _Runner:
    def __init__(self, dispatcher: Dispatcher, sweep_id: str, only: Sequence[str]) -> None:
        self._dispatcher, self._sweep_id, self._only = dispatcher, sweep_id, sorted(map(str, only))
        self._lock = threading.Lock()
        self._snapshots: dict[str, str | ChargeplanError] = {}
        self.city = lru_cache(4)(
            partial(SharedCity, dispatcher.store, dispatcher.workspace.database)
        )
        self.steps: list[Steps] = []
        self.resumed = 0

    def run_all(self, scenarios: Sequence[Scenario], workers: int) -> list[Outcome]:
        show_progress("scenarios", 0, len(scenarios))
        pool = ThreadPoolExecutor(workers)
        try:
            futures = [
                pool.submit(copy_context().run, self._run, number, scenario)
                for number, scenario in enumerate(scenarios)
            ]
            for done, _ in enumerate(as_completed(futures), 1):
                show_progress("scenarios", done, len(scenarios))
        finally:
            pool.shutdown(cancel_futures=True)
        return [future.result() for future in futures]

    def _run(self, number: int, scenario: Scenario) -> Outcome:
        watch_progress(lambda step, done, total: None)
        try:
            outcome = self._plan(scenario)
        except Exception as error:  # one failure, even a fault of ours, spares the rest
            get_run_logger().exception("Scenario %s failed", scenario.name)
            cause = str(error) if isinstance(error, ChargeplanError) else repr(error)
            outcome = Outcome(scenario.name, scenario.varied, cause)
        run_id = outcome.figures["run_id"] if outcome.figures else None
        database = self._dispatcher.workspace.database
        write_sweep_scenario(
            database, self._sweep_id, number, scenario.name, scenario.varied, run_id, outcome.error
        )
        return outcome

    def _plan(self, scenario: Scenario) -> Outcome:
        """The sweep itself reads the sources. A scenario not yet finished gets a flow run."""
        store, home = self._dispatcher.store, self._dispatcher.workspace
        with self._lock:
            snapshot_id = self._snapshot(scenario.config)
            local = localise(scenario.config, home.downloads)
            settings = {key: value for key, value in local if key not in _NO_BEARING}
            methods = [(TABLE[name].make_study, TABLE[name].describe) for name in SCENARIO_METHODS]
            key = cache_key(make_run, (settings, snapshot_id, self._only, methods))
            if finished := store.get(key):
                outcome = finished.load()
                if has_run(home.database, outcome.figures["run_id"]):
                    self.resumed += 1
                    return replace(outcome, name=scenario.name, varied=scenario.varied)
            shared = self.city(snapshot_id)
        _scenario_work.set(partial(self._make, scenario, local, shared))
        outcome = _scenario_flow(redacted(scenario.name))
        store.put(key, outcome)
        return outcome

    def _make(self, scenario: Scenario, local: Config, shared: SharedCity) -> Outcome:
        run = make_run(self._new_steps(), local, shared, self._only)
        run = replace(run, config=without_secrets(scenario.config))
        write_run(self._dispatcher.workspace.database, run, local)
        return outcome_of(scenario.name, scenario.varied, run)

    def _new_steps(self) -> Steps:
        steps = Steps(self._dispatcher)
        self.steps.append(steps)
        return steps

    def _snapshot(self, config: Config) -> str:
        """Scenarios with the same sources get one snapshot, or one error."""
        key = config.model_dump_json(include=SOURCE_KEYS)
        if key not in self._snapshots:
            try:
                ingested = ingest(self._new_steps(), config, again=False)
                self._snapshots[key] = ingested.refreshed.snapshot_id
            except ChargeplanError as error:
                self._snapshots[key] = error
        if isinstance(found := self._snapshots[key], ChargeplanError):
            raise found
        return found
