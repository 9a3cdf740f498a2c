"""A scheduled refresh, a plan from Prefect's UI, and runs side by side."""

import json
import os
import select
from contextlib import suppress
from typing import Any

import duckdb
import requests
from playwright.sync_api import Page, sync_playwright
from playwright.sync_api import TimeoutError as BrowserTimeout

from benchmarks.trials.town import Town, finished, wait_for
from warehouse.history import read_records

EVERY_MINUTE = ("--set", 'refresh.cron="* * * * *"')
_ENDED = ("COMPLETED", "FAILED", "CRASHED")


def api(url: str, path: str, **body: Any) -> Any:
    answer = requests.post(f"{url}/api/{path}", json=body, timeout=60)
    answer.raise_for_status()
    return answer.json() if answer.content else None


def deployment(url: str, flow: str) -> str:
    return api(url, "deployments/filter", flows={"name": {"any_": [flow]}})[0]["id"]


def ended_run(url: str, **filters: Any) -> Any:
    def found() -> Any:
        runs = api(url, "flow_runs/filter", **filters)
        return next((run for run in runs if run["state_type"] in _ENDED), None)

    return wait_for(found, "a flow run to end", pause_s=0.5)


def artifacts(url: str, flow_run_id: str) -> dict[str, str]:
    found = api(url, "artifacts/filter", flow_runs={"id": {"any_": [flow_run_id]}})
    return {artifact["key"]: artifact["data"] for artifact in found}


def scheduled_refresh_reports(url: str, station: str) -> str:
    """Wait until a refresh that nobody started has seen the station open, and stop the schedule."""
    changes = {"key": {"any_": ["demo-changes"]}}
    found = wait_for(
        lambda: [
            a for a in api(url, "artifacts/filter", artifacts=changes) if station in a["data"]
        ],
        "a change",
        pause_s=1,
    )
    run = ended_run(url, flow_runs={"id": {"any_": [found[0]["flow_run_id"]]}})
    api(url, f"deployments/{run['deployment_id']}/pause_deployment")
    assert run["auto_scheduled"] and run["state_type"] == "COMPLETED"
    assert "1 station opened and 0 closed" in found[0]["data"]
    return run["name"]


def plan_from_the_ui(url: str, chromium: str, stations: int) -> str:
    """Fill in the form, start the plan, and follow its artifact to the report."""
    plan = deployment(url, "plan")
    with sync_playwright() as playwright:
        context = playwright.chromium.launch(executable_path=chromium).new_context()
        context.route(lambda address: not address.startswith(url), lambda route: route.abort())
        context.set_default_timeout(120_000)
        page = context.new_page()
        _submit(page, f"{url}/v2/deployments/deployment/{plan}/run", stations)
        runs = wait_for(
            lambda: [
                run
                for run in api(url, "flow_runs/filter", deployments={"id": {"any_": [plan]}})
                if run["parameters"].get("new_stations") == stations
            ],
            "the run",
            seconds=60,
            pause_s=0.5,
        )
        run = ended_run(url, flow_runs={"id": {"any_": [runs[0]["id"]]}})
        assert run["state_type"] == "COMPLETED", run["state"]["message"]
        topics = {"sources", "chosen-plan", "plan-map", "candidate-funnel", "policy-statistics"}
        assert {f"demo-{topic}" for topic in topics} <= set(artifacts(url, run["id"]))
        chosen = {"key": {"any_": ["demo-chosen-plan"]}, "flow_run_id": {"any_": [run["id"]]}}
        artifact = api(url, "artifacts/filter", artifacts=chosen)[0]["id"]
        page.goto(f"{url}/v2/artifacts/artifact/{artifact}")
        link = page.get_by_role("link", name="Open the report").get_attribute("href")
        page.goto(str(link))
        lead = page.inner_text(".lead")
        assert (
            f"Build {stations} new charging stations" in lead or f"at {stations} new sites" in lead
        ), lead
        page.wait_for_selector("#map canvas")
    return run["name"]


def _submit(page: Page, form: str, stations: int) -> None:
    """On a busy machine Prefect's form can ignore a click, so try again as a user would."""
    for _ in range(4):
        page.goto(form)
        page.get_by_role("tab", name="int").first.click()
        page.get_by_role("spinbutton").first.fill(str(stations))
        page.wait_for_timeout(2000)  # the form validates after a pause
        page.get_by_role("button", name="Submit").click()
        with suppress(BrowserTimeout):
            page.wait_for_url(lambda address: address != form, timeout=15_000, wait_until="commit")
            return
    raise AssertionError(page.inner_text("body"))


def misspelt_parameter_fails(url: str, **parameters: Any) -> str:
    path = f"deployments/{deployment(url, 'plan')}/create_flow_run"
    started = api(url, path, parameters=parameters)
    run = ended_run(url, flow_runs={"id": {"any_": [started["id"]]}})
    assert run["state_type"] != "COMPLETED"
    errors = {"flow_run_id": {"any_": [run["id"]]}, "level": {"ge_": 40}}
    logged = wait_for(lambda: api(url, "logs/filter", logs=errors), "its log", 60, 0.5)
    return logged[0]["message"].strip().rpartition("\n")[2]


def two_runs_and_a_shell(town: Town, *words: str) -> None:
    """Both wait for the planner's open shell, then for each other, and both are stored."""
    before = len(read_records(town.database))
    with duckdb.connect(town.database, read_only=True):
        runs = [town.start("run", *words, "--json", "--set", f"seed={seed}") for seed in (1, 2)]
        waiting = wait_for(lambda: [r for r in runs if _said(r, "another program")], "a wait")
        assert waiting[0].poll() is None
    summaries = [finished(run) for run in runs]
    assert len(read_records(town.database)) == before + 2
    written = json.loads((town.out / "summary.json").read_text())
    assert written in summaries and written["run_id"] in (town.out / "report.html").read_text()


def _said(process: Any, words: str) -> bool:
    ready = select.select([process.stderr], [], [], 0)[0]
    return bool(ready) and words in os.read(process.stderr.fileno(), 1 << 16).decode()
