"""Quotas as rows, and conflicts between terms, against brute force."""

import itertools
import re

import numpy as np
import pytest

from chargeplan.config import Config
from chargeplan.config.siting import Quota
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.planning.terms import terms_of
from chargeplan.planning.terms_conflicts import check_terms
from tests.builders import at, city_of, layer, square

# Three sites in each of three wards, and a station that exists in the last.
WARD = np.array([0, 0, 0, 1, 1, 1, 2, 2, 2, 2])
SITES = layer(
    [at(1000 * ward, 20 * n) for n, ward in enumerate(WARD)],
    site_id=[f"way/{n}" for n in range(10)],
    kind=["car park"] * 9 + ["existing station"],
    group=["supermarket", "other", "other"] * 3 + ["other"],
    zone_class="A",
    mandatory=False,
)
LAYERS = {
    "districts": layer(
        [square(1000 * n, 0, 1000) for n in range(3)],
        district_id=["01", "02", "03"],
        name=["West", "Mid", "East"],
    ),
    "grid": layer([at(0, 0), at(1900, 0)], name=["W", "E"], spare_kva=[5.0, np.nan]),
}
CITY = city_of(**LAYERS)
COST = np.array([30.0, 20, 25, 50, 45, 40, 10, 15, 12, 1])
EACH = {"district": "each", "at_least": 1}


def terms(*quotas, sites=SITES, grid=None):
    keys = {"siting": {"quotas": quotas}, "sizing": {"grid": grid or {}}}
    config = Config.model_validate({"name": "x", "area": {"place": "x"}, **keys})
    return terms_of(CITY, config, sites)


def check(given, **keys):
    return check_terms(given, **{"opening_cost": COST, "opening_kw": np.zeros(10)} | keys)


def conflict(given, **keys):
    with pytest.raises(InfeasibleError) as error:
        check(given, **keys)
    return str(error.value)


@pytest.mark.parametrize("seed", range(12))
def test_the_cheapest_sites_or_a_conflict_as_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    cost, count = rng.integers(1, 99, 10).astype(float), int(rng.integers(3, 8))
    each, share, most = (
        int(rng.integers(1, 3)),
        int(rng.choice([20, 40, 50])),
        int(rng.integers(1, 4)),
    )
    given = terms(
        {"district": "each", "at_least": each},
        {"group": "supermarket", "at_least": f"{share}%"},
        {"district": "East", "at_most": most},
    )
    allowed = [
        plan
        for plan in itertools.combinations(range(9), count)
        if (by_ward := np.bincount(WARD[list(plan)], minlength=3)).min() >= each
        and by_ward[2] <= most
        and 100 * sum(site % 3 == 0 for site in plan) >= share * count
    ]
    if allowed:
        chosen = np.flatnonzero(check(given, opening_cost=cost, stations=(count, count)))
        assert tuple(chosen) in allowed
        assert cost[chosen].sum() == min(cost[list(plan)].sum() for plan in allowed)
    else:
        assert "smallest change" in conflict(given, opening_cost=cost, stations=(count, count))


def test_the_budget_that_the_ward_quotas_need_is_named_and_is_enough():
    given = terms(EACH, {"zone_class": "A", "at_most": 8})
    message = conflict(given, budget=50)
    assert "at least 1 new station in each district; a budget of 50" in message
    assert "raise sizing.budget by 20 to 70" in message  # 20 + 40 + 10
    assert "in each district by 1 station (Mid)" in message
    assert "class A" not in message
    assert check(given, budget=70).sum() == 3


def test_too_few_stations_for_the_quotas():
    assert "set siting.new_stations to 3" in conflict(terms(EACH), stations=(2, 2))


def test_two_quotas_conflict():
    message = conflict(terms(EACH, {"zone_class": "A", "at_most": 1}))
    assert "quota of at most 1 new station in class A zones by 2 stations" in message


def test_a_ward_without_a_usable_site_is_named_and_can_be_exempted():
    cost = np.where(WARD == 1, np.inf, COST)
    assert re.search(
        r"usable sites do not allow.* by 1 station \(Mid\)",
        conflict(terms(EACH), opening_cost=cost),
    )
    exempt = terms(EACH, {"district": 2, "at_least": 0})
    assert np.flatnonzero(check(exempt, opening_cost=cost)).tolist() == [1, 6]


def test_forced_sites_against_the_number_of_stations():
    message = conflict(terms(sites=SITES.assign(mandatory=WARD == 0)), stations=(1, 2))
    assert "3 sites that must stay" in message
    assert "set siting.new_stations to 3" in message


def test_the_grid_is_a_limit_or_else_a_price():
    power = {"opening_kw": np.full(10, 20.0)}
    assert "7 kVA at W" in conflict(terms(EACH), **power)  # 0.6 x 20 - 5
    priced = terms(EACH, grid={"reinforcement_per_kva": 10})
    assert "to 140" in conflict(priced, budget=100, **power)


def test_an_unknown_district_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'West'"):
        terms({"district": "Wset", "at_least": 1})


@pytest.mark.parametrize(
    ("written", "limits"),
    [(2, (2, 2)), (2.0, (2, 2)), (0.3, (3, 3)), ("25 %", (3, 2)), ("100%", (10, 10))],
)
def test_a_limit_is_a_count_or_a_share_and_survives_being_stored(written, limits):
    quota = Quota(zone_class="A", at_least=written, at_most=written)
    assert Quota.model_validate_json(quota.model_dump_json()).limits(10) == limits


@pytest.mark.parametrize("written", [-1, 2.5, "120%", "some", True])
def test_other_limits_are_refused(written):
    with pytest.raises(ValueError, match="whole number of stations, or a share"):
        Quota(zone_class="A", at_least=written)
