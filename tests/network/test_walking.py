from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

from chargeplan.common.geometry import centres
from chargeplan.errors import InputError
from chargeplan.network import graph
from chargeplan.network.walking import walking_distances, walking_reach
from tests.builders import city_of, road, road_links, xy


@pytest.fixture(scope="module")
def river():
    """Two banks 100 m apart with a bridge at their east end, and an island far north."""
    return city_of(
        road_links=road_links(
            road((0, 0), (1000, 0), oneway=True),
            road((0, 100), (1000, 100)),
            road((1000, 0), (1000, 100), bridge_or_tunnel=True),
            road((0, 3000), (1000, 3000)),
        )
    )


def test_a_river_is_crossed_by_its_bridge_and_a_link_is_joined_at_its_nearest_point(river):
    sites = xy((450, -20), (400, 110), (400, 3000), (990, 45))
    walk_m = walking_distances(river, xy((400, -10)), sites)
    # The last site stands beside the bridge, and must first get down to the bank.
    expected = [10 + 50 + 20, 10 + 600 + 100 + 600 + 10, np.inf, 10 + 590 + 45]
    np.testing.assert_allclose(walk_m, [expected])
    np.testing.assert_allclose(walking_distances(river, sites, xy((400, -10))), walk_m.T)


@pytest.mark.parametrize(("radius_m", "reached"), [(79.9, 0), (80, 1), (1319, 1), (1320, 2)])
def test_the_radius_includes_its_edge(river, radius_m, reached):
    reach = walking_reach(river, xy((400, -10), (0, 2000)), xy((450, -20), (400, 110)), radius_m)
    assert reach.dtype == bool and reach.sum(axis=1).tolist() == [reached, 0]


def test_nothing_near_and_nothing_at_all_give_empty_answers(river):
    assert walking_reach(river, xy((0, 2000)), xy((0, 0)), 100).nnz == 0
    assert walking_reach(river, [], xy((0, 0)), 100).shape == (0, 1)
    assert walking_distances(river, xy((0, 0)), []).shape == (1, 0)


def test_bad_input_is_refused_with_a_remedy(river):
    with pytest.raises(InputError, match="no roads to walk on"):
        walking_distances(city_of(), xy((0, 0)), xy((1, 1)))
    with pytest.raises(InputError, match="finite x and y"):
        walking_reach(river, [[0, np.nan]], xy((0, 0)), 100)


def plain_walks(city, origins, sites):
    links = city["road_links"].query("mode == 'walk'").reset_index()
    stops = [[(0, k.from_node), (k.geometry.length, k.to_node)] for k in links.itertuples()]
    paths, open_links = nx.MultiGraph(), links[~links["bridge_or_tunnel"]]
    for number, point in enumerate(shapely.points([*origins, *sites])):
        gaps = open_links.distance(point)
        stops[gaps.idxmin()].append((links.geometry[gaps.idxmin()].project(point), f"at {number}"))
        paths.add_edge(f"point {number}", f"at {number}", weight=gaps.min())
    for row in stops:
        for (near, a), (far, b) in pairwise(sorted(row, key=lambda stop: stop[0])):
            paths.add_edge(a, b, weight=far - near)
    found = [
        nx.single_source_dijkstra_path_length(paths, f"point {n}") for n in range(len(origins))
    ]
    return np.array([[f[f"point {len(origins) + n}"] for n in range(len(sites))] for f in found])


def test_walks_in_a_town_equal_those_of_networkx_whatever_the_block_size(town, monkeypatch):
    monkeypatch.setattr(graph, "BLOCK_CELLS", 3000)
    origins, sites = centres(town["addresses"])[::60], centres(town["car_parks"])[::9]
    expected = plain_walks(town, origins, sites)
    walk_m = walking_distances(town, origins, sites)
    np.testing.assert_allclose(walk_m, expected, atol=1e-3)
    assert (walk_m >= cdist(origins, sites) - 1e-9).all()
    for radius_m in (300, 900):
        reach = walking_reach(town, origins, sites, radius_m).toarray()
        assert reach.any() and (reach == (expected <= radius_m)).all()
