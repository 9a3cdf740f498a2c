"""A warehouse that release 0.1.0 wrote: a run by all methods, a sweep and a dialogue."""

import json
import lzma

import pytest
from starlette.testclient import TestClient

from flows.service.dialogues import StoredDialogue
from flows.service.explore_server import Session, make_app
from tests.released.surface import HERE


@pytest.fixture(scope="session")
def released_bytes():
    return lzma.decompress((HERE / "format_5.duckdb.xz").read_bytes())


@pytest.fixture(scope="session")
def database(released_bytes, tmp_path_factory):
    path = tmp_path_factory.mktemp("released") / "warehouse.duckdb"
    path.write_bytes(released_bytes)
    return path


@pytest.fixture(scope="session")
def expected():
    """What that release gave for each run, oldest first, and where its dialogue ended."""
    return json.loads((HERE / "expected.json").read_text(encoding="utf-8"))


@pytest.fixture
def client_of(database, tmp_path):
    def client(dialogue, database=database):
        session = Session(StoredDialogue(database, dialogue), tmp_path / "out", print)
        return TestClient(make_app(session, 80), "http://localhost")

    return client
