"""A lower bound on the cost, by Lagrangian relaxation.

Let a unit of energy delivered to node i earn `v[i] >= 0`, and let each slot build whatever pays it
best, as if it were alone. Any network that leaves at most `slack` unserved then costs at least

    sum(v * demand) - max(v) * slack - sum(each slot's best profit).

That holds for every `v`; subgradient steps only make it tighter.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.clock import Clock
from chargeplan.common.kernels import kernel
from chargeplan.sizing.solvers.model import Graph, Model

_FIRST_STEP, _LAST_STEP, _MEMORY = 1.0, 0.007, 0.8


@dataclass(frozen=True)
class Relaxation:
    """A `bound` on the cost of one year's target, which rises by `price` or more for each further
    unit to serve. `regret` is what each slot would lose by building, as a share of its outlay."""

    bound: float
    price: float
    regret: Floats


def relax_years(model: Model, schedule: Ints, steps: int, clock: Clock) -> dict[int, Relaxation]:
    """Relax the years that decide the cost. The schedule only suggests the scale of the prices."""
    years = list(model.years) if model.discount_rate else model.binding(model.years)
    return {
        year: relax(model, year, model.cost(schedule[year]), steps, clock, 0.25 / len(years))
        for year in years
    }


def schedule_bound(model: Model, relaxed: Mapping[int, Relaxation]) -> float:
    """No schedule costs less, for a year's network must meet the earlier targets too."""
    bounds = np.array([relaxed[year].bound if year in relaxed else 0 for year in model.years])
    return float(model.weights @ np.maximum.accumulate(_round_up(model, bounds)))


def relax(
    model: Model, year: int, known_cost: float, steps: int, clock: Clock, time_share: float
) -> Relaxation:
    best = Relaxation(0, 0, np.zeros(len(model.floor)))
    if known_cost == 0 or model.need[year] == 0:
        return best
    demand = model.demand[year].astype(np.float64)
    slack = float(model.demand[year].sum() - model.need[year])
    first_charger = np.append(0, np.cumsum(model.ceiling))
    # The last unit served costs more than the average one.
    unit = 1.5 * known_cost / model.need[year]
    value, direction = np.full(demand.shape, unit), np.zeros(demand.shape)
    for step, late in clock.paced(steps, time_share):
        order = np.argsort(-value, axis=1, kind="stable")
        profit, taken, regret = _best_replies(
            model.graph, model.demand[year], value, order, model.floor, first_charger
        )
        earned, price = float((value * demand).sum()), float(value.max())
        # The last term outweighs any rounding in the sums.
        bound = earned - price * slack - profit - 1e-11 * (earned + profit)
        if bound > best.bound:
            best = Relaxation(bound, price, regret)
        size = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** max(step / steps, late)
        size *= max(unit, earned / demand.sum())
        direction += (1 - _MEMORY) * (1 - taken / np.maximum(demand, 1) - direction)
        value = np.maximum(value + size * direction, 0) * (demand > 0)
        value = np.minimum(value, _water_level(value, demand, size * slack))
    return best


def _round_up(model: Model, bounds: Floats) -> Floats:
    """If all prices are multiples of one amount, so is every network's cost."""
    prices = np.append(model.graph.setup_cost, model.graph.charger_cost)
    if not prices.any() or (prices % 1).any() or prices.max() > 2**53:
        return bounds
    step = np.gcd.reduce(prices.astype(np.int64))
    return np.ceil(bounds / step) * step


def _water_level(value: Floats, weight: Floats, volume: float) -> float:
    """The level above which the weighted values add up to the volume: the step for `max(v)`."""
    level = 0.0
    while (above := value > level).any():
        value, weight = value[above], weight[above]
        higher = ((value * weight).sum() - volume) / weight.sum()
        if higher <= level:
            break
        level = higher
    return level


@kernel
def _best_replies(
    graph: Graph, demand: Ints, value: Floats, order: Ints, floor: Ints, first_charger: Ints
) -> tuple[float, Floats, Floats]:
    """The slots' total profit, what they take from each node, dearest first, and their regrets."""
    periods, slots = len(demand), len(floor)
    income = np.zeros(first_charger[-1])
    charger, room = np.zeros(slots, dtype=np.int64), np.zeros(slots, dtype=np.int64)
    for period in range(periods):
        for slot in range(slots):
            charger[slot], room[slot] = first_charger[slot], graph.capacity[slot]
        for node in order[period]:
            for entry in range(graph.node_start[node], graph.node_start[node + 1]):
                slot, left = graph.node_slot[entry], demand[period, node]
                while left > 0 and charger[slot] < first_charger[slot + 1]:
                    amount = min(left, room[slot])
                    income[charger[slot]] += amount * value[period, node]
                    left -= amount
                    room[slot] -= amount
                    if room[slot] == 0:
                        charger[slot] += 1
                        room[slot] = graph.capacity[slot]

    profit, regret = 0.0, np.full(slots, np.inf)
    for slot in range(slots):
        best, total, charger[slot] = 0.0, -graph.setup_cost[slot], floor[slot]
        for count in range(first_charger[slot + 1] - first_charger[slot]):
            if count < floor[slot]:
                profit += income[first_charger[slot] + count]
            else:
                total += income[first_charger[slot] + count] - graph.charger_cost[slot]
                outlay = (
                    graph.setup_cost[slot] + (count + 1 - floor[slot]) * graph.charger_cost[slot]
                )
                regret[slot] = min(regret[slot], -total / max(outlay, 1e-100))
                if total > best:
                    best, charger[slot] = total, count + 1
        profit += best

    taken = np.zeros(demand.shape)
    for period in range(periods):
        for slot in range(slots):
            room[slot] = charger[slot] * graph.capacity[slot]
        for node in order[period]:
            for entry in range(graph.node_start[node], graph.node_start[node + 1]):
                amount = min(demand[period, node], room[graph.node_slot[entry]])
                room[graph.node_slot[entry]] -= amount
                taken[period, node] += amount
    return profit, taken, regret
