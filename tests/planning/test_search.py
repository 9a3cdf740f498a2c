from dataclasses import replace

import numpy as np
import pytest

from chargeplan.planning.baseline import find_baseline
from chargeplan.planning.brief import Brief
from chargeplan.planning.equipping import Proposal, equip
from chargeplan.planning.phasing import phased
from chargeplan.planning.search import aims
from chargeplan.planning.search.anneal import Cooling
from chargeplan.planning.search.ledger import COST, EXCESS, MERIT, book, open_ledger, tariff_of
from tests.planning.twins import SmallCase

TERMS = {
    "no terms": lambda case: case,
    "a hard grid": lambda case: case.with_terms(),
    "a priced grid": lambda case: case.with_terms(reinforcement=400),
}
COOLING = Cooling(work=5e7, seed=(1,))


def no_seeds(problem):
    return np.zeros(problem.sites, bool)


@pytest.mark.parametrize(("seed", "terms"), list(enumerate(TERMS)))
def test_each_aim_comes_within_one_percent_of_a_milp(seed, terms):
    case = TERMS[terms](SmallCase(seed, sites=11, places=14))
    problem, model = case.problem, case.problem.model
    need_kwh = model.need[0] / model.scale

    cheapest = find_baseline(problem, Brief(), no_seeds(problem))
    least = case.optimum("cost", need=need_kwh)
    assert problem.keeps_terms(cheapest.network)
    assert least * (1 - 1e-6) <= cheapest.cost <= least * 1.01

    best = aims.most_merit(
        problem, case.wishes, [0], model.need, 1.1 * least, cheapest.network, COOLING
    )
    assert problem.keeps_terms(best)
    assert problem.cost(best) <= 1.1 * least
    assert problem.served(best, [0])[0] >= model.need[0]
    most = case.optimum("merit", need=need_kwh, most_cost=1.1 * least)
    assert case.merit(problem.opened(best)) == pytest.approx(most, abs=0.01)

    bought = find_baseline(problem, Brief(budget=np.array([0.8 * least])), no_seeds(problem))
    assert problem.keeps_terms(bought.network)
    assert bought.cost <= 0.8 * least
    most_kwh = case.optimum("served", most_cost=0.8 * least)
    assert bought.served[0] / model.scale == pytest.approx(most_kwh, rel=0.01)


def test_a_given_number_of_stations_costs_what_a_milp_says():
    case = SmallCase(4, sites=11, places=14)
    problem, model = case.problem, case.problem.model
    found = find_baseline(problem, Brief(stations=(8, 8)), no_seeds(problem))
    least = case.optimum("cost", need=model.need[0] / model.scale, stations=8)
    assert problem.opened(found.network).sum() == 8
    assert found.cost == pytest.approx(least, rel=0.01)


def test_too_few_stations_get_no_charger_that_would_stand_mostly_idle():
    problem = SmallCase(5, places=30, target=0.9).problem
    model = problem.model
    found = find_baseline(problem, Brief(stations=(2, 2)), no_seeds(problem))
    assert found.falls_short
    assert problem.opened(found.network).sum() == 2
    for slot in np.flatnonzero(model.ceiling > model.floor):
        step = np.arange(len(model.floor)) == slot
        for other, sign in ((found.network + step, 1), (found.network - step, -1)):
            if problem.with_stations(2, 2).keeps_terms(other):
                used = sign * (problem.served(other, [0]) - found.served)[0]
                # Costs settle ties, and so may move the threshold by a few percent.
                assert sign * (used / model.graph.capacity[slot] - aims.IDLE_SHARE) <= 0.05
    enough = Brief(stations=(found.stations_needed,) * 2)
    assert not find_baseline(problem, enough, no_seeds(problem)).falls_short


