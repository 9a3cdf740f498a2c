"""A maximum flow that follows changes to the network, searching only from the slot that changed.

There is a flow for each *layer*, a period of a year. All state lies in one array, `cells`, so that
one journal can take back any trial.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chargeplan.common.arrays import Ints
from chargeplan.common.kernels import compiled
from chargeplan.sizing.solvers.model import Graph, Model

# These kernels allocate nothing, and counting references would take most of their time.
lean_kernel = compiled(_nrt=False, error_model="numpy")
# For those that only kernels call. Wrappers for Python would double the time to compile.
inner = compiled(_nrt=False, error_model="numpy", no_cpython_wrapper=True)
# For the smallest, which would spend longer receiving their arguments than working.
inlined = compiled(_nrt=False, error_model="numpy", no_cpython_wrapper=True, forceinline=True)

# numba compiles a function again for each plain int constant that is passed to it.
EXACT, ZERO = np.int64(1 << 60), np.int64(0)
# The entries of Flow.counters. WORK counts the edges looked at, MET the slots of the last push.
TRIAL, CHANGES, VISIT, WORK, MET = range(5)
_DEAD = 1 << 62
# numba checks every signed index for counting from the end, which costs a quarter of a search.
_at = np.uint64


class Flow(NamedTuple):
    """`cells` starts with the network. The offsets locate the energy served in each year and, from
    `layer * stride` on, each edge's flow, each node's unserved demand and each slot's load."""

    cells: Ints
    years: int
    periods: int
    stride: int
    served: int
    edges: int
    unserved: int
    load: int
    counters: Ints
    saved_in: Ints
    journal: Ints
    slot_seen: Ints
    node_seen: Ints
    queue: Ints
    via: Ints


def max_flow(model: Model, network: Ints, years: Sequence[int], *, enough: float = np.inf) -> Flow:
    """The maximum flow of a network in each of the years, computed from nothing.

    It may stop short of the maximum once each year is served `enough`.
    """
    _, periods, nodes = model.demand.shape
    slots, edges, layers = len(network), len(model.graph.edge_node), len(years) * periods
    first, stride = slots + len(years), edges + nodes + slots
    cells = np.zeros(first + layers * stride, dtype=np.int64)
    cells[:slots] = network
    body = cells[first:].reshape(layers, stride)
    body[:, edges : edges + nodes] = model.demand[list(years)].reshape(layers, nodes)
    offsets = (slots, first, first + edges, first + edges + nodes)
    sizes = (5, len(cells), 2 * len(cells), slots, nodes, slots, 2 * slots)
    scratch = [np.zeros(size, dtype=np.int64) for size in sizes]
    flow = Flow(cells, len(years), periods, stride, *offsets, *scratch)
    for horizon in (np.int64(1), EXACT):
        saturate(model.graph, flow, horizon)
        if (served_by(flow) >= enough).all():
            break
    return flow


def network_of(flow: Flow) -> Ints:
    return flow.cells[: flow.served].copy()


def served_by(flow: Flow) -> Ints:
    return flow.cells[flow.served : flow.edges].copy()


def by_layer(flow: Flow) -> tuple[Ints, Ints]:
    """The flow [year, period, edge] and the unserved demand [year, period, node]."""
    body = flow.cells[flow.edges :].reshape(flow.years, flow.periods, flow.stride)
    edges, unserved, _ = np.split(body, [flow.unserved - flow.edges, flow.load - flow.edges], 2)
    return edges, unserved


@lean_kernel
def begin(flow: Flow) -> None:
    """Start a trial. What was changed before stays."""
    flow.counters[TRIAL] += 1
    flow.counters[CHANGES] = 0


@lean_kernel
def undo(flow: Flow) -> None:
    for entry in range(flow.counters[CHANGES]):
        flow.cells[flow.journal[2 * entry]] = flow.journal[2 * entry + 1]
    begin(flow)


