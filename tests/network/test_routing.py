import networkx as nx
import numpy as np

from chargeplan.network import graph
from chargeplan.network.graph import load_network
from chargeplan.network.groups import central_points, group_points
from chargeplan.network.routing import route_trips


def test_routed_trips_equal_those_summed_path_by_path(town, monkeypatch):
    monkeypatch.setattr(graph, "BLOCK_CELLS", 3000)
    network, rng = load_network(town, "drive"), np.random.default_rng(0)
    # Speeds that all differ leave no two routes equally quick.
    network.links["speed_kmh"] = rng.uniform(20, 50, len(network.links))
    nodes, trips = rng.choice(len(network.xy), 12, replace=False), rng.uniform(0, 9, (12, 12))
    roads = nx.MultiDiGraph()
    for edge, ((a, b), link) in enumerate(
        zip(network.ends, network.links.itertuples(), strict=True)
    ):
        for pair in [(a, b)] if link.oneway else [(a, b), (b, a)]:
            roads.add_edge(*pair, edge=edge, weight=link.geometry.length / link.speed_kmh)
    expected = np.zeros(len(network.ends))
    for (origin, destination), amount in np.ndenumerate(trips):
        path = nx.shortest_path(roads, nodes[origin], nodes[destination], "weight")
        for a, b in nx.utils.pairwise(path):
            expected[min(roads[a][b].values(), key=lambda arc: arc["weight"])["edge"]] += amount
    flows, unrouted = route_trips(network, nodes, lambda rows, _: trips[rows])
    np.testing.assert_allclose(flows, expected)
    assert unrouted == 0


def test_groups_follow_clusters_and_never_span_two_pieces():
    xy = np.array([(0, 0), (1, 0), (2, 0), (100, 0), (101, 0), (1, 1), (1, 1)], dtype=float)
    weights, piece = np.array([1, 1, 1, 1, 5, 1, 1.0]), np.array([0, 0, 0, 0, 0, 1, 1])
    group = group_points(xy, weights, 3, piece)
    assert group.tolist() == [0, 0, 0, 1, 1, 2, 2]
    assert central_points(xy, weights, group).tolist() == [1, 4, 5]
    assert group_points(xy, weights, 1, piece).tolist() == piece.tolist()
