import gc
import os
import tempfile
from pathlib import Path

import pytest

from benchmarks.trials.town import generate_town
from chargeplan.config import load_config
from chargeplan.sources.ingest import read_city
from flows.service.server import configure_prefect
from warehouse.workspace import Workspace

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
# The flows take longest. Meanwhile the other worker compiles the solvers that they need later.
FIRST = ("flows", "planning", "location", "placement")

gc.set_threshold(100_000)  # as the command does

# Before any test imports Prefect, so that none touches the user's own home or server.
_HOME = tempfile.TemporaryDirectory()
os.environ.pop("PREFECT_API_URL", None)
configure_prefect(Workspace(Path(_HOME.name)))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The flows share one server, so they stay on one worker; so does each other folder."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group(item.path.parent.name))
    items.sort(key=lambda item: (*FIRST, item.path.parent.name).index(item.path.parent.name))


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the third-party data in ../shared/data is absent")
    return SHARED_DATA


@pytest.fixture(scope="session")
def town_folder(tmp_path_factory):
    """The demo city at a twentieth of its size, with its pipeline.yaml. Copy it to change it."""
    return generate_town(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="session")
def town(town_folder):
    return read_city(load_config(town_folder / "pipeline.yaml"))
