"""What release 0.1.0 stored is listed, reported and explored with the same sites and figures."""

import io
import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from chargeplan.config.files import with_paths
from chargeplan.errors import InfeasibleError
from chargeplan.explore.searching import Searcher
from chargeplan.explore.view import state_view
from chargeplan.report.outputs import write_outputs
from flows.cli.commands import app
from flows.service.dialogues import begin_dialogue, replay_dialogue
from tests.released import surface
from tests.released.surface import lost, released
from warehouse.database import transaction
from warehouse.dialogues import find_dialogue
from warehouse.stored_runs import read_run

FULL, SWEPT, ACCEPTED = 0, 1, 3


def test_the_file_names_no_folder_of_any_machine(released_bytes):
    assert not re.search(rb"/(tmp|home|root|work|Users)/|[A-Z]:\\\\Users", released_bytes)


def test_runs_are_listed_as_they_were(database, expected):
    def runs(*words):
        found = CliRunner().invoke(app, ["runs", "--workspace", str(database.parent), *words])
        assert found.exit_code == 0, found.exception
        return found.stdout

    before = [run["listed"] for run in expected["runs"]]
    listed = json.loads(runs("--json"))[: len(before)]
    assert [{key: run[key] for key in before[0]} for run in listed] == before
    assert "accepted" in runs() and "sweep" in runs()
    assert "siting.new_stations" in runs(before[FULL]["run_id"], before[SWEPT]["run_id"])


def test_the_settings_are_those_stored_and_newer_ones_say_what_the_run_did(database, expected):
    run_id = expected["runs"][FULL]["listed"]["run_id"]
    with transaction(database) as connection:
        query = "SELECT settings FROM runs WHERE run_id = ?"
        stored = json.loads(connection.execute(query, [run_id]).fetchone()[0])
    run = read_run(database, run_id)
    config = run.config
    relative = with_paths(config, lambda path: f"town/{Path(path).name}")
    assert lost(stored, relative.model_dump(mode="json")) == []
    assert (run.plan, config.decision.joint, config.decision.weights) == (None, False, "equal")
    assert not config.siting.candidates.check_surroundings
    for scenario in (config.sizing.brief, *config.sizing.scenarios.values()):
        assert scenario.demand.model == "residents"
        assert scenario.technologies["slow"].capacity_kwh == 28
    for method in (config.location, config.placement):
        assert not any(scenario.mandatory_sites for scenario in method.scenarios.values())


def test_a_planners_layer_opens_though_its_name_is_now_ours(database, expected, tmp_path):
    copy = shutil.copy(database, tmp_path / "warehouse.duckdb")
    own = {"sources": {"osm_layers": {"homes": {"building": ["house"]}}}}
    with transaction(copy) as connection:
        connection.execute(
            "UPDATE runs SET settings = json_merge_patch(settings, ?)", [json.dumps(own)]
        )
        connection.execute("UPDATE snapshots SET layers = list_append(layers, 'homes')")
        connection.execute(
            "INSERT INTO features SELECT * REPLACE ('homes' AS layer) FROM features "
            "WHERE layer = 'shops'"
        )
    city = read_run(copy, expected["runs"][SWEPT]["listed"]["run_id"]).city
    assert city["homes"].geometry.equals(city["shops"].geometry) and len(city["homes"])


@pytest.mark.parametrize("number", [FULL, SWEPT, ACCEPTED])
def test_a_run_is_reported_as_it_was(database, expected, tmp_path, number):
    before = expected["runs"][number]
    write_outputs(read_run(database, before["listed"]["run_id"]), tmp_path)
    assert lost(before["summary"], json.loads((tmp_path / "summary.json").read_bytes())) == []
    for name, text in before["files"].items():
        table = pd.read_csv(io.StringIO(text))
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / name)[table.columns], table)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(site in page for site in before["listed"]["sites"])
    if number == FULL:
        assert lost(released("run"), surface.describe_folder(tmp_path)) == []


@pytest.mark.parametrize("number", [FULL, SWEPT, ACCEPTED])
def test_a_run_is_explored_from_its_own_plan_and_neighbours(database, expected, number):
    before = expected["runs"][number]
    dialogue = begin_dialogue(database, before["listed"]["run_id"])
    beam, view = dialogue.run.choice.beam, state_view(dialogue)
    assert beam.characteristic == before["characteristic"]
    assert beam.neighbourhood.tolist() == before["neighbourhood"]
    assert view["current"]["id"] == before["listed"]["chosen_id"]
    assert dialogue.state.pool.ids(view["current"]["sites"]) == before["listed"]["sites"]
    values = zip(view["criteria"], view["current"]["values"], strict=True)
    assert {c["id"]: value for c, value in values} == before["listed"]["criteria"]
    assert len(view["pinned"]) == len(view["forbidden"]) == (number == ACCEPTED)


def test_the_dialogue_opens_where_it_ended(database, expected):
    dialogue = replay_dialogue(database, find_dialogue(database, "latest"))
    current, before = state_view(dialogue)["current"], expected["dialogue"]
    assert current["sites"] == before["sites"]
    assert current["values"] == pytest.approx(before["values"])


def test_it_opens_there_even_if_no_search_finds_its_plans_again(database, expected, monkeypatch):
    def fail(*_):
        raise InfeasibleError("Nothing was found.")

    monkeypatch.setattr(Searcher, "search", fail)
    dialogue = replay_dialogue(database, find_dialogue(database, "latest"))
    current = state_view(dialogue)["current"]
    for key in ("sites", "values", "cost"):
        assert current[key] == expected["dialogue"][key]


def test_explore_keeps_its_routes_and_accepts_a_plan(database, expected, client_of, tmp_path):
    copy = shutil.copy(database, tmp_path / "warehouse.duckdb")
    client = client_of(replay_dialogue(copy, find_dialogue(copy, "latest")), copy)
    answer = client.post("/api/step", json={"kind": "accept"}).raise_for_status().json()
    found = {route: client.get(route).raise_for_status() for route in released("routes")}
    today = {
        route: surface.describe_json(page.json()) if "api" in route else {}
        for route, page in found.items()
    }
    assert lost(released("routes"), today) == []
    accepted = read_run(copy, answer["state"]["accepted"]["run_id"]).choice
    assert sorted(accepted.chosen.index) == expected["dialogue"]["sites"]
