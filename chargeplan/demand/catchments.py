"""Fit the estimate of demand to what was wanted of the logged stations.

Today's cars all charge somewhere, so each place's demand is shared among the existing stations,
the near and large ones taking most. Three things are then fitted for slow and for fast chargers:
the level, the weight of each need, and a smooth factor by place. The last two are drawn towards
the defaults, so that a few stations cannot overturn them.
"""

from dataclasses import dataclass

import numpy as np
from pandas import DataFrame
from scipy.spatial.distance import cdist

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.common.geometry import centres
from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.needs import Needs
from chargeplan.demand.observed import is_fast
from chargeplan.model.city import City
from chargeplan.sources.terms.settled import built_site_ids

# A station's pull falls with this power of the distance, counted in reaches.
_DECAY = 3
# The defaults weigh as much as this many stations: for each need, and around each place.
_NEED_PRIOR, _LOCAL_PRIOR = 1.0, 0.5
# The factor by place is fitted on the scale of a side of the city, and then of a neighbourhood.
_SCALES_M = (3000, 1000)
_ROUNDS = 50


@dataclass(frozen=True)
class Catchments:
    """For slow or for fast chargers: the `technologies` whose demand they serve today, that demand
    as shares `spread[need, place]` of the city's, and the `rows` of the observed use.

    `taken[place, row]` is the share of a place's demand that goes to a logged station, and
    `nearness[scale, place, row]` how much that station says about the place.
    """

    fast: bool
    technologies: Mask
    rows: Ints
    spread: Floats
    taken: Floats
    nearness: Floats


@dataclass(frozen=True)
class Fit:
    """Demand is `kwh[need] * spread[need, place] * local[place]`."""

    kwh: Floats
    local: Floats

    def at_stations(self, catchments: Catchments) -> Floats:
        return (self.kwh @ catchments.spread * self.local) @ catchments.taken


def find_catchments(
    city: City, scenario: SizingScenario, needs: Needs, use: DataFrame
) -> list[Catchments]:
    """One for each kind of charger that is logged. A kind that the city lacks joins the other."""
    stations, xy = city["stations"], centres(city["stations"])
    # A station that an earlier plan opened is newer than the log, unless the log has it.
    was_there = built_site_ids(stations).isna().to_numpy(copy=True)
    was_there[use["station_no"]] = True
    fast_points = stations["fast_points"].to_numpy() * was_there
    points = {True: fast_points, False: stations["points"].to_numpy() * was_there - fast_points}
    speeds = np.array([is_fast(kind) for kind in scenario.technologies.values()])
    found = []
    for fast in (False, True):
        rows = np.flatnonzero(use["fast"] == fast)
        technologies = (speeds == fast) | (not points[not fast].any())
        spread = needs.mix[:, technologies].sum(axis=(0, 1))[:, None] * needs.spread[-1]
        if not (spread.any() and use["wanted_kwh"].iloc[rows].any()):
            continue
        logged, sizes = use["station_no"].to_numpy()[rows], points[fast].copy()
        sizes[logged] = use["chargers"].to_numpy()[rows]
        distance_m = cdist(needs.xy, xy)
        reach_m = scenario.technologies["fast" if fast else "slow"].reach_m
        pull = sizes / (1 + distance_m / reach_m) ** _DECAY
        taken = pull[:, logged] / pull.sum(axis=1, keepdims=True)
        nearness = np.array([np.exp(-0.5 * (distance_m[:, logged] / m) ** 2) for m in _SCALES_M])
        found.append(
            Catchments(
                fast=fast,
                technologies=technologies,
                rows=rows,
                spread=spread,
                taken=taken,
                nearness=nearness,
            )
        )
    return found


def fit_catchments(catchments: Catchments, wanted_kwh: Floats, known: Mask) -> Fit:
    """The fit to the `known` rows, whose total it keeps."""
    wanted, taken = wanted_kwh[known], catchments.taken[:, known]
    by_need = catchments.spread @ taken
    level, usual = wanted.sum() / by_need.sum(), wanted.mean()
    if not level:
        return Fit(np.zeros(len(by_need)), np.ones(len(taken)))
    # Expectation-maximisation for a sum of Poisson terms, each with a gamma prior around 1.
    expected, weights = by_need * level, np.ones(len(by_need))
    for _ in range(_ROUNDS):
        explained = weights * (expected @ (wanted / (weights @ expected)))
        weights = (explained + _NEED_PRIOR * usual) / (expected.sum(axis=1) + _NEED_PRIOR * usual)
    demand, local = level * weights @ catchments.spread, np.ones(len(taken))
    for nearness in catchments.nearness:
        so_far, prior = demand * local @ taken, _LOCAL_PRIOR * usual
        near = nearness[:, known]
        local = local * (near @ wanted + prior) / (near @ so_far + prior)
    total = Fit(weights, local).at_stations(catchments)[known].sum()
    return Fit(weights * wanted.sum() / total, local)
