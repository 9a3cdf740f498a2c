"""Dialogues in the warehouse: stored as they happen, replayed, and accepted as runs."""

import duckdb
import numpy as np
import pytest

from chargeplan.errors import InputError
from chargeplan.explore import open_dialogue
from chargeplan.explore.searching import Searcher
from chargeplan.explore.steps import Back, Enter, Mark, Move, Prefer, Search
from chargeplan.explore.view import state_view
from chargeplan.report.words import assumptions
from flows.service import dialogues
from flows.service.dialogues import StoredDialogue
from warehouse.dialogues import find_dialogue, parent_run
from warehouse.runs import alternative_set_id
from warehouse.stored_runs import read_run


def query(database, sql):
    with duckdb.connect(database) as connection:
        return connection.execute(sql).fetchall()


@pytest.fixture
def stored(database, town_run):
    """Four steps, of which the last searches."""
    stored, sites = StoredDialogue(database, open_dialogue(town_run)), town_run.choice.sites
    stored.take(Prefer(criteria={"C6": {"aspiration": 900, "veto": "60%"}}))
    stored.take(Move(plan=3))
    stored.take(Back())
    stored.take(Mark(kind="pin", site=sites.loc[~sites["mandatory"], "site_id"].iloc[-1]))
    return stored


def test_steps_can_be_queried_and_a_refused_one_is_not_among_them(stored, database):
    with pytest.raises(InputError):
        stored.take(Move(plan=3))
    assert query(database, "SELECT dialogue_id, run_id FROM dialogues") == [
        (stored.dialogue_id, "first")
    ]
    sql = "SELECT step_no, kind, len(pinned), step->>'plan' FROM dialogue_steps ORDER BY 1"
    expected = [(1, "prefer", 0, None), (2, "move", 0, "3"), (3, "back", 0, None)]
    assert query(database, sql) == [*expected, (4, "pin", 1, None)]
    sql = "SELECT criteria['C2.1'] FROM dialogue_steps WHERE step_no = 2"
    assert query(database, sql) == [(stored.dialogue.run.choice.scores(3)["C2.1"],)]


def test_an_accepted_run_states_its_limits_and_a_size_that_was_not_configured(stored):
    size = len(stored.dialogue.state.plan)
    assert not any("another size" in line for line in assumptions(stored.accept()))
    stored.take(Prefer(criteria={"C2.1": {"min": 1200}}))
    stored.take(Search(stations=size + 1))
    stored.take(Move(plan=len(stored.dialogue.state.pool.alternatives.plans) - 1))
    lines = assumptions(stored.accept())
    assert f"The planner chose a plan of another size: {size + 1} new stations." in lines
    assert "The planner requires at least 1,200 people for “Residents within 400 m”." in lines


def test_an_accepted_run_reads_back_and_replays_to_the_last_bit(stored, database):
    state, accepted = stored.dialogue.state, stored.accept()
    stored.take(Back())
    assert parent_run(database, accepted.run_id) == "first"
    assert accepted.choice.optimum.best["C2.1"] == accepted.choice.scores(state.beam.middle)["C2.1"]
    for load in (read_run, dialogues.replay_accepted):
        run = load(database, accepted.run_id)
        assert (run.dialogue_id, run.config.decision) == (stored.dialogue_id, state.decision)
        assert run.choice.beam.middle == state.beam.middle
        assert run.choice.beam.characteristic == accepted.choice.beam.characteristic
        assert alternative_set_id(run.choice.alternatives) == alternative_set_id(
            state.pool.alternatives
        )
        assert np.array_equal(np.sort(run.choice.build_order["site_no"]), state.plan)
        assert run.choice.sites["good_plan_share"].sum() == pytest.approx(len(state.plan))
    reopened = dialogues.begin_dialogue(database, accepted.run_id).state
    assert (reopened.beam.middle, reopened.pool.pinned) == (state.beam.middle, state.pool.pinned)


def test_an_accepted_study_has_no_bounds_and_keeps_its_own_sites(database, town_run):
    stored = StoredDialogue(database, open_dialogue(town_run))
    stored.take(Enter(study="proposal:kerbs"))
    choice = read_run(database, stored.accept().run_id).choice
    assert (choice.origin, len(choice.chosen)) == ("proposal:kerbs", 3)
    assert not choice.optimum.best and not choice.optimum.bound


def test_going_on_from_a_replay_leaves_the_first_dialogue_as_it_was(stored, database):
    first = find_dialogue(database, stored.dialogue_id[-6:])
    again = StoredDialogue(database, dialogues.replay_dialogue(database, first), first)
    assert np.array_equal(again.dialogue.state.plan, stored.dialogue.state.plan)
    again.take(Back())
    counts = dict(query(database, "SELECT dialogue_id, count(*) FROM dialogue_steps GROUP BY 1"))
    assert counts == {first: 4, again.dialogue_id: 5}
    assert find_dialogue(database, "latest") == again.dialogue_id


def test_a_replay_brings_back_the_plans_found_without_searching(stored, database, monkeypatch):
    stored.take(Search(stations=len(stored.dialogue.state.plan) + 1))
    stored.take(Mark(kind="free", site=stored.dialogue.steps[3].site))
    stored.take(Enter(study="proposal:kerbs"))
    monkeypatch.delattr(Searcher, "search")
    again = dialogues.replay_dialogue(database, stored.dialogue_id)
    assert state_view(again) == state_view(stored.dialogue)
    for one, other in zip(again.trail, stored.dialogue.trail, strict=True):
        sets = (one.pool.alternatives, other.pool.alternatives)
        assert alternative_set_id(sets[0]) == alternative_set_id(sets[1])
