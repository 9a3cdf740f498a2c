import numpy as np
import pytest

from chargeplan.errors import InputError
from chargeplan.optimise import Space, ideal_values, ideals
from chargeplan.optimise.benefits import tabulate
from chargeplan.optimise.relaxation import relax
from chargeplan.optimise.search import TabuSearch
from chargeplan.optimise.space import open_choice
from tests.optimise.cases import KINDS, SIGN, SITES, case, strata


def best_of(known):
    return (known.values * SIGN).max(axis=0) * SIGN


@pytest.mark.parametrize("kind", KINDS)
def test_ideal_values_match_enumeration(kind, either_way):
    known = case(kind)
    found = ideal_values(known.model, known.space, effort=0.2)
    assert found.values == pytest.approx(best_of(known))
    assert known.values[known.rows(found.plans)].diagonal() == pytest.approx(found.values)
    assert found.proven.all()
    assert (found.bounds == found.values).all()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("milp", [True, False])
def test_bounds_hold_however_poor_the_swap_search(kind, milp, searching, monkeypatch):
    monkeypatch.setattr(TabuSearch, "run", lambda self, goal, start, work: self.random_pick())
    if not milp:
        monkeypatch.setattr(ideals, "_MOST_LEVELS", 0)
    known = case(kind, seed=1)
    found, best = ideal_values(known.model, known.space), best_of(known)
    assert ((found.bounds - best) * SIGN >= -1e-6).all()
    assert found.values[found.proven] == pytest.approx(best[found.proven])
    assert found.proven.all() == milp


@pytest.mark.parametrize("kind", KINDS)
def test_the_relaxation_is_close_and_its_margins_bound_every_plan(kind):
    known = case(kind)
    choice = open_choice(known.space)
    chosen = np.array([np.isin(choice.free, plan) for plan in known.plans[::7]])
    for column, values in enumerate((known.values * SIGN).T):
        table = tabulate(known.model, choice.taken, choice.free, [column])
        relaxed = relax(table, choice, values.max(), 1)
        lost = np.where(chosen, -relaxed.margin, relaxed.margin).clip(0).sum(axis=1)
        assert (values[::7] <= relaxed.bound - lost + 1e-6).all()
        assert relaxed.bound - values.max() <= 0.05 * abs(values.max())


def test_a_space_of_one_plan_has_that_plan_as_every_ideal():
    for space in (Space(strata(), (1, 2, 3, 4, 5)), Space(strata(stations=SITES))):
        found = ideal_values(case().model, space)
        assert len(np.unique(found.plans, axis=0)) == 1
        assert found.proven.all()


def test_no_effort_is_refused():
    with pytest.raises(InputError, match="effort must be above 0"):
        ideal_values(case().model, case().space, effort=0)
