import moocore
import numpy as np
import pytest

from chargeplan.decision import pareto_mask
from chargeplan.errors import InputError


def brute_force(values):
    return [not ((values <= row).all(axis=1) & (values < row).any(axis=1)).any() for row in values]


@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_brute_force_under_ties_and_infinities(seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(0, rng.choice([2, 5, 1000]), (rng.integers(1, 400), rng.integers(1, 15)))
    values = values * 10.0 ** rng.integers(-12, 18, values.shape[1])
    values[rng.random(values.shape) < 0.01] = rng.choice([np.inf, -np.inf, -0.0])
    assert pareto_mask(values).tolist() == brute_force(values)


@pytest.mark.parametrize("columns", [2, 4, 13])
def test_agrees_with_moocore_on_large_fronts(columns):
    values = np.random.default_rng(columns).dirichlet(np.ones(columns), 12_000).round(3)
    assert (pareto_mask(values) == moocore.is_nondominated(values, keep_weakly=True)).all()


def test_equal_rows_stay_and_nan_is_refused():
    assert pareto_mask([[1, 2], [1, 2], [1, 3]]).tolist() == [True, True, False]
    assert pareto_mask(np.empty((0, 3))).shape == (0,)
    with pytest.raises(InputError, match="NaN"):
        pareto_mask([[np.nan]])