@inlined
def _pair(array: Ints, first: int) -> tuple[int, int]:
    return array[_at(first)], array[_at(first + 1)]


@inlined
def change(flow: Flow, position: int, amount: int) -> None:
    cell = _at(position)
    if flow.saved_in[cell] != flow.counters[TRIAL]:
        flow.saved_in[cell] = flow.counters[TRIAL]
        entry = flow.counters[CHANGES]
        flow.journal[_at(2 * entry)] = position
        flow.journal[_at(2 * entry + 1)] = flow.cells[cell]
        flow.counters[CHANGES] = entry + 1
    flow.cells[cell] += amount


@inlined
def _augment(graph: Graph, flow: Flow, edges: int, root: int, slot: int, most: int) -> int:
    """Move up to `most` along the search tree between the slot and the root; say how much."""
    step = slot
    while step != root and most > 0:
        falls, rises = _pair(flow.via, 2 * step)
        most = min(most, flow.cells[_at(edges + falls)])
        step = graph.edge_slot[_at(falls)] + graph.edge_slot[_at(rises)] - step
    step = slot
    while step != root and most > 0:
        falls, rises = _pair(flow.via, 2 * step)
        change(flow, edges + falls, -most)
        change(flow, edges + rises, most)
        step = graph.edge_slot[_at(falls)] + graph.edge_slot[_at(rises)] - step
    return most