@pytest.mark.parametrize("seed", range(5))
def test_the_ledger_equals_a_fresh_account_after_random_changes(seed):
    case = SmallCase(seed).with_terms(reinforcement=400)
    problem, rng = case.problem, np.random.default_rng(seed)
    model, tariff, network = problem.model, tariff_of(problem), problem.model.floor.copy()
    ledger = open_ledger(tariff, problem.gains, case.wishes, network)
    for slot in rng.integers(len(network), size=60):
        chargers = rng.integers(model.floor[slot], model.ceiling[slot] + 1)
        book(tariff, problem.gains, case.wishes, ledger, slot, network[slot], chargers)
        network[slot] = chargers
        assert ledger.totals[COST] == pytest.approx(problem.cost(network))
        assert ledger.totals[EXCESS] == pytest.approx(problem.excess_kva(network).sum())
        assert ledger.totals[MERIT] == pytest.approx(case.merit(problem.opened(network)))


@pytest.mark.parametrize("seed", range(4))
def test_every_year_meets_its_target_with_no_charger_that_could_wait(seed):
    problem, brief = SmallCase(seed, years=4, target=0.6).problem, Brief(effort=0.1)
    model, final = problem.model, find_baseline(problem, brief, no_seeds(problem)).network
    schedule = phased(problem, brief, final, polish=False)
    assert (schedule[-1] == final).all()
    for year, (before, network) in enumerate(zip([model.floor, *schedule], schedule, strict=False)):
        assert (before <= network).all()
        assert problem.served(network, [year])[0] >= model.need[year]
        for slot in np.flatnonzero(network > before) if year < 3 else ():
            fewer = network - (np.arange(len(network)) == slot)
            assert problem.served(fewer, [year])[0] < model.need[year]


@pytest.mark.parametrize("seed", range(4))
def test_no_year_spends_more_than_has_been_granted_by_then(seed):
    problem = SmallCase(seed, years=3).with_terms(reinforcement=400).problem
    brief = Brief(budget=np.cumsum([20_000.0, 0, 150_000]), effort=0.2)
    final = find_baseline(problem, brief, no_seeds(problem)).network
    spent = [problem.cost(network) for network in phased(problem, brief, final, polish=True)]
    assert 0 < spent[0] <= spent[1] <= 20_000 < spent[2] <= 170_000


@pytest.mark.parametrize("seed", range(3))
def test_a_lump_sum_returns_to_no_site_within_two_years(seed):
    problem = SmallCase(seed, years=6).problem
    brief = Brief(budget=np.full(6, 400_000.0), effort=0.1)
    final = find_baseline(problem, brief, no_seeds(problem)).network
    schedule = phased(problem, brief, final, polish=True)
    added = np.diff([problem.model.floor, *schedule], axis=0)
    assert (added >= 0).all() and (schedule[-1] == final).all() and added[1:].any()
    assert all((np.diff(np.flatnonzero(works)) > 2).all() for works in added.T)


def test_a_proposal_keeps_its_sites_and_is_completed_only_if_their_number_is_free():
    problem = SmallCase(1).problem
    sites = np.flatnonzero(problem.opened(problem.model.ceiling))[:2]
    completed = equip(problem, Brief(), Proposal("mayor", sites)).network
    assert problem.opened(completed)[sites].all()
    assert problem.served(completed, [0])[0] >= problem.model.need[0]
    alone = equip(problem, Brief(stations=(2, 2)), Proposal("mayor", sites)).network
    assert np.flatnonzero(problem.opened(alone)).tolist() == sites.tolist()


def test_a_firm_target_that_the_grid_forbids_is_an_error_with_a_target_that_would_do():
    case = SmallCase(0)
    case.supply = replace(case.supply, spare_kva=np.full(3, 6.0))
    with pytest.raises(ValueError, match=r"sizing.target of 70.0%.*sources.grid") as error:
        find_baseline(case.problem, Brief(firm=True), no_seeds(case.problem))
    case.target = float(str(error.value).partition("Lower the target to ")[2].partition(",")[0])
    assert not find_baseline(case.problem, Brief(firm=True), no_seeds(case.problem)).falls_short
