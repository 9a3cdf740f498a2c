"""A plan's merit: the logarithm of the weighted geometric mean of its criteria.

Ratios, unlike sums, need no common unit, and a plan cannot make up for next to nothing on one
criterion with a little more of another.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.scoring.atoms import Atoms


class Gains(NamedTuple):
    """What new stations add. A criterion is its `base` plus the `amount` of each atom in reach.

    Site s reaches the atoms `atom[site_start[s]:site_start[s + 1]]`.
    """

    site_start: Ints
    atom: Ints
    criterion: Ints
    amount: Floats
    base: Floats


class Wishes(NamedTuple):
    """By criterion. `sign` is -1 where less is better, and the weights add up to 1 or to 0.

    `offset` is added to a value before its logarithm is taken, so that zero is not infinitely bad.
    Falling short of `goal` costs `urgency` on top of the weight.
    """

    sign: Floats
    weight: Floats
    offset: Floats
    goal: Floats
    urgency: Floats


def gains_of(terms: Sequence[Atoms], sites: int) -> Gains:
    """One table of all criteria's atoms, by site."""
    empty = csr_array((0, sites), dtype=bool)
    by_site = csr_array(vstack([empty, *(term.covers(sites) for term in terms)]).T)
    sizes = np.array([len(term.weights) for term in terms], dtype=np.int64)
    return Gains(
        site_start=by_site.indptr.astype(np.int64),
        atom=by_site.indices.astype(np.int64),
        criterion=np.repeat(np.arange(len(terms)), sizes),
        amount=np.concatenate([np.empty(0), *(term.weights for term in terms)]),
        base=np.array([term.base for term in terms], dtype=np.float64),
    )


def no_wishes(criteria: int) -> Wishes:
    zeros, ones = np.zeros(criteria), np.ones(criteria)
    return Wishes(sign=ones, weight=zeros, offset=ones, goal=zeros, urgency=zeros)


def values_of(gains: Gains, opened: Mask) -> Floats:
    """Each criterion's value with new stations at the sites marked."""
    reached = np.unique(gains.atom[np.repeat(opened, np.diff(gains.site_start))])
    added = np.bincount(gains.criterion[reached], gains.amount[reached], len(gains.base))
    return gains.base + added


def merit_of(values: Floats, wishes: Wishes) -> Floats:
    """The merit of each row of [plan, criterion]."""
    logs = wishes.sign * np.log(values + wishes.offset)
    short = np.maximum(wishes.sign * np.log(wishes.goal + wishes.offset) - logs, 0)
    return np.asarray(logs @ wishes.weight - short @ wishes.urgency)
