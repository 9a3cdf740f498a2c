import shutil

import pytest
from prefect.testing.utilities import prefect_test_harness

from flows.plan import plan
from flows.runtime import run_flow


@pytest.fixture(scope="session")
def prefect_server():
    with prefect_test_harness(server_startup_timeout=180):
        yield


class Project:
    """A copy of the town with a workspace of its own. Three policies keep the runs short."""

    def __init__(self, folder, town_folder):
        self.inputs = shutil.copytree(town_folder, folder / "inputs")
        self.config = self.inputs / "pipeline.yaml"
        self.workspace, self.out = folder / "workspace", folder / "out"

    def run(self, *overrides):
        overrides = ("siting.policies=[P4, P9, P27]", *overrides)
        return plan(self.config, overrides, self.workspace, self.out)

    def run_whole(self, *overrides):
        return run_flow(
            plan, config=self.config, overrides=overrides, workspace=self.workspace, out=self.out
        )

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
def project(prefect_server, tmp_path_factory, town_folder):
    return Project(tmp_path_factory.mktemp("project"), town_folder)
