"""Send trips along the quickest routes, and sum them on each link."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.kernels import kernel
from chargeplan.network.graph import Network, blocks


def route_trips(
    network: Network, nodes: Ints, trips_from: Callable[[slice, Floats], Floats]
) -> tuple[Floats, float]:
    """The trips on each edge, both directions together, and the trips that have no route.

    `trips_from(rows, minutes)` gives the trips from `nodes[rows]` to all `nodes`, knowing how long
    each takes. Roads never fill up: all trips of a pair take the same route.
    """
    speed_kmh = network.links["speed_kmh"].to_numpy()[network.link]
    graph, edge = network.arcs(network.length_m / speed_kmh * 0.06)
    on_arc, unrouted = np.zeros(graph.nnz), 0.0
    for rows in blocks(len(nodes), len(network.xy)):
        minutes, previous = dijkstra(graph, indices=nodes[rows], return_predecessors=True)
        minutes = minutes[:, nodes]
        trips = np.ascontiguousarray(trips_from(rows, minutes), dtype=np.float64)
        unrouted += float(trips[np.isinf(minutes)].sum())
        _load_routes(graph.indptr, graph.indices, previous, nodes, trips, on_arc)
    return np.bincount(edge, on_arc, len(network.ends)).astype(np.float64), unrouted


@kernel
def _load_routes(
    starts: NDArray[np.int32],
    heads: NDArray[np.int32],
    previous: NDArray[np.int32],
    nodes: Ints,
    trips: Floats,
    on_arc: Floats,
) -> None:
    """Follow each trip back from its destination, adding it to every arc on the way."""
    for origin in range(len(trips)):
        for destination in range(len(nodes)):
            amount, node = trips[origin, destination], nodes[destination]
            while amount > 0 and previous[origin, node] >= 0:
                before = previous[origin, node]
                arc = starts[before]
                while heads[arc] != node:
                    arc += 1
                on_arc[arc] += amount
                node = before
