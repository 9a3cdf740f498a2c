"""Steering a plan with chargers: what a step keeps, and what reaches the accepted build list."""

import shutil

import numpy as np
import pandas as pd
import pytest

from chargeplan.errors import InputError
from chargeplan.explore.steps import Back, Mark, Move, Prefer, Search, Weigh
from chargeplan.explore.view import state_view
from chargeplan.explore.wishes import criterion_named, pressing
from chargeplan.planning.planner import Planner
from flows.service.dialogues import StoredDialogue, begin_dialogue, replay_dialogue
from warehouse.runs import alternative_set_id
from warehouse.stored_runs import read_run


@pytest.fixture(scope="module")
def opened(planned):
    return begin_dialogue(planned[0], planned[1].run_id)


@pytest.fixture
def stored(planned, opened, tmp_path):
    return StoredDialogue(shutil.copy(planned[0], tmp_path / "warehouse.duckdb"), opened)


def shown_list(dialogue):
    """The page's site list, as the rows of a build list."""
    ids = dialogue.run.choice.sites["site_id"]
    rows = [
        {"station": work["number"], "site_id": ids[work["site"]], **chargers}
        for work in state_view(dialogue)["current"]["works"]
        for chargers in work["chargers"]
    ]
    return pd.DataFrame(rows)


def assert_shows(dialogue, plan):
    built = plan.build_list.merge(plan.sites[["site_id", "station"]])
    shown = shown_list(dialogue)
    assert sorted(shown.itertuples(index=False)) == sorted(
        built[shown.columns].itertuples(index=False)
    )
    assert state_view(dialogue)["current"]["cost"] == pytest.approx(built["cost"].sum())


def largest_free_site(run, among=True):
    sites = run.choice.sites
    free = sites.loc[~sites["mandatory"] & among, "site_id"]
    own = run.plan.sites[run.plan.sites["site_id"].isin(free)]
    return own.loc[own["chargers"].idxmax(), "site_id"]


def unused_site(run):
    sites = run.choice.sites
    return sites.loc[~sites["site_id"].isin(run.plan.sites["site_id"]), "site_id"].iloc[0]


def value(dialogue, criterion):
    ids = [c.id for c in dialogue.run.choice.criteria]
    return state_view(dialogue)["current"]["values"][ids.index(criterion)]


def test_it_opens_with_the_runs_own_numbered_list_and_total(opened):
    assert_shows(opened, opened.run.plan)


def test_forbidding_a_site_keeps_every_other_charger_the_target_and_the_quota(stored):
    run, before = stored.dialogue.run, shown_list(stored.dialogue)
    sites = run.choice.sites.set_index("site_id")
    refused = largest_free_site(run, among=run.choice.sites["zone_class"] == "C")
    stored.take(Mark(kind="forbid", site=refused))
    plan = read_run(stored.database, stored.accept().run_id).plan
    assert_shows(stored.dialogue, plan)
    assert refused not in set(plan.build_list["site_id"])
    for year in plan.years["year"]:
        was, now = (
            rows[rows["year"] <= year].groupby(["site_id", "technology"])["chargers"].sum()
            for rows in (before[before["site_id"] != refused], plan.build_list)
        )
        assert (now.reindex(was.index, fill_value=0) >= was).all()
    assert (plan.years["served"] >= 0.8 - 1e-9).all()
    new = plan.sites.loc[plan.sites["kind"] != "existing station", "site_id"]
    assert (sites.loc[new, "zone_class"] == "C").sum() >= 2


def test_marks_hold_through_later_searches_and_in_the_accepted_run(stored):
    run = stored.dialogue.run
    wanted, refused = unused_site(run), largest_free_site(run)
    stored.take(Mark(kind="pin", site=wanted))
    assert set(shown_list(stored.dialogue)["site_id"]) == {wanted, *run.plan.sites["site_id"]}
    stored.take(Mark(kind="forbid", site=refused))
    stored.take(Weigh(criterion="C6", matters="more"))
    accepted = stored.accept()
    built, sites = set(accepted.plan.build_list["site_id"]), run.choice.sites
    assert {wanted, *sites.loc[sites["mandatory"], "site_id"]} <= built and refused not in built
    assert accepted.plan.cost <= 1.05 * accepted.plan.figures["cheapest_cost"] + 1e-6
    reopened = begin_dialogue(stored.database, accepted.run_id)
    assert_shows(reopened, accepted.plan)
    assert reopened.state.pool.ids(reopened.state.pool.pinned) == [wanted]


