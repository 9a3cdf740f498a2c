import numpy as np
import pytest

from chargeplan.config.siting import Quota
from chargeplan.errors import InputError
from chargeplan.model.criteria import CRITERIA
from chargeplan.siting.policies import drawable_quotas, stratify
from chargeplan.siting.stopping import last_round
from tests.builders import at, layer

STOPS, INDUSTRY = CRITERIA[0], CRITERIA[6]  # more stops are better, and less distance
FIRST = np.array([[10.0, 500], [20, 900]])
SITES = layer(
    [at(x, 0) for x in range(8)], group="other", zone_class=list("AAAABBBB"), mandatory=False
)


def test_the_ideal_point_moves_by_the_largest_gain_as_a_share_of_the_range():
    rounds = [FIRST, np.array([[21.0, 800], [5, 400]])]
    progress = last_round([STOPS, INDUSTRY], rounds, np.array([True, False, True, True]))
    assert progress.ideal_shift == pytest.approx(max(1 / 16, 100 / 500))
    assert progress.is_below(None, 0.25) and not progress.is_below(None, 0.1)
    assert not progress.is_below(500, 0.25)  # both thresholds must be met


def test_a_first_round_never_counts_as_a_standstill_and_a_worse_round_does():
    criteria = [STOPS, INDUSTRY]
    assert not last_round(criteria, [FIRST], np.ones(2, bool)).is_below(None, 1)
    worse = last_round(criteria, [FIRST, np.array([[9.0, 950]])], np.array([True, True, False]))
    assert worse.is_below(None, 0) and worse.is_below(1, None)


def test_a_share_becomes_a_count_of_the_stations():
    quota = Quota(zone_class="A", at_least="30%", at_most="50%")
    strata = stratify(SITES, ["other"], 5, [quota])
    assert (strata.least.tolist(), strata.most.tolist()) == ([2], [2])


def test_draws_keep_the_quotas_that_the_candidates_can_meet_and_none_by_district():
    easy, hard = Quota(zone_class="A", at_least=2), Quota(zone_class="C", at_least=1)
    by_district = Quota(district="each", at_least=1)
    assert drawable_quotas(SITES, ["other"], 5, [easy, by_district]) == [easy]
    assert drawable_quotas(SITES, ["other"], 5, [hard]) == []
    with pytest.raises(InputError, match="by district"):
        stratify(SITES, ["other"], 5, [by_district])
