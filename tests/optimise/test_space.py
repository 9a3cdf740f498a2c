import numpy as np
import pytest

from chargeplan.config.siting import Quota
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.optimise import Space
from chargeplan.optimise.benefits import tabulate
from chargeplan.optimise.space import open_choice
from chargeplan.optimise.swaps import empty_swaps, move_to
from tests.optimise.cases import KINDS, SIGN, SITES, case, strata


@pytest.mark.parametrize("kind", KINDS)
def test_a_space_lists_exactly_the_allowed_plans(kind):
    known = case(kind)
    assert sorted(known.rows(open_choice(known.space).listed())) == list(range(len(known.plans)))


@pytest.mark.parametrize("kind", ["pins", "quotas", "exact quotas"])
def test_a_repaired_plan_is_allowed_and_keeps_as_many_sites_as_any(kind):
    known, rng = case(kind), np.random.default_rng(0)
    choice = open_choice(known.space)
    for _ in range(10):
        plan = np.append(choice.taken, rng.choice(choice.free, choice.count, replace=False))
        kept = np.isin(known.plans, plan).sum(axis=1)
        assert kept[known.rows(choice.plans(choice.repaired(plan, rng)))] == kept.max()


@pytest.mark.parametrize(
    ("pinned", "forbidden", "message"),
    [
        ((1, 2, 3, 4, 5), (), "5 stations, too few for 5 pinned and 1 mandatory sites. Unpin 1"),
        ((), tuple(range(1, 13)), "forbidding 12 leaves only 4 sites. Allow 1 again"),
        ((), (0,), "Site 0 is mandatory and also forbidden"),
        ((4,), (4,), "Site 4 is pinned and also forbidden"),
        ((3, 6), (), "quota 1 is exceeded by 1"),
        ((), (1, 4, 7, 10), "quota 2 needs 2 to 5 more of its 1 open sites"),
    ],
)
def test_an_empty_space_is_refused_with_numbers(pinned, forbidden, message):
    quotas = (Quota(zone_class="A", at_most=2), Quota(zone_class="B", at_least=2))
    with pytest.raises(InfeasibleError, match=message):
        Space(strata((0,), quotas), pinned, forbidden)


def test_a_site_that_is_no_candidate_is_refused():
    with pytest.raises(InputError, match="Site 16 is not one of the 16 candidates"):
        Space(strata(), (SITES,))


@pytest.mark.parametrize("kind", ["free", "no stations yet", "pins"])
def test_the_swap_tables_predict_every_swap_after_many_moves(kind):
    known, rng = case(kind), np.random.default_rng(1)
    choice = open_choice(known.space)
    table = tabulate(known.model, choice.taken, choice.free)
    swaps = empty_swaps(table, choice.count)
    for _ in range(30):
        move_to(table, swaps, choice.best_by(rng.random(table.width)))
    for place, going in enumerate(swaps.pick):
        for site in np.flatnonzero(swaps.slot < 0):
            change = swaps.gain[site] + swaps.regain[place, site] - swaps.regain[place, going]
            [row] = known.rows(choice.plans(np.where(swaps.pick == going, site, swaps.pick)))
            assert (swaps.value + change) * SIGN == pytest.approx(known.values[row])
            assert swaps.overlap[place, site] or not swaps.regain[place, site].any()
