import json
import shutil

import geopandas as gpd
import moocore
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from prefect.artifacts import Artifact

from chargeplan.common.geometry import lon_lat
from chargeplan.model.criteria import CRITERIA, CRITERION_IDS
from flows.plan import plan
from flows.service.dialogues import StoredDialogue, begin_dialogue
from tests.flows.conftest import LIGHT
from warehouse.database import transaction

NAME = "=1+1 </script><b>x</b> a'; DROP | [y](z)"


@pytest.fixture(scope="module")
def summary(project, town):
    lon, lat = lon_lat(town["area"])[0]
    site = {"lon": lon + 0.02, "lat": lat, "name": NAME, "mandatory": True}
    project.run(f"siting.candidates.add={json.dumps([site])}", f"title={json.dumps(NAME)}")
    return json.loads((project.out / "summary.json").read_text())


def test_the_files_and_the_warehouse_tell_of_one_plan(project, summary):
    table = pd.read_parquet(project.out / "alternatives.parquet").set_index("id")
    chosen = table.loc[summary["chosen"]["id"]]
    assert len(table) == table["sites"].map(tuple).nunique()
    assert table["origin"].str.startswith("policy:").sum() == 3000 < len(table)
    assert chosen[list(CRITERION_IDS)].to_dict() == summary["chosen"]["criteria"]
    maximised = [criterion.maximised for criterion in CRITERIA]
    front = moocore.is_nondominated(
        table[list(CRITERION_IDS)], maximise=maximised, keep_weakly=True
    )
    assert (table["is_pareto"] == front).all() and chosen["is_pareto"]

    stations = pd.read_csv(project.out / "stations.csv")
    layer = gpd.read_file(project.out / "plan.gpkg", layer="new_stations")
    assert lon_lat(layer) == pytest.approx(stations[["lon", "lat"]].to_numpy(), abs=1e-7)
    with transaction(project.workspace / "warehouse.duckdb") as connection:
        query = "SELECT site_id, name FROM chosen_stations WHERE run_id = ?"
        stored = dict(connection.execute(query, [summary["run_id"]]).fetchall())
    assert set(stored) == set(stations["site_id"]) == set(chosen["sites"]) and len(stored) == 8
    assert stored["added/1"] == NAME and "'" + NAME in stations["name"].tolist()


def test_the_chosen_plan_is_the_best_balanced_of_the_pareto_set(project, summary):
    table = pd.read_parquet(project.out / "alternatives.parquet").query("is_pareto")
    gains = table[list(CRITERION_IDS)] * np.where([c.maximised for c in CRITERIA], 1, -1)
    weakest = ((gains - gains.min()) / (gains.max() - gains.min())).min(axis=1)
    assert weakest[summary["chosen"]["id"]] == pytest.approx(weakest.max(), abs=1e-5)


def test_artifacts_are_published_with_names_as_text(summary):
    topics = ("sources", "candidate-funnel", "policy-statistics", "chosen-plan", "plan-map")
    shown = {topic: Artifact.get(f"demo-{topic}").data for topic in topics}
    assert "data:image/png;base64," in shown["plan-map"] and "| P27 |" in shown["policy-statistics"]
    assert r"&lt;b&gt;x&lt;/b&gt; a'; DROP \| \[y\](z)" in shown["chosen-plan"]


def test_the_report_draws_its_map_offline_and_shows_names_as_text(project, summary):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    trouble = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(offline=True)
        page.on("pageerror", trouble.append)
        page.on("request", lambda r: r.url.startswith("http") and trouble.append(r.url))
        page.goto((project.out / "report.html").as_uri())
        page.wait_for_function("Bokeh.documents[0]?.is_idle")
        assert page.locator("#map canvas").count() > 0
        assert NAME in page.inner_text("h1") and page.locator("b").count() == 0
        assert page.locator("#build-list").get_by_role("cell", name=NAME, exact=True).count() == 1
        assert "Synthetic data" in page.inner_text("aside")
        assert str(project.inputs) not in page.content()
    assert trouble == []


def test_a_run_says_how_to_get_back_an_accepted_plan_that_it_replaces(project, summary, tmp_path):
    dialogue = begin_dialogue(project.database, summary["run_id"])
    accepted = StoredDialogue(project.database, dialogue).accept()
    (tmp_path / "summary.json").write_text(json.dumps({"run_id": accepted.run_id}))
    advice = f"chargeplan report {accepted.run_id}"
    for is_replaced in (True, False):
        again = plan(project.config, LIGHT, project.workspace, tmp_path, ["siting"])
        assert any(advice in warning for warning in again.warnings) == is_replaced
