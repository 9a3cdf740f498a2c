import moocore
import numpy as np

from chargeplan.decision.alternatives import Alternatives, minimised
from chargeplan.model.criteria import CRITERIA


def test_plans_of_any_size_are_added_once_and_the_front_stays_right():
    rng, criteria = np.random.default_rng(0), CRITERIA[4:7]
    worth = rng.integers(1, 9, (300, 3)).astype(float)
    alternatives, expected = Alternatives.none(criteria), []
    for size in (2, 2, 3, 2):
        plans = np.array(
            [rng.choice([0, 1, 2, 3, 4, 5, 299], size, replace=False) for _ in range(15)]
        )
        costs = np.full(15, 10.0 * size)
        alternatives = alternatives.with_plans(plans, "x", worth[plans].sum(axis=1), costs)
        expected = list(dict.fromkeys([*expected, *(tuple(sorted(plan)) for plan in plans)]))
        assert [tuple(alternatives.plans[i]) for i in range(len(alternatives.plans))] == expected
        values = minimised(alternatives.criteria, alternatives.values)
        assert (alternatives.is_pareto == moocore.is_nondominated(values, keep_weakly=True)).all()
    assert [c.id for c in alternatives.criteria] == ["C3.1", "C3.2", "C4", "cost"]
    assert [alternatives.find(np.array(plan)) for plan in expected] == list(range(len(expected)))
    padded = alternatives.plans.padded(np.arange(len(expected)))
    assert [tuple(row[row >= 0]) for row in padded] == expected
