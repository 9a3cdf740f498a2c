"""The command as a planner meets it: its server, and its page in Chromium."""

import json
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import duckdb
import pandas as pd
import pytest
import requests

from chargeplan.errors import InputError
from flows.service.explore_server import listen

COMMAND = "from flows.cli import main; import sys; sys.modules['prefect'] = None; main()"


@pytest.fixture(scope="module")
def served(stored_town, tmp_path_factory):
    with exploring(stored_town, tmp_path_factory.mktemp("workspace")) as running:
        yield running


@contextmanager
def exploring(stored, folder):
    """The running command, in which Prefect cannot be imported. SIGTERM must stop it cleanly."""
    database = shutil.copy(stored, folder / "warehouse.duckdb")
    options = ["--workspace", folder, "--out", folder / "out", "--port", "0", "--no-browser"]
    command = [sys.executable, "-c", COMMAND, "explore", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process, requests.Session() as http:
        http.trust_env = False
        try:
            found = re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())
            assert found, process.stderr.read()
            where = {"url": found[0], "port": int(found[1]), "out": folder / "out"}
            yield SimpleNamespace(**where, database=database, http=http)
        finally:
            process.send_signal(signal.SIGTERM)
            errors = process.communicate(timeout=60)[1]
    assert process.returncode == 0 and "Traceback" not in errors


def test_requests_from_other_sites_and_stale_tabs_are_refused(served):
    def status(path="", **given):
        return served.http.post(f"{served.url}api/step{path}", **given).status_code

    move = {"kind": "move", "plan": 1}
    before = served.http.get(f"{served.url}api/state").json()
    assert served.http.get(served.url, headers={"Host": "other.example"}).status_code == 403
    assert status(json=move, headers={"Origin": "http://other.example"}) == 403
    assert status(data=json.dumps(move), headers={"Content-Type": "text/plain"}) == 415
    assert status("?after=99", json=move) == 409
    assert status(json={"kind": "fly"}) == 422
    assert served.http.get(f"{served.url}api/state").json() == before


def test_the_warehouse_is_free_between_steps_and_a_hold_on_it_is_reported(served):
    before = served.http.get(f"{served.url}api/state").json()["state"]
    with duckdb.connect(served.database):
        answer = served.http.post(f"{served.url}api/step", json={"kind": "move"}, timeout=30)
    assert answer.status_code == 503 and "DuckDB shell" in answer.json()["message"]
    assert answer.json()["state"] == before


def test_a_busy_port_is_a_short_error(served):
    with pytest.raises(InputError, match=f"Port {served.port} is in use"):
        listen(served.port)


@pytest.fixture
def page():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(120_000)  # on a fresh install, the kernels must be compiled
        yield page
        browser.close()


