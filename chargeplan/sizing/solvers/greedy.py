"""A quick first network for the searches: always buy what serves most for its price.

The paper's algorithm asks what unlimited chargers would add at each site, by an exact flow. Where
thousands of sites share a long reach, that takes minutes. This asks only for what fits on the site,
and looks for detours nearby.
"""

import heapq

import numpy as np

from chargeplan.common.arrays import Ints
from chargeplan.common.kernels import kernel
from chargeplan.sizing.solvers.flow import (
    EXACT,
    Flow,
    begin,
    max_flow,
    network_of,
    push,
    resize,
    saturate,
    undo,
)
from chargeplan.sizing.solvers.model import Graph, Model

_NEARBY = np.int64(4)


def quick_schedule(model: Model) -> Ints:
    """Everything built at once, which spares a run for each year that another implies."""
    network = model.floor
    for year in model.binding(model.years):
        network = buy_best(model, network, year)
    return np.tile(network, (len(model.years), 1))


def buy_best(model: Model, network: Ints, year: int, budget: float = np.inf) -> Ints:
    """Add chargers until the year's target is met, or the budget buys none that is of use."""
    graph, flow = model.graph, max_flow(model, network, [year])
    for horizon in (_NEARBY, EXACT):
        budget = _buy(graph, flow, model.ceiling, model.need[year], float(budget), horizon)
        saturate(graph, flow, EXACT)
    return network_of(flow)


@kernel
def _buy(
    graph: Graph, flow: Flow, ceiling: Ints, need: int, budget: float, horizon: np.int64
) -> float:
    """Returns the money left. A slot's worth only falls, so only the queue's head is measured."""
    cells, gains = flow.cells, np.zeros(flow.periods, dtype=np.int64)
    queue = [(-np.inf, slot) for slot in range(len(ceiling)) if cells[slot] < ceiling[slot]]
    while queue and cells[flow.served] < need:
        _, slot = heapq.heappop(queue)
        setup = graph.setup_cost[slot] if cells[slot] == 0 else 0.0
        room, capacity = ceiling[slot] - cells[slot], graph.capacity[slot]
        if room == 0 or setup + graph.charger_cost[slot] > budget:
            continue
        begin(flow)
        for period in range(flow.periods):
            most = min(float(room) * capacity, float(need))
            gains[period] = push(graph, flow, period, slot, int(most), horizon)
        undo(flow)
        best_worth, best_count, best_cost = 0.0, 0, 0.0
        for count in range(1, room + 1):
            cost, gain = setup + count * graph.charger_cost[slot], 0.0
            for period in range(flow.periods):
                gain += min(float(count) * capacity, float(gains[period]))
            worth = min(gain, float(need - cells[flow.served])) / max(cost, 1e-100)
            if cost <= budget and worth > best_worth * (1 + 1e-12):
                best_worth, best_count, best_cost = worth, count, cost
        if best_count == 0:
            continue
        if queue and best_worth < -0.99 * queue[0][0]:
            heapq.heappush(queue, (-best_worth, slot))
            continue
        resize(graph, flow, slot, cells[slot] + best_count, horizon)
        budget -= best_cost
        heapq.heappush(queue, (-np.inf, slot))
    return budget
