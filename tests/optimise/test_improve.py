from dataclasses import replace

import numpy as np
import pytest

from chargeplan.errors import InputError
from chargeplan.optimise import best_balanced, ideal_values, improve_plan, optimised_plans
from chargeplan.scoring.atoms import Atoms
from chargeplan.scoring.plans import score_plans
from tests.optimise.cases import KINDS, SIGN, case
from warehouse.codec import digest


def test_the_best_balanced_row_has_the_highest_worst_criterion_then_sum():
    criteria = case().model.criteria
    # Scaled, the third column reads 0, 1, 0.5, 0.8, 0.2, and the last one does not vary.
    values = [[10, 0, 100, 7], [0, 10, 0, 7], [5, 5, 50, 7], [5, 6, 20, 7], [9, 9, 80, 7]]
    assert best_balanced(criteria, values) == 3
    assert best_balanced(criteria, values[:1]) == 0
    with pytest.raises(InputError, match="one or more rows of 4 criteria"):
        best_balanced(criteria, np.empty((0, 4)))


@pytest.mark.parametrize("kind", KINDS)
def test_the_improvement_has_the_largest_balanced_gain_of_all_plans(kind, either_way):
    known = case(kind)
    reference = np.median(known.values, axis=0)
    gains = (known.values - reference) * SIGN / reference
    balanced = np.where(gains.min(axis=1) >= 0, gains.min(axis=1) + 3 * gains.mean(axis=1), -1)
    found = improve_plan(known.model, known.space, reference, effort=0.01)
    [row] = known.rows(found.plan)
    assert balanced[row] == pytest.approx(balanced.max())
    assert found.values == pytest.approx(known.values[row])
    assert found.gains == pytest.approx(gains[row])
    assert found.proven == (either_way == "listed")


def test_a_plan_is_improved_exactly_when_another_dominates_it(either_way):
    known = case("pins")
    front, scores = known.front(), score_plans(known.model, known.plans)
    order = np.argsort(-(scores * SIGN / scores.mean(axis=0)).sum(axis=1))
    for row in order[:15]:
        start = known.plans[row]
        found = improve_plan(known.model, known.space, scores[row], start=start, effort=0.005)
        assert (found.plan is None) == (row in front)
        assert ((found.values - scores[row]) * SIGN >= 0).all()


def test_a_reference_out_of_reach_gives_no_plan(either_way):
    known = case()
    reference = known.values.max(axis=0) + 1
    found = improve_plan(known.model, known.space, reference, effort=0.005)
    assert found.plan is None
    assert not found.gains.any()


def test_a_zero_reference_and_a_criterion_that_cannot_improve_leave_finite_gains(either_way):
    known = case()
    nothing = Atoms(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0), 0.0, 9.0)
    model = replace(known.model, terms=(*known.model.terms[:3], nothing))
    reference = np.median(known.values, axis=0) * [0, 1, 1, 0]
    found = improve_plan(model, known.space, reference, effort=0.005)
    assert ((found.gains[:3] > 0) & (found.gains[:3] <= 1)).all()
    assert found.gains[3] == 0
    assert ideal_values(model, known.space, effort=0.1).proven.all()
    assert len(optimised_plans(model, known.space, count=5, effort=0.005)) == 5


def test_one_seed_gives_one_stored_result(searching):
    known = case("quotas")
    runs = (improve_plan(known.model, known.space, known.values[0], effort=0.001) for _ in "ab")
    assert len({digest(run) for run in runs}) == 1


@pytest.mark.parametrize(
    ("reference", "start", "message"),
    [
        ([1, 2, 3], None, "one value for each of 4 criteria, not 3"),
        ([1, 2, np.nan, 4], None, "holds nan for C4"),
        ([1, 2, 3, 4], [0, 99], "site numbers from 0 to 15"),
    ],
)
def test_bad_arguments_are_refused(reference, start, message):
    with pytest.raises(InputError, match=message):
        improve_plan(case().model, case().space, reference, start=start)
