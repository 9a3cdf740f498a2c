"""Fronts of subsets against brute force."""

import numpy as np
import pytest

from chargeplan.decision.alternatives import Alternatives, minimised
from chargeplan.explore.fronts import FrontFinder, refiltered, unfiltered
from chargeplan.model.criteria import CRITERIA


@pytest.mark.parametrize(("draws", "width"), [(2500, 6), (300, 2), (0, 3)])
def test_the_front_of_a_subset_is_that_of_brute_force(draws, width):
    rng, criteria = np.random.default_rng(draws), CRITERIA[-7:][:width]

    def more(plans, count, origin, cost):
        sites = len(plans.plans) + np.arange(count)[:, None]
        values = rng.normal(10, 3, (count, width)).round()  # whole numbers tie often
        return plans.with_plans(sites, origin, values, np.full(count, cost))

    first = more(more(Alternatives.none(criteria), draws, "policy:P1", 1.0), 30, "optimised", 1.0)
    plain, prepared = FrontFinder(first), FrontFinder(first)
    prepared.prepare()
    for plans in (first, refiltered(first, more(unfiltered(first), 20, "optimised", 0.5))):
        beats, ties = np.ones((2, len(plans.plans), len(plans.plans)), bool)
        for column in minimised(plans.criteria, plans.values).T:
            beats &= column[:, None] <= column
            ties &= column[:, None] == column
        for share in (0, 0.05, 0.5, 0.95, 1):
            allowed = rng.random(len(beats)) < share
            expected = allowed & ~(beats & ~ties)[allowed].any(axis=0)
            assert (plain.front(plans, allowed) == expected).all()
            assert (prepared.front(plans, allowed) == expected).all()
