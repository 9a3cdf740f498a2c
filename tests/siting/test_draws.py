from itertools import combinations

import numpy as np
import pytest
from pandas import DataFrame

from chargeplan.config.sites import CandidateRules
from chargeplan.config.siting import Quota, SitingSettings
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.siting.draws import draw_plans, pool_draws
from chargeplan.siting.policies import PAPER_SHARES, allot, stratify
from chargeplan.siting.schedule import check_size, stages, station_counts
from tests.builders import city_of, layer, square, stations

GROUPS = CandidateRules().group_names
TABLE_3 = ((0, 2, 3), (10, 5, 6), (38, 33, 21), (47, 92, 120))


def sites_of(counts):
    rows = [
        (group, zone_class, group == GROUPS[0])
        for group, row in zip(GROUPS, counts, strict=True)
        for zone_class, count in zip("ABC", row, strict=True)
        for _ in range(count)
    ]
    return DataFrame(rows, columns=["group", "zone_class", "mandatory"])


@pytest.mark.parametrize("policy", [name for name, shares in PAPER_SHARES.items() if shares])
def test_with_the_papers_candidates_each_policy_draws_its_published_counts(policy):
    sites, shares = sites_of(TABLE_3), PAPER_SHARES[policy]
    draws = draw_plans(stratify(sites, GROUPS, 73), policy, shares, 20, [1])
    assert len({tuple(plan) for plan in draws.plans}) == 20 and draws.shortfall == {policy: 0}
    for plan in draws.plans:
        found = sites.iloc[np.unique(plan)].value_counts(["group", "zone_class"])
        counts = [tuple(found.get((group, c), 0) for c in "ABC") for group in GROUPS]
        assert counts == [(0, 2, 3), *shares.values()]


def test_a_shortfall_passes_on_in_proportion_and_is_recorded():
    strata = stratify(sites_of(((0, 0, 0), (1, 0, 0), (20, 0, 0), (20, 20, 20))), GROUPS, 10)
    shares = {"shopping_centre": (4, 0, 0), "supermarket": (4, 0, 0), "other": (2, 0, 0)}
    assert allot(strata, shares)[2].tolist() == [0, 0, 0, 1, 0, 0, 6, 0, 0, 3, 0, 0]
    assert draw_plans(strata, "mine", shares, 1, [1]).shortfall == {"mine": 3}


def test_the_free_policy_favours_no_candidate():
    plans = draw_plans(stratify(sites_of(TABLE_3), GROUPS, 73), "P27", None, 20_000, [1]).plans
    assert np.bincount(plans.ravel())[5:] / 20_000 == pytest.approx(68 / 372, abs=0.012)


def test_a_small_city_gets_every_possible_plan_once():
    strata = stratify(sites_of(((0, 0, 0), (1, 0, 0), (2, 1, 0), (2, 2, 1))), GROUPS, 4)
    draws = [draw_plans(strata, name, shares, 10, [1]) for name, shares in PAPER_SHARES.items()]
    pooled = pool_draws(strata, PAPER_SHARES, draws, 270, [1])
    assert sorted(map(tuple, pooled.plans.tolist())) == list(combinations(range(9), 4))


@pytest.mark.parametrize("policy", ["P1", "P19", "P27"])
def test_every_draw_meets_the_quotas(policy):
    sites = sites_of(TABLE_3)
    quotas = [Quota(group="shopping_centre", at_least=18), Quota(zone_class="C", at_most=9)]
    plans = draw_plans(
        stratify(sites, GROUPS, 73, quotas), policy, PAPER_SHARES[policy], 200, [1]
    ).plans
    assert plans.shape == (200, 73)
    assert (sites["group"].to_numpy()[plans] == "shopping_centre").sum(axis=1).min() >= 18
    assert (sites["zone_class"].to_numpy()[plans] == "C").sum(axis=1).max() <= 9


def test_impossible_numbers_are_errors_that_give_them():
    sites = sites_of(TABLE_3)
    with pytest.raises(InfeasibleError, match=r"400 new stations .* only 377"):
        stratify(sites, GROUPS, 400)
    with pytest.raises(InfeasibleError, match="5 sites are mandatory"):
        stratify(sites, GROUPS, 4)
    with pytest.raises(InfeasibleError, match="22 to 73 of 21 candidates"):
        stratify(sites, GROUPS, 73, [Quota(group="shopping_centre", at_least=22)])


def test_the_papers_target_and_stages_give_its_numbers():
    settings = SitingSettings(target_points=210, second_stage={"P4": 8000, "P22": 32_221})
    people = layer([square(0, 0, 10)], residents=[1], estimated=False)
    city = city_of(stations=stations([(0, 0)], points=45), population=people)
    assert station_counts(settings, city, 377, 5)[0] == [73]
    [first], [second] = stages(settings)
    assert sum(first.values()) == 115_328 and second == {"P4": 8000, "P22": 32_221}
    assert first["P27"] == pytest.approx(2 * first["P1"], abs=2)


def test_draws_too_large_to_hold_are_refused():
    settings = SitingSettings(alternatives=20_000_000)
    check_size(settings, [100])
    with pytest.raises(InputError, match=r"2,020,000,000 stations.*Lower siting\.alternatives"):
        check_size(settings, [100, 102])
