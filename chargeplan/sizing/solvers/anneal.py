"""Improve one network, and strip it of the chargers it can do without."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chargeplan.common.arrays import Ints
from chargeplan.common.clock import Clock
from chargeplan.sizing.solvers.flow import (
    EXACT,
    Flow,
    begin,
    lean_kernel,
    max_flow,
    network_of,
    resize,
    saturate,
    served_by,
    undo,
)
from chargeplan.sizing.solvers.model import Graph, Model
from chargeplan.sizing.solvers.moves import HORIZON, KINK, Walk, wander

_ROUNDS = 25
# From the first round to the last. A temperature is a share of the cost of a typical charger.
_TEMPERATURE, _KINK, _DRIFT = (0.25, 0.03), (0.1, 0.4), (0.3, 0.05)


@dataclass(frozen=True)
class Subproblem:
    """Find a network between `floor` and `ceiling` that meets the targets of these years or, with
    a budget, serves the most in the one year. `price` is a first guess at a unit's worth."""

    years: Sequence[int]
    floor: Ints
    ceiling: Ints
    budget: float = np.inf
    price: float = 0


@dataclass(frozen=True)
class Cooling:
    """How long a walk lasts, and how far along the cooling it begins, from 0 to 1."""

    work: float
    time_share: float
    begins: float
    seed: tuple[int, ...]


def anneal(
    model: Model, subproblem: Subproblem, start: Ints, cooling: Cooling, clock: Clock
) -> Ints:
    """The best network met on a walk from `start`, which must itself be allowed."""
    model = model.within(subproblem.ceiling)
    graph, need = model.graph, model.need[list(subproblem.years)]
    free = np.flatnonzero(subproblem.ceiling > subproblem.floor)
    cost, spends = model.cost(start), subproblem.budget < np.inf
    if not len(free) or (not spends and cost == model.cost(subproblem.floor)):
        return start
    flow = max_flow(model, start, subproblem.years)
    served = served_by(flow)
    typical = graph.charger_cost + graph.setup_cost / 4
    heat = np.zeros(len(start))
    for kind in np.unique(model.technology[free]):
        heat[model.technology == kind] = np.median(typical[free[model.technology[free] == kind]])
    price = max(cost, typical[free].mean()) / max(served.max(), graph.capacity[free].min())
    walk = Walk(
        floor=subproblem.floor,
        ceiling=subproblem.ceiling,
        need=need,
        budget=float(subproblem.budget),
        heat=heat,
        prices=np.full(len(need), (subproblem.price or 1.5 * price) / len(need)),
        totals=np.array([cost, -served[0] if spends else cost, 0], dtype=np.float64),
        best=start.copy(),
        random=np.random.default_rng(cooling.seed).integers(1 << 62, size=1),
    )
    for done, late in clock.paced(_ROUNDS, cooling.time_share):
        progress = cooling.begins + (1 - cooling.begins) * max(done / (_ROUNDS - 1), late)
        temperature, walk.totals[KINK], drift = (
            first * (last / first) ** progress for first, last in (_TEMPERATURE, _KINK, _DRIFT)
        )
        wander(graph, flow, walk, free, temperature, int(cooling.work / _ROUNDS) + 1, drift)
        saturate(graph, flow, 4 * HORIZON)
    return walk.best


def prune(model: Model, network: Ints, floor: Ints, years: Sequence[int]) -> Ints:
    """Drop chargers, the least useful for their cost first, until each one left is needed."""
    model = model.within(network)
    graph, flow = model.graph, max_flow(model, network, years)
    slots = np.flatnonzero(network > floor)
    losses = np.zeros(len(slots), dtype=np.int64)
    _last_charger_losses(graph, flow, slots, losses)
    saving = graph.charger_cost[slots] + graph.setup_cost[slots] * (network[slots] == 1)
    order = np.argsort(-saving / (losses + 1), kind="stable")
    _drop(graph, flow, slots[order], floor, model.need[list(years)])
    return network_of(flow)


@lean_kernel
def _last_charger_losses(graph: Graph, flow: Flow, slots: Ints, losses: Ints) -> None:
    before = flow.cells[flow.served]
    for index in range(len(slots)):
        begin(flow)
        resize(graph, flow, slots[index], flow.cells[slots[index]] - 1, HORIZON)
        losses[index] = before - flow.cells[flow.served]
        undo(flow)


@lean_kernel
def _drop(graph: Graph, flow: Flow, slots: Ints, floor: Ints, need: Ints) -> None:
    for slot in slots:
        met = True
        while met and flow.cells[slot] > floor[slot]:
            begin(flow)
            resize(graph, flow, slot, flow.cells[slot] - 1, EXACT)
            for year in range(flow.years):
                met = met and flow.cells[flow.served + year] >= need[year]
            if not met:
                undo(flow)
