"""Tabu search over swaps, steered by penalties that grow on whichever criterion lags."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.kernels import compiled, kernel
from chargeplan.optimise.benefits import Benefits
from chargeplan.optimise.swaps import Swaps, revisit

# Every so many steps a swap may break the quotas, and the next must mend them. Without this,
# exact quotas on both groups and classes would hold every stratum at its first count.
_EXCURSION = 8
# Balanced criteria are pulled to this far above the best level so far, with this much force in all.
_MARGIN, _PULL = 0.004, 2.0
# A swapped site rests for a random number of steps, up to this.
_REST = 15


class Goal(NamedTuple):
    """With `z = (value - origin) / scale`, maximise `min(z[balanced]) + weights @ z`, for values
    between `low` and `high`. More is better on every criterion."""

    origin: Floats
    scale: Floats
    balanced: NDArray[np.bool_]
    weights: Floats
    low: Floats
    high: Floats


class Quotas(NamedTuple):
    """`counted[stratum[site]]` says which quotas a site counts for."""

    stratum: Ints
    counted: Ints
    least: Floats
    most: Floats


@kernel
def tabu_search(
    table: Benefits,
    swaps: Swaps,
    quotas: Quotas,
    goal: Goal,
    noise: Floats,
    uniform: Floats,
    budget: float,
    climb_budget: float,
) -> Ints:
    """The best pick met: the least outside the goal's limits, then the highest.

    It stops when it has done `budget` work. The swaps of the first climb are paid from
    `climb_budget` while that lasts. `noise` is the rounding error to allow on each criterion, and
    `uniform` [any, 2] holds random numbers from 0 to 1.
    """
    pick, value = swaps.pick, swaps.value
    sites, count = len(swaps.slot), len(pick)
    best, least_excess, best_score, best_level = pick.copy(), np.inf, -np.inf, 0.0
    resting = np.zeros(sites, np.int64)  # the step until which a site stays in or out
    allowed = np.ones((len(quotas.counted), len(quotas.counted)), np.bool_)
    steering = np.ones((6, len(value)))
    step = work = last_place = last_site = 0
    while True:
        within = _allow_swaps(quotas, pick, step % _EXCURSION == _EXCURSION - 1, allowed)
        excess, level, score = _judge(goal, value, noise)
        closer = excess < least_excess - 1e-12
        if within and (closer or (excess <= least_excess and score > best_score + 1e-12)):
            least_excess, best_score, best_level = excess, score, level
            for place in range(count):
                best[place] = pick[place]
            if step <= count and climb_budget > 0:
                climb_budget -= work
                work = 0
        budget -= work
        if budget <= 0 and step > 2:
            return best

        _steer(goal, value, noise, best_level, steering)
        place, site, work = _best_swap(
            swaps, quotas.stratum, allowed, resting, step, goal, steering
        )
        step += 1
        if site < 0:
            if within:
                continue
            place, site = last_place, last_site
        last_place, last_site = place, pick[place]
        resting[last_site] = (
            step + 1 + int(uniform[step % len(uniform), 0] * min(_REST, (sites - count) / 2))
        )
        resting[site] = (
            step + int(uniform[step % len(uniform), 1] * (1 + min(_REST, count / 4))) + (count > 2)
        )
        swaps.slot[last_site], swaps.slot[site], pick[place] = -1, place, site
        work += revisit(table, swaps, last_site) + revisit(table, swaps, site)


@kernel
def _judge(goal: Goal, value: Floats, noise: Floats) -> tuple[float, float, float]:
    """How far the values lie outside the limits, their lowest balanced level, and their score."""
    excess, level, weighted = 0.0, np.inf, 0.0
    for c in range(len(value)):
        outside = max(goal.low[c] - value[c], value[c] - goal.high[c])
        if outside > noise[c]:
            excess += outside / goal.scale[c]
        z = (value[c] - goal.origin[c]) / goal.scale[c]
        weighted += goal.weights[c] * z
        if goal.balanced[c]:
            level = min(level, z)
    level = level if level < np.inf else 0.0
    return excess, level, level + weighted


@kernel
def _steer(goal: Goal, value: Floats, noise: Floats, level: float, steering: Floats) -> None:
    """Raise the penalties on criteria that lag or break a limit, and let the others fade.

    `steering` has a column for each criterion. Its first four rows are the terms of a swap's merit.
    """
    slope, target, under, over = steering[0], steering[1], steering[2], steering[3]
    pull, push = steering[4], steering[5]
    total = 0.0
    for c in range(len(value)):
        target[c] = goal.low[c]
        if goal.balanced[c]:
            wanted = goal.origin[c] + (level + _MARGIN) * goal.scale[c]
            target[c] = max(target[c], min(wanted, goal.high[c]))
            pull[c] = max(pull[c] * (1.1 if value[c] < target[c] - noise[c] else 0.97), 1e-2)
            total += pull[c]
        holds = goal.low[c] - noise[c] <= value[c] <= goal.high[c] + noise[c]
        push[c] = min(max(push[c] * (0.97 if holds else 1.3), 1e-2), 1e6)
    for c in range(len(value)):
        pull[c] = pull[c] * _PULL / total if goal.balanced[c] else 0.0
        slope[c] = goal.weights[c] / goal.scale[c]
        under[c], over[c] = pull[c] / goal.scale[c], push[c] / goal.scale[c]


@kernel
def _allow_swaps(quotas: Quotas, pick: Ints, lenient: bool, allowed: NDArray[np.bool_]) -> bool:
    """Whether the pick meets the quotas. Marks the swaps [from stratum, to stratum] that would."""
    counted, within = quotas.counted, True
    allowed[:] = True
    for quota in range(len(quotas.least)):
        total = 0
        for site in pick:
            total += counted[quotas.stratum[site], quota]
        within &= quotas.least[quota] <= total <= quotas.most[quota]
        for going in range(len(counted)):
            for coming in range(len(counted)):
                after = total - counted[going, quota] + counted[coming, quota]
                allowed[going, coming] &= quotas.least[quota] <= after <= quotas.most[quota]
    if within and lenient:
        allowed[:] = True
    return within


@compiled(fastmath={"reassoc", "contract", "nsz"})
def _best_swap(
    swaps: Swaps,
    stratum: Ints,
    allowed: NDArray[np.bool_],
    resting: Ints,
    step: int,
    goal: Goal,
    steering: Floats,
) -> tuple[int, int, int]:
    """The slot and site of the open swap with the highest merit, or -1 for both, and the work.

    Merit is `slope` times the values, less `under` times their shortfall from `target` and `over`
    times their distance outside the limits. It is concave, so its tangent at the pick without the
    slot's site rules out most swaps before they are worked out.
    """
    gain, regain, overlap, low, high = swaps.gain, swaps.regain, swaps.overlap, goal.low, goal.high
    slope, target, under, over = steering[0], steering[1], steering[2], steering[3]
    sites, width = gain.shape
    tangent, rest, rise = np.empty(width), np.empty(width), np.empty(sites)
    level = 0.0
    for c in range(width):
        v = swaps.value[c]
        tangent[c] = slope[c] + under[c] * (v < target[c]) + over[c] * (v < low[c])
        tangent[c] -= over[c] * (v > high[c])
        level += slope[c] * v - under[c] * max(target[c] - v, 0.0)
        level -= over[c] * max(low[c] - v, v - high[c], 0.0)
    for site in range(sites):
        total = 0.0
        for c in range(width):
            total += tangent[c] * gain[site, c]
        rise[site] = total if swaps.slot[site] < 0 and resting[site] <= step else -np.inf
    best, best_place, best_site = -1e300, -1, -1
    work = 2000 + sites * (width + 2 * len(swaps.pick))
    for turn in range(len(swaps.pick)):
        place = (turn + step) % len(swaps.pick)  # so that ties do not always go one way
        going = swaps.pick[place]
        if resting[going] > step:
            continue
        without = level
        for c in range(width):
            rest[c] = swaps.value[c] - regain[place, going, c]
            without -= tangent[c] * regain[place, going, c]
        for site in range(sites):
            if not overlap[place, site] and without + rise[site] <= best:
                continue
            if rise[site] == -np.inf or not allowed[stratum[going], stratum[site]]:
                continue
            merit, shared = 0.0, 0.0
            work += 10 + 2 * width
            if overlap[place, site]:
                for c in range(width):
                    v = rest[c] + gain[site, c] + regain[place, site, c]
                    merit += slope[c] * v - under[c] * max(target[c] - v, 0.0)
                    merit -= over[c] * max(low[c] - v, v - high[c], 0.0)
                    shared += regain[place, site, c]
                overlap[place, site] = shared > 1e-7
            else:
                for c in range(width):
                    v = rest[c] + gain[site, c]
                    merit += slope[c] * v - under[c] * max(target[c] - v, 0.0)
                    merit -= over[c] * max(low[c] - v, v - high[c], 0.0)
            if merit > best:
                best, best_place, best_site = merit, place, site
    return best_place, best_site, work
