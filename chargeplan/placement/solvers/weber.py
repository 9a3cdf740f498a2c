"""Kernels that move one station to the best position for the demand it serves.

`served` holds rows of x, y and weight, and a station is a row of x, y and cost.
"""

import math
from typing import NamedTuple

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.placement.solvers.kernel import kernel
from chargeplan.placement.solvers.terrain import Terrain, cost_at, length, list_options


class Goal(NamedTuple):
    """Minimise `cost_weight * cost + sum(weight * distance + penalty * overshoot)`."""

    cost_weight: float
    range_m: float
    penalty: float
    idle_penalty: float  # for each new station that serves nobody
    tolerance: float  # a smaller gain is not worth another step


@kernel
def overshoot(distance: float, range_m: float) -> float:
    """The square spreads a shortfall evenly; the linear part makes the last millimetre count."""
    if distance <= range_m:
        return 0.0
    return (distance - range_m) * ((distance - range_m) / range_m + 0.01)


@kernel
def travel_cost(served: Floats, x: float, y: float, goal: Goal) -> float:
    total = 0.0
    for i in range(len(served)):
        distance = length(served[i, 0] - x, served[i, 1] - y)
        total += served[i, 2] * distance + goal.penalty * overshoot(distance, goal.range_m)
    return total


@kernel
def weiszfeld_step(served: Floats, x: float, y: float, caution: int) -> tuple[float, float]:
    """One step towards the weighted median (Weiszfeld 1937).

    The plain step (caution 2 and up) crawls near a demand point and is undefined on it. Caution 1
    keeps the nearest point's term exact, so it lands on that point if it is the median. Caution 0
    also stretches the step, which is faster but may overshoot.
    """
    nearest, gap = 0, np.inf
    for i in range(len(served)):
        squared = (served[i, 0] - x) ** 2 + (served[i, 1] - y) ** 2
        if squared < gap:
            nearest, gap = i, squared
    ax, ay, weight = served[nearest, 0], served[nearest, 1], served[nearest, 2]
    pull, sum_x, sum_y = 0.0, 0.0, 0.0
    for i in range(len(served)):
        if i != nearest:
            share = served[i, 2] / length(served[i, 0] - x, served[i, 1] - y)
            pull += share
            sum_x += share * (served[i, 0] - ax)
            sum_y += share * (served[i, 1] - ay)
    if caution > 1 and gap > 0:
        pull += weight / math.sqrt(gap)
        return ax + sum_x / pull, ay + sum_y / pull
    force = length(sum_x, sum_y)
    if force <= weight:
        return ax, ay
    scale, stretch = (1 - weight / force) / pull, 1.8 if caution == 0 else 1.0
    return x + stretch * (ax + scale * sum_x - x), y + stretch * (ay + scale * sum_y - y)


@kernel
def _rim_point(
    served: Floats, a: int, b: int, side: int, x: float, y: float, radius: float
) -> tuple[float, float]:
    """A crossing of the circles round a and b; if they are one, its point nearest to (x, y)."""
    ax, ay = served[a, 0], served[a, 1]
    if a == b:
        scale = radius / length(x - ax, y - ay)
        return ax + scale * (x - ax), ay + scale * (y - ay)
    dx, dy = served[b, 0] - ax, served[b, 1] - ay
    squared = radius * radius / (dx * dx + dy * dy) - 0.25
    across = side * math.sqrt(squared) if squared >= 0 else np.nan
    return ax + dx / 2 - across * dy, ay + dy / 2 + across * dx