def test_a_planner_goes_from_opening_to_accepting(served, page, town_run):
    faults, fetched = [], []
    page.on("pageerror", faults.append)
    page.on("request", lambda request: fetched.append(request.url))

    def said():
        page.wait_for_selector("body:not(.busy)")
        return page.inner_text("#message")

    def press(selector):
        page.locator(selector).first.click()
        return said()

    def click_site(site_id):
        page.fill("#find", f"({site_id})")
        page.press("#find", "Enter")
        page.keyboard.press("Escape")
        page.evaluate("new Promise(requestAnimationFrame)")  # in which the map moves its markers
        page.locator(f"[data-site='{site_id}']").click(force=True)

    choice = town_run.choice
    page.goto(served.url)
    page.wait_for_selector("#markers g")
    assert f"no. {choice.beam.middle}," in page.inner_text("#plan-title")
    assert page.inner_text("#credit") == town_run.config.credit
    assert re.fullmatch(r"\d+ k?m", page.inner_text("#scale"))
    assert page.locator("#markers .existing").count() == len(town_run.city["stations"])
    assert page.locator("#markers .mandatory").count() == choice.sites["mandatory"].sum()
    assert page.locator("#parallel .axis").count() == len(choice.criteria)

    for kind, share in (("indifference", "60%"), ("preference", "90%"), ("veto", "")):
        page.fill(f"[name='all {kind}']", share)
    assert "Changed the thresholds" in press("#apply")
    neighbour = page.locator("#neighbours li").first.get_attribute("data-plan")
    press("#neighbours button:text('Compare')")
    page.wait_for_selector(f"#comparison:has-text('Plan {neighbour}')")
    assert f"Moved to plan {neighbour}" in press("#neighbours button:text('Move here')")
    assert f"plan {choice.beam.middle}." in press("#back")

    assert "cost is a criterion" in press("#studies button:text('Bring it in')")
    assert "<img" in page.inner_text("#studies") and not page.locator("img").count()
    press("#back")

    forbidden = choice.chosen.loc[~choice.chosen["mandatory"], "site_id"].iloc[0]
    pinned = choice.sites.loc[~choice.sites["mandatory"], "site_id"].iloc[-1]
    click_site(forbidden)
    assert "Forbade" in press("#popup button:text('Forbid')")
    click_site(pinned)
    assert "a search added" in press("#popup button:has-text('Pin')")
    assert page.locator("#markers .pinned, #markers .forbidden").count() == 2

    page.fill("[name='C2.1 min']", "9,000,000")
    assert "your limit on “Residents within 400 m" in press("#apply")
    page.fill("[name='C2.1 min']", "")
    handle = page.locator("[data-handle='C2.1 aspiration']")
    handle.drag_to(page.locator("#parallel .line.own"), force=True)
    assert "preferences on “Residents within 400 m" in said()
    assert "There is no plan" in press("#improve")
    page.fill("#stations", str(len(choice.chosen) + 1))
    assert "new plan" in press("#search")

    page.reload()
    page.wait_for_selector("#markers .pinned")
    shown = page.locator("#markers g:has(.chosen)").evaluate_all("a => a.map(g => g.dataset.site)")
    page.click("#accept")
    assert "Accepted plan" in press("#confirm-accept")
    built = set(pd.read_csv(served.out / "stations.csv")["site_id"])
    assert built == set(shown) and pinned in built and forbidden not in built
    summary = json.loads((served.out / "summary.json").read_text(encoding="utf-8"))
    assert summary["run_id"] in page.inner_text("#accepted")
    assert summary["run_id"] in served.http.get(f"{served.url}report").text
    assert not faults and all(url.startswith(served.url) for url in fetched)


def test_a_planner_steers_the_plan_with_chargers(planned, page, tmp_path):
    faults, (database, run) = [], planned
    page.on("pageerror", faults.append)

    def press(selector):
        page.locator(selector).first.click()
        page.wait_for_selector("body:not(.busy)")
        return page.inner_text("#message")

    def listed():
        return page.locator("[data-work]").evaluate_all("rows => rows.map(r => r.dataset.work)")

    with exploring(database, tmp_path) as served:
        page.goto(served.url)
        page.wait_for_selector("#markers g")
        assert listed() == run.plan.sites["site_id"].tolist()
        assert page.locator("#markers text").count() == len(run.plan.sites)
        assert page.inner_text("#total").startswith(f"{run.plan.cost:,.0f}")
        assert "matters more" in press("#values tr:has-text('<img') button:text('More')")
        page.fill("[name='buses min']", "9000")
        assert "your limit on “<img" in press("#apply") and not page.locator("img").count()

        before = listed()
        refused = page.locator("[data-work]:has(button:text('Forbid'))").first
        refused = refused.get_attribute("data-work")
        assert f"keeps {len(before) - 1} sites" in press("#works button:text('Forbid')")
        assert set(before) - set(listed()) == {refused}
        page.click("#accept")
        assert "Accepted plan" in press("#confirm-accept")
        built = pd.read_csv(served.out / "build_list.csv")
        assert set(built["site_id"]) == set(listed())
        assert page.inner_text("#total").startswith(f"{built['cost'].sum():,.0f}")
    assert not faults
