import warnings

import numpy as np
import pytest

from chargeplan.decision import light_beam_search
from chargeplan.errors import InputError
from chargeplan.optimise import optimised_plans, search_here
from tests.optimise.cases import KINDS, SIGN, case

NONE = np.nan


def shortfall(values, aspiration, reservation):
    return ((aspiration - values) / (aspiration - reservation)).max(axis=-1)


@pytest.mark.parametrize("kind", KINDS)
def test_the_front_of_a_tiny_case_matches_enumeration(kind):
    known = case(kind)
    found = known.rows(optimised_plans(known.model, known.space, count=1000))
    assert sorted(found) == known.front().tolist()


@pytest.mark.parametrize("kind", KINDS)
def test_the_search_finds_most_of_the_front_with_its_extremes_and_middle(kind, searching):
    known = case(kind)
    front = known.front()
    found = known.rows(optimised_plans(known.model, known.space, count=50, effort=0.01))
    assert len(set(found)) == len(found)
    assert np.isin(found, front).mean() >= 0.95
    assert np.isin(front, found).mean() >= 0.9
    good = known.values * SIGN
    assert good[found].max(axis=0) == pytest.approx(good.max(axis=0))
    beam = light_beam_search(known.values[found], known.model.criteria)
    short = shortfall(known.values, beam.aspiration, beam.reservation)
    assert short[found[0]] == pytest.approx(short.min())


@pytest.mark.parametrize("count", [1, 3])
def test_the_count_is_kept_and_no_start_dominates_a_result(count, either_way):
    known = case("quotas")
    starts = np.vstack([known.plans, [[0, 1, 3, 5, -1]]])
    found = optimised_plans(known.model, known.space, starts=starts, count=count, effort=0.001)
    assert len(found) == count
    assert np.isin(known.rows(found), known.front()).all()


def test_one_seed_gives_one_front_and_leaves_warnings_on(searching):
    known = case()
    one, filters = (
        optimised_plans(known.model, known.space, count=9, effort=0.002),
        warnings.filters[:],
    )
    assert np.array_equal(one, optimised_plans(known.model, known.space, count=9, effort=0.002))
    assert warnings.filters == filters


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr("chargeplan.optimise.aimed._WORK", 20)
    monkeypatch.setattr("chargeplan.optimise.aimed._NEIGHBOUR_WORK", 0.5)


@pytest.mark.parametrize("kind", KINDS)
def test_search_here_leads_with_the_plan_nearest_the_aspiration(kind, either_way, briefly):
    known = case(kind)
    aspiration = np.quantile(known.values, [0.99, 0.6, 0.05, 0.8], axis=0).diagonal()
    reservation = np.quantile(known.values, [0.1, 0.1, 0.9, 0.1], axis=0).diagonal()
    starts = [[0, 1, 5, 7, 9], [0, 3, 6, -1, -1]]  # against the pins and quotas
    found = known.rows(
        search_here(known.model, known.space, aspiration, reservation, starts=starts)
    )
    short = shortfall(known.values, aspiration, reservation)
    assert short[found[0]] == pytest.approx(short.min())
    assert len(set(found)) == len(found)


def test_search_here_keeps_to_minima_and_maxima(either_way, briefly):
    known = case()
    good, (stops, _, metres, shops) = known.values * SIGN, known.values.T
    points = (good.max(axis=0) * SIGN, good.min(axis=0) * SIGN)
    minima = [NONE, NONE, np.quantile(metres, 0.3), np.quantile(shops, 0.95)]
    maxima = [np.median(stops), NONE, np.quantile(metres, 0.6), NONE]
    within = ~((known.values < minima) | (known.values > maxima)).any(axis=1)
    found = known.rows(search_here(known.model, known.space, *points, minima=minima, maxima=maxima))
    short = shortfall(known.values, *points)
    assert within[found].all()
    assert short[found[0]] == pytest.approx(short[within].min())

    too_high = [stops.max() + 1, NONE, NONE, NONE]
    assert search_here(known.model, known.space, *points, minima=too_high).shape == (0, 5)
    with pytest.raises(InputError, match=r"minimum of C1\.2"):
        search_here(known.model, known.space, *points, minima=too_high, maxima=maxima)
