import numpy as np
import pytest

from chargeplan.errors import InputError
from chargeplan.optimise import build_order, site_frequency
from chargeplan.scoring.plans import score_plans
from tests.optimise.cases import SIGN, SITES, case


def test_site_frequency_follows_the_share_of_weights_that_each_plan_wins():
    # With shortfalls (0, 1), (1, 0) and (0.25, 0.25), an extreme wins where its weight passes 0.8.
    plans = [[0, 1, -1], [0, 2, -1], [0, 3, 4], [5, -1, -1]]
    values = [[8, 0], [0, 8], [6, 6], [1, 1]]
    share = site_frequency(case().model.criteria[:2], plans, values, 7)
    assert share == pytest.approx([1, 0.2, 0.2, 0.6, 0.6, 0, 0], abs=0.03)


def test_site_frequency_matches_a_plain_search_with_other_weights():
    known = case("pins")
    good = known.values * SIGN
    short = (good.max(axis=0) - good) / np.ptp(good, axis=0)
    weights = np.random.default_rng(5).dirichlet(np.ones(4), 4000)
    weighted = weights[:, None] * short
    winners = known.plans[(weighted.max(axis=2) + 1e-6 * weighted.sum(axis=2)).argmin(axis=1)]
    share = site_frequency(known.model.criteria, known.plans, known.values, SITES)
    assert share == pytest.approx(np.bincount(winners.ravel(), minlength=SITES) / 4000, abs=0.04)


def test_a_single_plan_has_all_its_sites_every_time():
    criteria = case().model.criteria
    assert site_frequency(criteria, [[0, 2]], [[1, 2, 3, 4]], 3).tolist() == [1, 0, 1]
    with pytest.raises(InputError, match="from 0 to 1"):
        site_frequency(criteria, [[0, 2]], [[1, 2, 3, 4]], 2)


def test_each_step_builds_the_site_that_delivers_most():
    model, plan = case().model, case().plans[1234]

    def score(sites):
        return score_plans(model, np.array([sites], dtype=int))[0]

    order, whole = build_order(model, plan), score(plan) - score([])
    built = order.sites.tolist()
    assert sorted(built) == plan.tolist()
    for step in range(len(plan)):
        shares = [(score([*built[:step], site]) / whole).sum() for site in built[step:]]
        assert shares[0] == pytest.approx(max(shares))
        assert order.values[step] == pytest.approx(score(built[: step + 1]))
    assert order.added.sum(axis=0) == pytest.approx(whole)


def test_the_first_station_of_a_city_has_no_distance_to_shorten():
    known = case("no stations yet")
    order = build_order(known.model, [*known.plans[0], -1])
    assert np.argwhere(~np.isfinite(order.added)).tolist() == [[0, 2]]
    assert order.values[-1] == pytest.approx(known.values[0])
    assert build_order(known.model, []).values.shape == (0, 4)
