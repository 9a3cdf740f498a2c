"""Random draws inside an annealing kernel. `state` is an array of one integer.

Each walk has a generator of its own, which no other thread can disturb.
"""

from chargeplan.common.arrays import Ints
from chargeplan.sizing.solvers.flow import inlined
from chargeplan.sizing.solvers.model import Graph


@inlined
def uniform(state: Ints) -> float:
    """A number between 0 and 1 from a linear congruential generator."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return (((state[0] >> 32) & 0xFFFFFFFF) + 0.5) / 2.0**32


@inlined
def below(state: Ints, count: int) -> int:
    return int(uniform(state) * count)


@inlined
def neighbour(graph: Graph, state: Ints, slot: int) -> int:
    """A random slot that shares demand with this one, the likelier the more it shares."""
    first, last = graph.slot_start[slot], graph.slot_start[slot + 1]
    node = graph.edge_node[first + below(state, last - first)]
    first, last = graph.node_start[node], graph.node_start[node + 1]
    return graph.node_slot[first + below(state, last - first)]
