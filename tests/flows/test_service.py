"""The quick forms of benchmarks/trials, with real processes."""

import shutil
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import duckdb
import httpx
import pytest
from starlette.applications import Starlette
from starlette.testclient import TestClient

from benchmarks.trials import cluster, kills, service
from benchmarks.trials.town import Town, wait_for
from flows.service.server_process import _report_route
from flows.sweep import sweep
from tests.flows.conftest import QUICK
from warehouse import database


def test_the_schedule_picks_up_a_changed_source(served):
    assert served.scheduled.result().startswith("refresh demo")


def test_a_plan_started_in_the_ui_leads_to_its_report(served):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    form = f"{served.url}/v2/deployments/deployment/{service.deployment(served.url, 'plan')}/run"
    assert f"Start a plan at {form}\n" in (served.folder / "serve.log").read_text()
    assert "new_stations=6" in service.plan_from_the_ui(served.url, chromium, 6)


def test_a_misspelt_parameter_fails_the_run(served):
    assert "'new_station'" in service.misspelt_parameter_fails(served.url, new_station=5)


def test_two_runs_wait_for_a_shell_and_each_other(served):
    service.two_runs_and_a_shell(served, *QUICK)


def test_a_killed_plan_loses_nothing(served, tmp_path, town_folder):
    town = Town(tmp_path, town_folder, f"{served.url}/api")
    kills.kill_while_writing(town, *QUICK)


def test_dask_gives_the_results_of_threads_though_a_worker_is_killed(served, tmp_path, town_folder):
    threads, dask = (Town(tmp_path / n, town_folder, f"{served.url}/api") for n in ("a", "b"))
    vary, few = ["seed=1,2,3"], ["siting.policies=[P27]", "siting.optimise=false"]
    sweep(threads.config, vary, few, threads.workspace, threads.out, ["siting"])
    results = shutil.copytree(threads.workspace / "cache", dask.workspace / "cache") / "results"
    for path in results.iterdir():  # all but the reading of the sources is left to the workers
        if not path.name.startswith(("read_", "merge_", "identify_")):
            path.unlink()
    with cluster.cluster(tmp_path) as (address, workers), ThreadPoolExecutor() as pool:
        drawn = pool.submit(wait_for, lambda: any(results.glob("draw_policy-*")), "a draw", 200)
        drawn.add_done_callback(lambda _: workers[0].kill())
        sweep(
            dask.config,
            vary,
            [*few, f"execution.dask={address}"],
            dask.workspace,
            dask.out,
            ["siting"],
        )
        assert workers[0].poll() is not None
    assert cluster.table(dask).equals(cluster.table(threads))


def test_a_shell_that_stays_open_gets_a_clear_message(tmp_path):
    path = tmp_path / "w.duckdb"
    duckdb.connect(path).close()
    program = "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", program, path], stdin=-1, stdout=-1) as shell:
        shell.stdout.readline()
        with database.patience(0.2), pytest.raises(database.WarehouseError, match="DuckDB shell"):
            database.check_warehouse(path)
        shell.communicate(b"\n")
    database.check_warehouse(path)


def test_off_loopback_a_password_is_demanded(tmp_path, town_folder):
    process = Town(tmp_path, town_folder).start("serve", "--host", "0.0.0.0")
    assert "CHARGEPLAN_PASSWORD" in process.communicate(timeout=120)[1]
    assert process.returncode == 2 and not (tmp_path / "workspace" / "prefect").exists()


def test_a_password_guards_the_reports(tmp_path, monkeypatch):
    (tmp_path / "a.html").write_text("report")
    monkeypatch.setenv("PREFECT_SERVER_API_AUTH_STRING", "open:sesame")
    client = TestClient(Starlette(routes=[_report_route(tmp_path)]))
    answers = [
        client.get("/reports/a.html", auth=auth)
        for auth in (None, ("open", "sesame"), ("anyone", "open:sesame"))
    ]
    assert [answer.status_code for answer in answers] == [401, 401, 200]
    assert answers[2].headers["Content-Security-Policy"].startswith("sandbox")


def test_a_run_is_created_although_prefects_database_is_busy(served):
    api = f"{served.url}/api"
    flow_id = httpx.post(f"{api}/flows/", json={"name": "busy"}, timeout=60).json()["id"]
    path = served.workspace / "prefect" / "prefect.db"
    with closing(sqlite3.connect(path, timeout=60)) as writer, ThreadPoolExecutor() as pool:
        writer.execute("BEGIN IMMEDIATE")
        # Unlike Prefect's client, httpx asks only once.
        created = pool.submit(
            httpx.post, f"{api}/flow_runs/", json={"flow_id": flow_id}, timeout=60
        )
        time.sleep(1)
        writer.rollback()
        assert created.result().status_code == 201
