"""Each row of the brief, on the test town."""

import numpy as np
import pytest

from benchmarks.plain_flow import served_by_year
from benchmarks.plain_scoring import PlainScorer
from chargeplan.common.geometry import centres
from chargeplan.config import load_config
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.model.criteria import CRITERIA
from chargeplan.planning.direct import plan_city
from chargeplan.report.council.brief import brief
from chargeplan.report.language import english
from chargeplan.report.words import headline
from chargeplan.sizing.setup import set_up

ROUNDING = 1e-6


@pytest.fixture(scope="module")
def planned(town, town_folder):
    def plan(*overrides):
        quick = ("sizing.effort=0.03", "sizing.years=3", "siting.new_stations=null")
        return plan_city(town, load_config(town_folder / "pipeline.yaml", (*quick, *overrides)))

    return plan


@pytest.fixture(scope="module")
def usual(planned):
    return planned()


def test_the_library_call_refuses_a_brief_that_builds_on_drawn_plans(planned):
    with pytest.raises(InputError, match="draws no plans"):
        planned("sizing.sites=siting_plan")


def served(run):
    setup = set_up(run.city, run.choice.sites, run.config.sizing.brief)
    return served_by_year(setup, run.plan.build_list)


def by_role(run, role):
    return run.plan.tables["rivals"].set_index("role").loc[role]


def test_without_a_brief_every_year_is_served_to_80_percent(usual):
    assert served(usual) == pytest.approx(usual.plan.years["served"].to_numpy(), abs=ROUNDING)
    assert served(usual).min() >= 0.8 - ROUNDING


def test_the_premium_buys_a_better_plan_and_no_more_is_spent(usual):
    cheapest = by_role(usual, "cheapest")
    assert cheapest["cost"] < usual.plan.cost <= 1.05 * cheapest["cost"]
    assert usual.plan.figures["gain"] > 0


def test_no_plan_within_the_brief_beats_the_recommended_one_by_the_weights(usual):
    rivals = usual.plan.tables["rivals"].query("within_brief")
    assert rivals["gain"].max() == pytest.approx(usual.plan.figures["gain"])
    assert usual.choice.alternatives.is_pareto[usual.choice.beam.middle]


def test_the_plan_is_scored_as_plain_geometry_scores_it(usual):
    ids = [criterion.id for criterion in CRITERIA]
    criteria = [criterion for criterion in usual.choice.criteria if criterion.id in ids]
    scores = usual.choice.scores(usual.choice.beam.middle)
    expected = PlainScorer(usual.city, criteria)(centres(usual.choice.chosen))
    assert [scores[c.id] for c in criteria] == pytest.approx(expected, rel=0.01, abs=0.05)


def test_there_is_one_total(usual):
    plan, middle = usual.plan, usual.choice.beam.middle
    totals = (
        plan.years["cost"].sum(),
        plan.sites["cost"].sum(),
        by_role(usual, "recommended").cost,
    )
    assert [*totals, usual.choice.alternatives.costs[middle]] == pytest.approx([plan.cost] * 4)
    assert plan.new_stations == len(usual.choice.chosen) == plan.years["new_stations"].sum()


def test_each_year_keeps_its_own_target(planned):
    run = planned("sizing.target=[0.5, 0.85, 0.7]", "decision.premium=0")
    assert (served(run) >= np.array([0.5, 0.85, 0.7]) - ROUNDING).all()
    assert run.plan.cost <= by_role(run, "cheapest")["cost"]


def test_a_budget_is_kept_and_little_demand_is_given_up_for_the_criteria(planned, usual):
    budget = usual.plan.cost / 2
    run = planned(f"sizing.budget={budget}")
    assert 0.9 * budget < run.plan.cost <= budget
    assert run.plan.years["cost"][0] > run.plan.cost / 2
    assert served(run)[-1] >= 0.95 * by_role(run, "cheapest")["served"] - ROUNDING


def test_unspent_money_carries_forward(planned, usual):
    late = usual.plan.cost / 2
    spent = planned(f"sizing.budget=[5000, 5000, {late}]").plan.years["cost"]
    assert spent[0] == 0 and spent[1] <= 10_000 and 0.9 * late < spent.sum() <= 10_000 + late


def test_a_given_number_of_stations_is_opened_even_if_fewer_would_do(planned, usual):
    count = usual.plan.new_stations + 6
    run = planned(f"siting.new_stations={count}", "decision.premium=0")
    assert run.plan.new_stations == count and served(run).min() >= 0.8 - ROUNDING


def test_too_few_stations_say_how_far_they_get_and_how_many_would_do(planned):
    count = 5
    run = planned(f"siting.new_stations={count}", "sizing.target=0.9", "decision.premium=0")
    needed = int(run.plan.figures["stations_needed"])
    assert run.plan.new_stations == count < needed and served(run)[-1] < 0.9
    assert f"{run.plan.served:.0%}" in headline(run)
    assert f"{needed} " in " ".join(brief(run, run.plan, english(run.config)))
    enough = planned(f"siting.new_stations={needed}", "sizing.target=0.9", "decision.premium=0")
    assert served(enough).min() >= 0.9 - ROUNDING


def test_a_network_that_meets_the_target_builds_nothing_and_says_until_when(planned, usual):
    today = usual.plan.years["served_without_plan"].iloc[-1]
    run = planned(f"sizing.target={today / 2}", "siting.candidates.groups=[]")
    assert run.plan.build_list.empty and run.plan.cost == 0 and run.choice.chosen.empty
    until = int(run.plan.figures["holds_until"])
    assert until > run.plan.years["year"].iloc[-1] and str(until) in headline(run)


def test_forced_and_forbidden_sites_reach_the_build_list(planned, usual):
    sites, built = usual.choice.sites, usual.plan.sites["site_id"]
    free = sites[sites["site_id"].isin(built) & ~sites["mandatory"]].drop_duplicates("kind")
    unused = sites[~sites["site_id"].isin(built) & sites["buildable"]].drop_duplicates("kind")
    run = planned(
        f"siting.candidates.forbid={free['site_id'].tolist()}",
        f"siting.candidates.force={unused['site_id'].tolist()}",
        "decision.premium=0",
    )
    built = set(run.plan.build_list["site_id"])
    assert built >= set(unused["site_id"]) and not built & set(free["site_id"])


def test_a_weight_and_a_limit_each_move_the_plan(planned, usual):
    def shops(run):
        return run.choice.scores(run.choice.beam.middle)["C6"]

    most = shops(planned("decision.weights={C6: 100}"))
    assert most > shops(usual)
    least = (most + shops(usual)) / 2
    assert shops(planned(f"decision.criteria.C6.min={least}")) >= least


def test_a_target_out_of_reach_is_an_error_only_if_the_planner_named_it(planned):
    few = ("siting.candidates.kerbside=false", "sizing.technologies.slow.reach_m=100")
    with pytest.raises(InfeasibleError, match=r"sizing.target of 99.0% cannot be reached"):
        planned(*few, "sizing.target=0.99")
    plan = planned(*few, "sizing.technologies.fast.reach_m=100", "decision.premium=0").plan
    assert plan.figures["falls_short"] and "stations_needed" not in plan.figures
