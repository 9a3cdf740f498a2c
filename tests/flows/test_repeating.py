"""A plan whose settings, files and code are those of an earlier run."""

import json
import subprocess
import sys
from dataclasses import replace

import duckdb
import pytest

from chargeplan.config import load_config
from flows import planning_anew, repeating
from flows.ingest import sources_id
from flows.request import Request
from tests.flows.conftest import LIGHT
from warehouse.history import write_refresh
from warehouse.repeats import RUN_TABLES
from warehouse.workspace import Workspace

FEW = ("siting.optimise=false", "siting.policies=[P27]")


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


@pytest.fixture(scope="module", autouse=True)
def first(project):
    summary = project.run(*FEW)
    return summary, files(project.out)


def test_it_is_a_run_of_its_own_with_the_same_rows_and_files(project, first, tmp_path, monkeypatch):
    earlier, written = first
    monkeypatch.setattr(planning_anew, "plan_anew", None)
    monkeypatch.setattr(project, "out", tmp_path / "elsewhere")
    again = project.run(*FEW)
    assert again.run_id != earlier.run_id and list(again.timings_s) == list(earlier.timings_s)
    own = {name: getattr(again, name) for name in ("run_id", "tasks", "timings_s")}
    assert again == replace(earlier, out=str(project.out), **own)
    for path, content in files(project.out).items():
        if path.name != "summary.json":
            assert content.replace(again.run_id.encode(), earlier.run_id.encode()) == written[path]
    assert files(project.out).keys() == written.keys()

    with duckdb.connect(project.database) as connection:

        def rows(table, run, left_out="run_id"):
            query = f"SELECT * EXCLUDE ({left_out}) FROM {table} WHERE run_id = ?"
            return connection.sql(query, params=[run.run_id]).to_arrow_table().to_pandas()

        for table in RUN_TABLES:
            assert rows(table, again).equals(rows(table, earlier)), table
        new, old = (rows("runs", run, "run_id, started_at") for run in (again, earlier))
        assert json.loads(new.pop("details")[0]) == (
            json.loads(old.pop("details")[0]) | {"out": str(project.out)}
        )
        assert new.equals(old)
        with_runs = connection.execute(
            "SELECT table_name FROM duckdb_columns() JOIN duckdb_tables() "
            "USING (table_oid, table_name) WHERE column_name = 'run_id'"
        ).fetchall()
    assert {name for (name,) in with_runs} == {*RUN_TABLES, "runs", "dialogues", "sweep_scenarios"}


def test_nothing_is_repeated_with_other_code_or_after_other_data(project, monkeypatch):
    def request():
        config = load_config(project.config, (*LIGHT, *FEW))
        return Request(config, Workspace(project.workspace), ["siting"])

    assert request().note()
    with monkeypatch.context() as patch:
        patch.setattr("flows.request.release_hash", lambda: "the next release")
        assert repeating.repeat(request(), project.out) is None
    # Planning anew reports what has changed since that snapshot.
    write_refresh(project.database, sources_id(request().config), "a later snapshot", None)
    assert repeating.repeat(request(), project.out) is None
    project.database.unlink()
    assert repeating.repeat(request(), project.out) is None


def test_it_imports_no_table_library_and_no_solver():
    heavy = "{'numpy', 'pandas', 'pyarrow', 'numba'}"
    program = f"import sys, flows.cli.commands, flows.plan; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"