@inner
def push(graph: Graph, flow: Flow, layer: int, root: int, most: int, horizon: np.int64) -> int:
    """Serve up to `most` more from the root, displacing other slots towards unserved demand.

    The search visits `horizon` slots at most. If that stops it, the flow is valid but may not be
    the largest.
    """
    cells, queue, base = flow.cells, flow.queue, layer * flow.stride
    edges, unserved = base + flow.edges, base + flow.unserved
    left, blocked, work = most, True, 0
    while left > 0 and blocked:
        flow.counters[VISIT] += 1
        visit = flow.slot_seen[root] = flow.counters[VISIT]
        queue[0], head, tail, blocked = root, 0, 1, False
        while head < tail and left > 0 and not blocked:
            slot = queue[_at(head)]
            head += 1
            first, last = _pair(graph.slot_start, slot)
            work += last - first
            for edge in range(first, last):
                node = graph.edge_node[_at(edge)]
                wanted = min(left, cells[_at(unserved + node)])
                if wanted > 0:
                    moved = _augment(graph, flow, edges, root, slot, wanted)
                    change(flow, edges + edge, moved)
                    change(flow, unserved + node, -moved)
                    left -= moved
                    if moved < wanted:
                        blocked = True
                        break
            for edge in range(first, last):
                if left == 0 or blocked or tail >= horizon:
                    break
                node = graph.edge_node[_at(edge)]
                if flow.node_seen[_at(node)] != visit:
                    flow.node_seen[_at(node)] = visit
                    start, stop = _pair(graph.node_start, node)
                    work += stop - start
                    for entry in range(start, stop):
                        other = graph.node_slot[_at(entry)]
                        if cells[_at(other)] > 0 and flow.slot_seen[_at(other)] < visit:
                            back = graph.node_edge[_at(entry)]
                            if cells[_at(edges + back)] > 0:
                                flow.slot_seen[_at(other)], queue[_at(tail)] = visit, other
                                flow.via[_at(2 * other)], flow.via[_at(2 * other + 1)] = back, edge
                                tail += 1
        flow.counters[MET] = tail
    flow.counters[WORK] += work
    change(flow, base + flow.load + root, most - left)
    change(flow, flow.served + layer // flow.periods, most - left)
    return most - left


@inner
def hand_over(
    graph: Graph, flow: Flow, layer: int, root: int, most: int, horizon: np.int64
) -> None:
    """Pass up to `most` of the root's load on to slots with capacity to spare."""
    cells, queue, base = flow.cells, flow.queue, layer * flow.stride
    edges, load = base + flow.edges, base + flow.load
    left, blocked, work = most, True, 0
    while left > 0 and blocked:
        flow.counters[VISIT] += 1
        visit = flow.slot_seen[root] = flow.counters[VISIT]
        queue[0], head, tail, blocked = root, 0, 1, False
        while head < tail and head < horizon and left > 0:
            slot = queue[_at(head)]
            head += 1
            first, last = _pair(graph.slot_start, slot)
            work += last - first
            for edge in range(first, last):
                node = graph.edge_node[_at(edge)]
                if cells[_at(edges + edge)] == 0 or flow.node_seen[_at(node)] == visit or left == 0:
                    continue
                flow.node_seen[_at(node)] = visit
                start, stop = _pair(graph.node_start, node)
                work += stop - start
                for entry in range(start, stop):
                    other = graph.node_slot[_at(entry)]
                    if cells[_at(other)] == 0 or flow.slot_seen[_at(other)] == visit:
                        continue
                    flow.via[_at(2 * other)] = edge
                    flow.via[_at(2 * other + 1)] = graph.node_edge[_at(entry)]
                    capacity = cells[_at(other)] * graph.capacity[_at(other)]
                    wanted = min(left, capacity - cells[_at(load + other)])
                    if wanted > 0:
                        moved = _augment(graph, flow, edges, root, other, wanted)
                        change(flow, load + other, moved)
                        left -= moved
                        if moved < wanted:
                            # The slot stays unvisited, for another edge may still lead to it.
                            blocked = True
                            continue
                    flow.slot_seen[_at(other)], queue[_at(tail)] = visit, other
                    tail += 1
            if blocked:
                break
    flow.counters[WORK] += work
    change(flow, load + root, left - most)


@inlined
def shed(graph: Graph, flow: Flow, layer: int, slot: int) -> None:
    """Leave unserved whatever the slot carries beyond its capacity."""
    base = layer * flow.stride
    excess = flow.cells[base + flow.load + slot] - flow.cells[slot] * graph.capacity[slot]
    if excess > 0:
        change(flow, base + flow.load + slot, -excess)
        change(flow, flow.served + layer // flow.periods, -excess)
        for edge in range(graph.slot_start[slot], graph.slot_start[slot + 1]):
            amount = min(excess, flow.cells[base + flow.edges + edge])
            if amount > 0:
                change(flow, base + flow.edges + edge, -amount)
                change(flow, base + flow.unserved + graph.edge_node[edge], amount)
                excess -= amount


@lean_kernel
def resize(graph: Graph, flow: Flow, slot: int, chargers: int, horizon: np.int64) -> None:
    """Give the slot this many chargers, and restore the maximum flow."""
    grows = chargers >= flow.cells[slot]
    change(flow, slot, chargers - flow.cells[slot])
    for layer in range(flow.years * flow.periods):
        spare = chargers * graph.capacity[slot] - flow.cells[layer * flow.stride + flow.load + slot]
        if spare < 0:
            hand_over(graph, flow, layer, slot, -spare, horizon)
            shed(graph, flow, layer, slot)
        elif grows:
            push(graph, flow, layer, slot, spare, horizon)


@lean_kernel
def saturate(graph: Graph, flow: Flow, horizon: np.int64) -> None:
    """Put all spare capacity to use."""
    for layer in range(flow.years * flow.periods):
        for slot in range(flow.served):
            load = flow.cells[layer * flow.stride + flow.load + slot]
            spare = flow.cells[slot] * graph.capacity[slot] - load
            if spare == 0 or flow.slot_seen[slot] == _DEAD:
                continue
            if push(graph, flow, layer, slot, spare, horizon) < spare and horizon == EXACT:
                # No slot that this search met can reach unserved demand, now or later.
                for index in range(flow.counters[MET]):
                    flow.slot_seen[flow.queue[index]] = _DEAD
        for slot in range(flow.served):
            flow.slot_seen[slot] = 0
