"""The paper's priority-based successive incremental algorithm, its Algorithm 2."""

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
    undo,
)
from chargeplan.sizing.solvers.model import Graph, Model


def paper_schedule(model: Model) -> Ints:
    schedule = [model.floor]
    for year in model.years:
        schedule.append(extend(model, schedule[-1], year))
    return np.array(schedule[1:])


def extend(model: Model, network: Ints, year: int) -> Ints:
    """Add chargers until the year's target is met."""
    graph, flow = model.graph, max_flow(model, network, [year])
    in_reach = np.zeros(len(network), dtype=np.int64)
    np.add.at(in_reach, graph.edge_slot, model.demand[year].sum(axis=0)[graph.edge_node])
    _add_greedily(graph, flow, model.ceiling, model.technology, in_reach, model.need[year])
    return network_of(flow)


@kernel
def _add_greedily(
    graph: Graph,
    flow: Flow,
    ceiling: Ints,
    technology: Ints,
    in_reach: Ints,
    need: int,
) -> None:
    """Each technology has a queue of new sites and one of sites set up. A queue's keys are upper
    bounds on what unlimited chargers would add, so only its head has to be measured again."""
    cells, slots = flow.cells, len(ceiling)
    if slots == 0:
        return
    queues = [[(need, need)][:0] for _ in range(2 * technology[-1] + 2)]
    for slot in range(slots):
        heapq.heappush(queues[2 * technology[slot] + (cells[slot] > 0)], (-in_reach[slot], slot))
    gains = np.zeros(flow.periods, dtype=np.int64)
    while cells[flow.served] < need:
        best_value, best_slot, best_count = 0.0, -1, 0
        for queue in queues:
            while queue:
                _, slot = heapq.heappop(queue)
                setup = graph.setup_cost[slot] if cells[slot] == 0 else 0.0
                if cells[slot] == ceiling[slot]:
                    continue
                begin(flow)
                for period in range(flow.periods):
                    gains[period] = push(graph, flow, period, slot, in_reach[slot], EXACT)
                undo(flow)
                if gains.sum() == 0:
                    continue
                heapq.heappush(queue, (-gains.sum(), slot))
                if queue[0][1] != slot:
                    continue
                for count in range(1, ceiling[slot] - cells[slot] + 1):
                    cost, gain = setup + count * graph.charger_cost[slot], 0
                    for period in range(flow.periods):
                        gain += min(count * graph.capacity[slot], gains[period])
                    value = gain / max(cost, 1e-100)
                    # Rounding must not break a tie, which goes to the fewest chargers.
                    if value > best_value * (1 + 1e-12):
                        best_value, best_slot, best_count = value, slot, count
                break
        if best_slot < 0:
            return
        if cells[best_slot] == 0:
            new = 2 * technology[best_slot]
            heapq.heappush(queues[new + 1], heapq.heappop(queues[new]))
        resize(graph, flow, best_slot, cells[best_slot] + best_count, EXACT)
