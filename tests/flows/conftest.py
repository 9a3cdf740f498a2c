import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, temporary_settings

from benchmarks.trials.service import EVERY_MINUTE, scheduled_refresh_reports
from benchmarks.trials.town import Town
from flows.plan import plan
from flows.refresh import refresh

# Little effort everywhere: these tests are of the wiring, and the methods have their own.
LIGHT = (
    "siting.policies=[P4, P9, P27]",
    "siting.optimise={plans: 12, effort: 0.03}",
    "sizing={effort: 0.02, required: false}",
    "placement={effort: 0.2, runs: 1}",
)
SETTINGS = [word for item in LIGHT for word in ("--set", item)]
QUICK = ["--only", "siting", *SETTINGS]


@pytest.fixture(scope="session")
def served(tmp_path_factory, town_folder):
    """One real `chargeplan serve` for all tests. Its schedule finds a new station meanwhile."""
    town = Town(tmp_path_factory.mktemp("served"), town_folder)
    others = (f"--set={method}=false" for method in ("location", "placement", "sizing"))
    with town.served(*EVERY_MINUTE, *SETTINGS, *others) as url:
        town.url = url
        with (
            temporary_settings({PREFECT_API_URL: f"{url}/api"}),
            pytest.MonkeyPatch.context() as patch,
            ThreadPoolExecutor() as watcher,
        ):
            patch.setitem(os.environ, "PREFECT_API_URL", f"{url}/api")
            refresh(town.config, (), town.workspace)
            town.open_a_station("Opened today")
            town.scheduled = watcher.submit(scheduled_refresh_reports, url, "Opened today")
            yield town
            APILogWorker.drain_all()
            EventsWorker.drain_all()


class Project:
    """A copy of the town with a workspace of its own, planned in this process."""

    def __init__(self, folder, town_folder):
        self.inputs = shutil.copytree(town_folder, folder / "inputs")
        self.config = self.inputs / "pipeline.yaml"
        self.workspace, self.out = folder / "workspace", folder / "out"
        self.database = self.workspace / "warehouse.duckdb"

    def run(self, *overrides, only=("siting",)):
        return plan(self.config, (*LIGHT, *overrides), self.workspace, self.out, only)

    def results(self):
        return {path.name for path in (self.workspace / "cache" / "results").glob("*.zip")}

    def recomputed(self, *overrides):
        """The names of the tasks that a run had to compute."""
        before = self.results()
        summary = self.run(*overrides)
        new = [name.split("-")[0] for name in self.results() - before if "shared" not in name]
        assert summary.tasks["computed"] == len(new)
        return set(new)


@pytest.fixture(scope="module")
def project(served, tmp_path_factory, town_folder):
    return Project(tmp_path_factory.mktemp("project"), town_folder)