@kernel
def nearest_in_range(served: Floats, x: float, y: float, range_m: float) -> tuple[float, float]:
    """The position nearest to (x, y) with all demand in range, or NaN if there is none.

    At most two circles bind the answer. Each round adds the one that is missed by most.
    """
    radius, limit = range_m * (1 - 2e-9), range_m * (1 - 1e-9)
    qx, qy, a, b = x, y, -1, -1
    for _ in range(30):
        worst, gap = -1, limit * limit
        for i in range(len(served)):
            squared = (served[i, 0] - qx) ** 2 + (served[i, 1] - qy) ** 2
            if squared > gap:
                worst, gap = i, squared
        if worst < 0:
            return qx, qy
        if a < 0:
            a = b = worst
        best, partner = np.inf, -1
        for k in range(5):
            other = worst if k == 4 else a if k < 2 else b
            px, py = _rim_point(served, worst, other, 1 - 2 * (k % 2), x, y, radius)
            if (
                length(px - x, py - y) < best
                and length(px - served[a, 0], py - served[a, 1]) <= limit
                and length(px - served[b, 0], py - served[b, 1]) <= limit
            ):
                best, partner, qx, qy = length(px - x, py - y), other, px, py
        if partner < 0:
            break
        a, b = worst, partner
    return np.nan, np.nan


@kernel
def towards_range(served: Floats, x: float, y: float, range_m: float) -> tuple[float, float]:
    """Move by the mean of the steps that would each bring one stranded point into range."""
    count, dx, dy = 1e-12, 0.0, 0.0
    for i in range(len(served)):
        distance = length(served[i, 0] - x, served[i, 1] - y)
        if distance > range_m:
            count += 1
            dx += (served[i, 0] - x) * (1 - 0.995 * range_m / distance)
            dy += (served[i, 1] - y) * (1 - 0.995 * range_m / distance)
    return x + dx / count, y + dy / count


@kernel
def settle(served: Floats, station: Floats, terrain: Terrain, goal: Goal, options: Floats) -> int:
    """Take a few improving steps with one station, in place. Returns the work done."""
    unbounded = len(terrain.edges) == 0 and terrain.raster.size == 0 and terrain.grid_step == 0
    value = travel_cost(served, station[0], station[1], goal) + goal.cost_weight * station[2]
    caution, work = 0, 0
    for _ in range(6):
        x, y, before = station[0], station[1], value
        to_x, to_y = weiszfeld_step(served, x, y, caution)
        free_x, free_y = to_x, to_y
        if goal.range_m < np.inf:
            to_x, to_y = nearest_in_range(served, to_x, to_y, goal.range_m)
            if to_x != to_x:
                to_x, to_y = towards_range(served, x, y, goal.range_m)
            work += 3 * len(served) + 60
        if caution > 2:
            to_x, to_y = x + 0.3 * (to_x - x), y + 0.3 * (to_y - y)
        options[0, 0], options[0, 1] = to_x, to_y
        count, cost, new = 1, station[2], 0.0
        if not unbounded:
            paid = station[2] if goal.cost_weight > 0 else np.inf
            count = list_options(terrain, to_x, to_y, paid, options)
            work += 100 * count + (2 * len(terrain.chains) + 400) * (count > 1)
        for k in range(count):
            if not unbounded:
                cost = cost_at(terrain, options[k, 0], options[k, 1])
            if cost < np.inf and goal.cost_weight * cost < value:
                new = travel_cost(served, options[k, 0], options[k, 1], goal)
                if new + goal.cost_weight * cost < value:
                    value = new + goal.cost_weight * cost
                    station[0], station[1], station[2] = options[k, 0], options[k, 1], cost
        work += (3 + count) * len(served) + 40
        if before - value <= goal.tolerance:
            blocked = count > 1 or to_x != free_x or to_y != free_y
            overshot = new + goal.cost_weight * cost > value + goal.tolerance
            if caution > 2 or terrain.grid_step > 0 or not (blocked or overshot):
                break
            caution = 2 if blocked and caution == 0 else caution + 1
    return work


@kernel
def settle_all(
    served: Floats, starts: Ints, stations: Floats, terrain: Terrain, goal: Goal, options: Floats
) -> int:
    """Settle each station j on rows `starts[j]` to `starts[j + 1]` of `served`, if any."""
    work = 0
    for j in range(len(stations)):
        if starts[j + 1] > starts[j]:
            work += settle(served[starts[j] : starts[j + 1]], stations[j], terrain, goal, options)
    return work