def test_with_a_fixed_number_of_stations_a_pin_takes_the_place_of_one_site(opened):
    count = len(opened.state.plan) + 1
    fixed = opened.after(Search(stations=count))
    sites, before = opened.run.choice.sites, set(fixed.state.plan)
    wanted = sites.index[(sites["kind"] == "car park") & ~sites.index.isin(before)][0]
    after = set(fixed.after(Mark(kind="pin", site=sites["site_id"][wanted])).state.plan)
    assert (len(after), after - before) == (count, {wanted})


def test_an_own_criterion_that_matters_more_gains_and_never_loses(opened):
    values, dialogue = [value(opened, "buses")], opened
    for _ in range(3):
        dialogue = dialogue.after(Weigh(criterion="buses", matters="more"))
        values.append(value(dialogue, "buses"))
    assert dialogue.state.decision.weights == {"buses": 8}
    assert values == sorted(values) and values[-1] > values[0]


def test_the_second_search_after_more_must_gain_but_leaves_the_planner_no_wish(opened):
    step = Weigh(criterion="buses", matters="more")
    searched = pressing(
        opened.state, opened.state.decision, criterion_named(opened.state.pool, "buses")
    )
    assert searched.criteria["buses"].reservation == pytest.approx(1.03 * value(opened, "buses"))
    assert not opened.after(step).state.decision.criteria


def test_cost_matters_more_as_the_premium_shrinks(opened):
    dialogue = opened
    for _ in range(3):
        dialogue = dialogue.after(Weigh(criterion="cost", matters="more"))
    assert dialogue.state.decision.premium == 0
    assert value(dialogue, "cost") <= opened.run.plan.figures["cheapest_cost"]


@pytest.mark.parametrize(
    ("step", "complaint"),
    [
        (Weigh(criterion="busses", matters="more"), "Did you mean 'buses'"),
        (Prefer(criteria={"busses": {"min": 1}}), "Did you mean 'buses'"),
        (Prefer(criteria={"cost": {"max": 1}}), "your limit on “Building cost"),
        (Search(stations=100_000), "Search with fewer stations"),
    ],
)
def test_a_step_that_cannot_be_done_says_why(opened, step, complaint):
    with pytest.raises(InputError, match=complaint):
        opened.after(step)


def test_a_replay_needs_no_search(stored, monkeypatch):
    run, count = stored.dialogue.run, len(stored.dialogue.state.plan)
    stored.take(Mark(kind="forbid", site=largest_free_site(run)))
    stored.take(Weigh(criterion="C2.1", matters="less"))
    stored.take(Back())
    stored.take(Search(stations=count + 2))
    assert len(stored.dialogue.state.plan) == count + 2
    with pytest.raises(InputError, match="forbidden site"):
        stored.take(Move(plan=run.choice.beam.middle))
    for search in ("search", "replace_lost", "best"):
        monkeypatch.delattr(Planner, search)
    again = replay_dialogue(stored.database, stored.dialogue_id)
    assert state_view(again) == state_view(stored.dialogue)
    pools = (again.state.pool, stored.dialogue.state.pool)
    assert len({alternative_set_id(pool.alternatives) for pool in pools}) == 1
    assert np.array_equal(pools[0].admitted, pools[1].admitted) and pools[0].stations == count + 2


def test_a_budget_by_year_holds_when_a_site_is_replaced(plan_the_town):
    database, run = plan_the_town("sizing.budget=[150000, 50000, 50000]")
    stored = StoredDialogue(database, begin_dialogue(database, run.run_id))
    refused = largest_free_site(run)
    stored.take(Mark(kind="forbid", site=refused))
    plan = stored.accept().plan
    assert set(run.plan.sites["site_id"]) - set(plan.sites["site_id"]) == {refused}
    assert (plan.years["cost"].cumsum() <= [150_000, 200_000, 250_000]).all()


def test_a_plan_that_builds_nothing_is_stored_shown_and_can_be_given_a_site(plan_the_town):
    database, run = plan_the_town("sizing.target=0.001", "siting.candidates.groups=[]")
    stored = StoredDialogue(database, begin_dialogue(database, run.run_id))
    current = state_view(stored.dialogue)["current"]
    assert (current["works"], current["cost"], stored.dialogue.run.plan.cost) == ([], 0, 0)
    assert stored.accept().plan.build_list.empty
    stored.take(Mark(kind="pin", site=unused_site(run)))
    assert stored.accept().plan.sites["site_id"].tolist() == [unused_site(run)]
