"""The dialogue on five plans that can be judged by hand, and its searches against enumeration."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from chargeplan.decision import light_beam_search
from chargeplan.decision.alternatives import Alternatives, minimised
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.explore import open_dialogue, site_steps
from chargeplan.explore.steps import (
    Back,
    Enter,
    Improve,
    Mark,
    Move,
    Prefer,
    Search,
    Weigh,
    parse_step,
)
from chargeplan.explore.view import state_view, study_view
from chargeplan.model.criteria import COST, CRITERIA
from chargeplan.planning.joining import join_studies
from chargeplan.scoring.plans import score_plans

# Stops and shops. Plan 3 is dominated by plan 1 alone.
VALUES = np.array([[100, 0], [60, 60], [0, 100], [55, 58], [70, 50]], float)
PLANS = np.array([[0, 1], [1, 2], [2, 3], [0, 3], [1, 3]])


@pytest.fixture
def five(town_run, monkeypatch):
    monkeypatch.setattr(site_steps, "FEW_PLANS", 1)
    criteria = tuple(c for c in CRITERIA if c.id in ("C1.2", "C6"))
    plans = Alternatives.none(criteria).with_plans(PLANS, "policy:P1", VALUES, np.ones(5))
    sites = town_run.choice.sites[:4].assign(site_id=list("abcd"), mandatory=False)
    beam = light_beam_search(plans.values, criteria, among=plans.is_pareto)
    choice = replace(town_run.choice, sites=sites, alternatives=plans, beam=beam)
    return open_dialogue(replace(town_run, choice=choice, studies=()))


@pytest.fixture(scope="module")
def start(town_run):
    return open_dialogue(town_run)


def middle(dialogue):
    return dialogue.state.beam.middle


def every_plan(dialogue):
    sites = dialogue.run.choice.sites
    mandatory, free = np.flatnonzero(sites["mandatory"]), np.flatnonzero(~sites["mandatory"])
    plans = np.sort([[*mandatory, *pair] for pair in combinations(free, 2)])
    return plans, score_plans(dialogue.searcher.model, plans)


def test_it_opens_at_the_plan_with_the_least_worst_shortfall(five):
    # Plan 1 is 40% short on both. Plan 4 loses 10 shops, between the thresholds 5 and 20.
    assert (middle(five), five.state.beam.characteristic) == (1, {"C1.2": 4})


def test_a_criterion_that_matters_more_draws_the_middle_point_and_never_loses(five):
    # With stops counting double, plan 1 is 80% short, and plan 4 only 60%.
    more = Weigh(criterion="C1.2", matters="more")
    assert middle(five.after(more)) == 4
    assert middle(five.after(Move(plan=0)).after(more)) == 0


def test_an_aspiration_draws_the_middle_point_and_a_limit_overrules_it(five):
    # With 50 shops enough, plan 4 is 30% short and plan 1 still 40%.
    assert middle(five.after(Prefer(criteria={"C6": {"aspiration": 50}}))) == 4
    assert middle(five.after(Prefer(criteria={"C6": {"aspiration": 50, "min": 61}}))) == 2


def test_thresholds_change_the_neighbours_and_leave_a_chosen_middle_point(five):
    moved = five.after(Move(plan=4))
    assert moved.state.beam.characteristic == {"C6": 1}
    strict = moved.after(Prefer(criteria={"C1.2": {"veto": 10}}))
    assert (middle(strict), strict.state.beam.characteristic) == (4, {})
    assert middle(strict.after(Move())) == 1


def test_a_plan_counts_again_once_its_dominator_is_forbidden(five):
    forbidden = five.after(Mark(kind="forbid", site="b"))
    assert np.flatnonzero(forbidden.state.pool.front).tolist() == [2, 3]
    freed = forbidden.after(Mark(kind="free", site="b"))
    assert np.flatnonzero(freed.state.pool.front).tolist() == [0, 1, 2, 4]


def test_a_pin_keeps_the_plans_with_that_site(five):
    # Among plans 2, 3 and 4, plan 3 is 15/70 and 42/50 short, and the others 100% on one.
    pinned = five.after(Mark(kind="pin", site="d"))
    assert (np.flatnonzero(pinned.state.pool.front).tolist(), middle(pinned)) == ([2, 3, 4], 3)
    assert middle(five.after(Mark(kind="pin", site="c"))) == 1
    with pytest.raises(InfeasibleError, match="lacks the pinned site"):
        pinned.after(Move(plan=1))


def test_stepping_back_undoes_one_step_at_a_time(five):
    moved = five.after(Move(plan=4))
    back = moved.after(Mark(kind="forbid", site="b")).after(Back())
    assert back.state is moved.state
    assert back.after(Back()).state is five.state


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ('{"kind": "back"}', "no step to take back"),
        ('{"kind": "move", "plan": 5}', "from 0 to 4"),
        ('{"kind": "pin", "site": "z"}', "no site 'z'"),
        ('{"kind": "enter", "study": "z"}', "no study"),
        ('{"kind": "prefer", "criteria": {"C6": {"min": 2, "max": 1}}}', "is above"),
        ('{"kind": "prefer", "criteria": {"C6": {"aspiration": 1, "reservation": 2}}}', "better"),
        ('{"kind": "prefer", "criteria": {"C6": {"veto": "much"}}}', "C6, veto: write a number"),
        ("[", "Check the step"),
    ],
)
def test_a_step_that_cannot_be_taken_says_why(five, step, words):
    with pytest.raises(InputError, match=words):
        five.after(parse_step(step))


def test_pinning_a_site_of_no_plan_searches_under_the_pin(start):
    sites = start.run.choice.sites
    unused = np.flatnonzero(~sites["mandatory"])[-1]
    pinned = start.after(Mark(kind="pin", site=sites["site_id"][unused]))
    assert "No known plan fitted" in pinned.state.outcome
    assert {unused, *np.flatnonzero(sites["mandatory"])} < set(pinned.state.plan)
    assert state_view(pinned.after(Back())) == state_view(start) | {"step": 2}


def test_more_pins_than_stations_and_mandatory_sites_are_refused(start):
    sites = start.run.choice.sites
    first, second, third = sites.loc[~sites["mandatory"], "site_id"][:3]
    full = start.after(Mark(kind="pin", site=first)).after(Mark(kind="pin", site=second))
    with pytest.raises(InfeasibleError, match="Unpin 1"):
        full.after(Mark(kind="pin", site=third))
    with pytest.raises(InputError, match="mandatory"):
        start.after(Mark(kind="forbid", site=sites.loc[sites["mandatory"], "site_id"].iloc[0]))


def test_a_limit_is_met_if_any_plan_can_meet_it(start):
    column = [c.id for c in start.run.choice.criteria].index("C2.1")
    best = every_plan(start)[1][:, column].max()
    found = start.after(Prefer(criteria={"C2.1": {"min": best - 0.01}}))
    assert found.state.pool.alternatives.values[middle(found), column] == pytest.approx(best)
    with pytest.raises(InfeasibleError, match="your limit on “Residents within 400 m"):
        start.after(Prefer(criteria={"C2.1": {"min": best + 1}}))


def test_improving_gives_a_plan_that_dominates_until_none_does(start):
    poor = int(np.argmin(start.run.choice.alternatives.is_pareto))
    improved = start.after(Move(plan=poor)).after(Improve())
    alternatives = improved.state.pool.alternatives
    before, after = minimised(alternatives.criteria, alternatives.values[[poor, middle(improved)]])
    assert (after <= before).all() and (after < before).any()
    with pytest.raises(InfeasibleError, match="There is no plan"):
        improved.after(Improve())


def test_another_station_count_makes_cost_a_criterion(start):
    fewer = start.after(Search(stations=len(start.state.plan) - 1))
    alternatives = fewer.state.pool.alternatives
    assert alternatives.criteria[-1] == COST
    assert alternatives.values[middle(fewer), -1] == 37_000 * (len(start.state.plan) - 1)
    assert COST not in fewer.after(Back()).state.pool.alternatives.criteria


def test_a_study_enters_with_its_own_sites_and_cost(start):
    assert len(study_view(start, "proposal:kerbs")["elsewhere"]) == 3
    entered = start.after(Enter(study="proposal:kerbs"))
    pool = entered.state.pool
    assert pool.sites["origin"].iloc[entered.state.plan].tolist() == ["proposal:kerbs"] * 3
    assert pool.alternatives.values[middle(entered), -1] == 50_000
    assert entered.state.decision.include == ("proposal:kerbs",)
    kerb = entered.state.plan[0]
    assert middle(entered.after(Mark(kind="pin", site=pool.sites["site_id"][kerb]))) == middle(
        entered
    )


def test_a_run_of_studies_alone_can_be_searched_from(town_run):
    choice, none = town_run.choice, Alternatives.none(town_run.choice.criteria)
    sites, only = join_studies(choice.sites, none, town_run.studies, town_run.city, (0.4, 0.4))
    beam = light_beam_search(only.values, only.criteria)
    choice = replace(choice, sites=sites, alternatives=only, beam=beam)
    dialogue = open_dialogue(replace(town_run, choice=choice))
    assert state_view(dialogue)["studies"][0]["plan"] == 0
    count = int(sites["mandatory"].sum()) + 1
    assert len(dialogue.after(Search(stations=count)).state.plan) == count
