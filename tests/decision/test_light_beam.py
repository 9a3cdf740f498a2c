import numpy as np
import pytest

from chargeplan.config.decision import DecisionSettings
from chargeplan.decision import light_beam_search
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.model.criteria import CRITERIA

SHOPS_AND_DISTANCE = [c for name in ("C6", "C4") for c in CRITERIA if c.id == name]
FRONT = np.array([[0, 100], [40, 300], [60, 500], [90, 800], [100, 1100]], dtype=float)


def search(**criteria):
    return light_beam_search(FRONT, SHOPS_AND_DISTANCE, DecisionSettings(criteria=criteria))


def test_points_and_limits_move_the_middle_point():
    assert search().middle == 2  # 40% short of the ideal on both
    assert search(C6={"aspiration": 100, "reservation": 85}).middle == 3
    assert search(C4={"aspiration": 250, "reservation": 320}).middle == 1
    assert search(C6={"min": 95}).middle == 4
    assert search(C4={"max": 100}).middle == 0


def test_impossible_wishes_are_errors_with_numbers():
    with pytest.raises(InfeasibleError, match=r"C4: the 2 plans .* from 800 to 1,100 m"):
        search(C6={"min": 90}, C4={"max": 700})
    with pytest.raises(InputError, match="aspiration must be better"):
        search(C6={"aspiration": 10, "reservation": 20})


@pytest.mark.parametrize("p", [None, 20])
@pytest.mark.parametrize("v", [None, 45])
def test_the_neighbourhood_follows_the_stated_rules(p, v):
    criteria = [c for c in CRITERIA if c.maximised][:4]
    values = np.random.default_rng(1).multinomial(240, np.ones(4) / 4, 500) * 3.0
    settings = DecisionSettings(thresholds={"indifference": 6, "preference": p, "veto": v})
    beam = light_beam_search(values, criteria, settings)

    def outranks(row):
        worse = values[beam.middle] - row
        ms = sum(d <= 6 for d in worse)
        mq = sum(6 < d < (p or np.inf) for d in worse)
        mp, mv = (sum(d >= (limit or np.inf) for d in worse) for limit in (p, v))
        if p and v:
            return mv == 0 and mp <= 1 and mq + mp <= ms
        return mp == 0 and mq <= ms if p else mv == 0 and mq <= 1 if v else mq == 0

    expected = [i for i, row in enumerate(values) if i != beam.middle and outranks(row)]
    assert expected and beam.neighbourhood.tolist() == expected
    for column, criterion in enumerate(criteria):
        assert values[beam.characteristic[criterion.id], column] == values[expected, column].max()
