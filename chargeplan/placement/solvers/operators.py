"""Starting positions, crossover and mutation for plans whose stations have no order."""

import math

import numpy as np
from numpy.random import Generator

from chargeplan.common.arrays import Floats
from chargeplan.placement.solvers.improve import LocalSearch
from chargeplan.placement.solvers.model import Model, Plan


def starting_positions(model: Model, count: int, start: str, rng: Generator) -> Floats:
    """The three starts of Lazari and Chassiakos (2023), in the bounding box of the area."""
    low, high = model.land.low, model.land.high
    if start == "random":
        return rng.uniform(low, high, (count, 2))
    if start == "central":
        return np.tile((low + high) / 2, (count, 1))
    rows = np.array_split(np.arange(count), round(math.sqrt(count)))
    shares = [
        ((column + 0.5) / len(row), (level + 0.5) / len(rows))
        for level, row in enumerate(rows)
        for column in range(len(row))
    ]
    return low + np.array(shares) * (high - low)


def draw_places(model: Model, count: int, rng: Generator) -> Floats:
    """Places at demand spots, drawn by weight and without repeats while the spots last."""
    order = np.argsort(rng.exponential(size=len(model.xy)) / model.spot_weights ** (2 / 3))
    return model.sites[model.seats[np.resize(order, count)]]


def cross(mother: Plan, father: Plan, rng: Generator) -> Floats:
    """The mother's plan with the father's stations in one neighbourhood."""
    places = mother.places.copy()
    centre = places[rng.integers(len(places)), :2]
    most = min(len(places), len(father.places))
    size = int(rng.integers(1, max(1, min(most * 2 // 3, 30)) + 1))
    ours, theirs = (
        np.argsort(((plan.places[:, :2] - centre) ** 2).sum(axis=1), kind="stable")[:size]
        for plan in (mother, father)
    )
    places[ours] = father.places[theirs]
    return places


def relocate(plan: Plan, local_search: LocalSearch) -> Floats:
    """Move one or two stations, lightly loaded ones more often, to trial sites."""
    model, rng = local_search.model, local_search.rng
    places = plan.places.copy()
    count = min(len(places), 1 + int(rng.random() < 0.3))
    loads = np.bincount(plan.flows.station, plan.flows.amount, len(plan.tolls))
    moved = np.argsort(loads[len(model.existing) :] * rng.exponential(size=len(places)))[:count]
    places[moved] = model.sites[local_search.draw_sites(plan, count)]
    if rng.random() < 0.3:
        near = model.site_tree.query(plan.places[moved, :2], k=[int(rng.integers(1, 9))])[1]
        places[moved] = model.sites[near[:, 0] % len(model.sites)]
    return places


def resize(plan: Plan, count: int, local_search: LocalSearch) -> Floats:
    """The plan with stations added at trial sites, or dropped at random."""
    lacking = count - len(plan.places)
    if lacking < 0:
        return plan.places[np.sort(local_search.rng.permutation(len(plan.places))[:count])]
    return np.concatenate(
        [plan.places, local_search.model.sites[local_search.draw_sites(plan, lacking)]]
    )


def offspring(mother: Plan, father: Plan, local_search: LocalSearch) -> Plan:
    """A child with the mother's number of stations, after local search."""
    rng = local_search.rng
    if father is not mother and rng.random() < 0.6:
        places = cross(mother, father, rng)
    else:
        places = relocate(mother, local_search)
    return local_search.improve(places, mother, kicks=min(12, 2 + len(places) // 2))
