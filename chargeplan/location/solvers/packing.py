"""Rows packed into stations of limited capacity, each row whole."""

from typing import NamedTuple

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.kernels import kernel
from chargeplan.location.solvers.bound import earnings
from chargeplan.location.solvers.problem import SLACK, Pairs, Plan, Problem
from chargeplan.location.solvers.randomness import RandomState, inner_kernel, uniform

_TOLL_STEPS = 40


class Packing(NamedTuple):
    """Row i sits in slot `at[i]` and pays `cost[i, at[i]]`. The last slot is the outside.

    A `toll` per unit of load turns rows away from the stations that too many of them prefer.
    """

    site_in: Ints
    cost: Floats
    at: Ints
    load: Floats
    room: Floats
    toll: Floats


def empty_packing(problem: Problem, sites: Ints) -> Packing:
    assert problem.capacity is not None
    pairs, site_in = problem.pairs, problem.with_fixed(sites)
    n, k = len(pairs.outside), len(site_in)
    cost = np.full((n, k + 1), np.inf)
    cost[:, k] = pairs.outside
    for slot, site in enumerate(site_in):
        span = slice(pairs.site_start[site], pairs.site_start[site + 1])
        cost[pairs.site_row[span], slot] = pairs.site_cost[span]
    room = np.append(problem.capacity[site_in] * SLACK, np.inf)
    return Packing(site_in, cost, np.full(n, k), problem.load, room, np.zeros(k + 1))


def pack(problem: Problem, sites: Ints, random_state: RandomState) -> Packing:
    """Assign all rows afresh, those first that lose the most by missing their best station."""
    packing = empty_packing(problem, sites)
    if len(packing.site_in):
        if problem.required.any():
            _set_tolls(packing)
        priced = np.sort(packing.cost + np.outer(packing.load, packing.toll), axis=1)
        regret = (priced[:, 1] - priced[:, 0]) / np.maximum(packing.load, 1e-100)
        rows = np.lexsort((-packing.load, -regret))
        insert(packing, rows, 1.0, random_state)
    return packing


def unpack(problem: Problem, plan: Plan) -> Packing:
    """The packing that holds the plan's own assignment."""
    assert plan.served_by is not None
    packing = empty_packing(problem, plan.sites)
    k = len(packing.site_in)
    if problem.required.any():
        _set_tolls(packing)
    slot_of = np.full(len(problem.columns) + 1, k)
    slot_of[packing.site_in] = np.arange(k)
    packing.at[:] = slot_of[plan.served_by]
    packing.room[:] -= np.bincount(packing.at, packing.load, k + 1)
    return packing


def as_plan(problem: Problem, packing: Packing) -> Plan:
    cost = packing.cost[np.arange(len(packing.at)), packing.at].sum()
    served_by = np.append(packing.site_in, -1)[packing.at]
    return Plan(packing.site_in[problem.n_fixed :].copy(), float(cost), served_by)


def recentred(problem: Problem, plan: Plan) -> Ints:
    """Each new station moved to the free site that holds its rows and is cheapest for them."""
    assert problem.capacity is not None
    sites, prices = plan.sites.copy(), np.minimum(2 * problem.dearest(), problem.pairs.outside)
    for slot, site in enumerate(plan.sites):
        members = plan.served_by == site
        earned, _ = earnings(problem.pairs, prices * members)
        here = earned[site]
        earned[problem.with_fixed(sites)] = 0
        earned[problem.capacity * SLACK < problem.load[members].sum()] = 0
        if earned.max() > here:
            sites[slot] = earned.argmax()
    return sites


def _set_tolls(packing: Packing) -> None:
    """Raise the toll where stations overflow and lower it elsewhere, in steps that adapt."""
    cost, load, toll = packing.cost[:, :-1], packing.load, packing.toll[:-1]
    nearest = cost.min(axis=1)
    reached = np.isfinite(nearest)
    cost, load = cost[reached], load[reached]
    if not load.any():
        return
    step = np.full(len(toll), 0.05 * (nearest[reached].sum() or 1.0) / load.sum())
    before = np.zeros(len(toll))
    for _ in range(_TOLL_STEPS):
        taken = np.bincount(_favourites(cost, load, toll), load, len(toll))
        push = np.where(taken > packing.room[:-1], 1.0, -np.sign(toll))
        if not push.any():
            return
        step *= np.where(push * before < 0, 0.6, np.where(push * before > 0, 1.25, 1.0))
        toll[:] = np.maximum(toll + push * step, 0)
        before = push


@kernel
def _favourites(cost: Floats, load: Floats, toll: Floats) -> Ints:
    slots = np.empty(len(load), np.int64)
    for row in range(len(load)):
        least = np.inf
        for slot in range(len(toll)):
            priced = cost[row, slot] + toll[slot] * load[row]
            if priced < least:
                least, slots[row] = priced, slot
    return slots


@kernel
def insert(packing: Packing, rows: Ints, toll_share: float, random_state: RandomState) -> None:
    """Put each of `rows`, now outside, into its cheapest slot with room; of equals the emptier."""
    cost, room, toll, outside = packing.cost, packing.room, packing.toll, len(packing.site_in)
    for row in rows:
        load, best, least = packing.load[row], outside, np.inf
        for slot in range(outside):
            priced = cost[row, slot] + toll_share * toll[slot] * load
            if priced > least or load > room[slot] or priced == np.inf:
                continue
            if priced < least or room[slot] * (0.5 + uniform(random_state)) > room[best]:
                best, least = slot, priced
        packing.at[row] = best
        room[best] -= load


@inner_kernel
def exchange(packing: Packing, rows: Ints) -> None:
    """Move each of `rows` to a cheaper slot, or let two of them trade places, where that saves."""
    cost, at, load, room = packing.cost, packing.at, packing.load, packing.room
    for row in rows:
        here, tempted = at[row], False
        for slot in range(len(room)):
            if cost[row, slot] < cost[row, here]:
                if load[row] <= room[slot]:
                    room[here] += load[row]
                    room[slot] -= load[row]
                    at[row] = here = slot
                else:
                    tempted = True
        if not tempted or len(rows) > 100:
            continue
        for other in rows:
            there, more = at[other], load[row] - load[other]
            saves = cost[row, there] + cost[other, here] < cost[row, here] + cost[other, there]
            if saves and more <= room[there] and -more <= room[here]:
                room[here] += more
                room[there] -= more
                at[row], at[other], here = there, here, there


@inner_kernel
def relocate(pairs: Pairs, packing: Packing, capacity: Floats, slot: int, site: int) -> None:
    """Move the empty station in `slot` to `site`."""
    old = packing.site_in[slot]
    for k in range(pairs.site_start[old], pairs.site_start[old + 1]):
        packing.cost[pairs.site_row[k], slot] = np.inf
    for k in range(pairs.site_start[site], pairs.site_start[site + 1]):
        packing.cost[pairs.site_row[k], slot] = pairs.site_cost[k]
    packing.site_in[slot], packing.room[slot] = site, capacity[site] * SLACK
