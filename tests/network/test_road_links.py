"""From OpenStreetMap's ways to the layer `road_links`."""

import networkx as nx
import numpy as np
import osmium
import osmnx
import pyproj
import pytest
from geopandas.testing import assert_geodataframe_equal

from chargeplan.config.sources import FileSource
from chargeplan.sources.osm import read_osm
from chargeplan.sources.osm_roads import way_rules
from tests.builders import CRS, area, city_of, xy
from warehouse.snapshots import read_snapshot, write_snapshot

SQUARE = {1: (0, 0), 2: (1000, 0), 3: (1000, 1000), 4: (0, 1000)}


def read(tmp_path, nodes, *ways):
    """Each way is its node ids and its tags; a street unless they say otherwise."""
    degrees = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True).transform
    path = tmp_path / "roads.osm"
    with osmium.SimpleWriter(str(path)) as writer:
        for number, place in nodes.items():
            writer.add(osmium.osm.mutable.Node(id=number, location=degrees(*xy(place)[0])))
        for number, (refs, tags) in enumerate(ways, 1):
            tags = {"highway": "residential"} | tags
            writer.add(osmium.osm.mutable.Way(id=number, nodes=refs, tags=tags))
    return read_osm(FileSource(path=path), area(), {})


def links(reading, mode):
    rows = reading.layers["road_links"].query("mode == @mode")
    return sorted(zip(rows.from_node, rows.to_node, rows.oneway, rows.length.round(), strict=True))


def dropped(reading, mode):
    return next(r.dropped for r in reading.records if r.role == f"road_links ({mode})")


@pytest.mark.parametrize(
    ("tags", "drive", "walk", "direction"),
    [
        ({"oneway": "-1"}, True, True, -1),
        ({"junction": "roundabout"}, True, True, 1),
        ({"junction": "circular", "oneway": "no"}, True, True, 0),
        ({"highway": "motorway"}, True, False, 1),
        ({"highway": "trunk", "motorroad": "yes"}, True, False, 0),
        ({"access": "private"}, False, False, 0),
        ({"access": "no", "foot": "yes"}, False, True, 0),
        ({"access": "no", "motorcar": "destination"}, True, False, 0),
        ({"motor_vehicle": "agricultural;forestry"}, False, True, 0),
        ({"highway": "steps"}, False, True, 0),
        ({"highway": "cycleway", "foot": "no"}, False, False, 0),
    ],
)
def test_the_most_specific_tag_decides_who_may_pass_and_which_way(tags, drive, walk, direction):
    rules = way_rules({"highway": "residential"} | tags)
    assert (rules["drive"], rules["walk"], rules["direction"]) == (drive, walk, direction)


def test_only_a_lower_signed_limit_changes_the_speed():
    limits = ("20 mph", "100", "DE:urban", "0")
    speeds = [way_rules({"highway": "primary", "maxspeed": text})["speed_kmh"] for text in limits]
    assert speeds == pytest.approx([32.19, 50, 50, 50], abs=0.01)


def test_ways_are_cut_at_junctions_joined_between_them_and_turned_with_their_traffic(tmp_path):
    nodes = SQUARE | {5: (500, 0), 6: (500, -300)}
    reading = read(
        tmp_path,
        nodes,
        ([1, 5, 2], {}),
        ([3, 2], {}),
        ([1, 4, 3], {"oneway": "-1"}),
        ([5, 6], {"highway": "footway"}),
    )
    assert links(reading, "drive") == [(1, 3, False, 2000), (3, 1, True, 2000)]
    assert [length for *_, length in links(reading, "walk")] == [2000, 500, 1000, 500, 300]
    assert dropped(reading, "drive") == {"not open to cars": 1}
    [line] = reading.layers["road_links"].query("oneway").geometry
    np.testing.assert_allclose(line.coords, xy((1000, 1000), (0, 1000), (0, 0)), atol=0.02)


def test_a_bridge_does_not_meet_the_road_below_even_at_the_same_coordinates(tmp_path):
    nodes = SQUARE | {5: (500, 500), 6: (500, 500)}
    reading = read(tmp_path, nodes, ([1, 5, 3], {}), ([2, 6, 4], {"bridge": "yes"}), ([1, 2], {}))
    assert {node for link in links(reading, "walk") for node in link[:2]} == {1, 2, 3, 4}


def test_scraps_and_one_way_traps_are_counted_and_a_large_island_is_kept_with_a_warning(tmp_path):
    nodes = SQUARE | {5: (0, -200), 6: (-900, 0), 7: (-900, 50), 8: (2000, 0), 9: (2000, 2500)}
    reading = read(
        tmp_path,
        nodes,
        ([1, 2, 3, 4, 1], {"junction": "roundabout"}),
        ([1, 5], {"oneway": "yes"}),
        ([6, 7], {}),
        ([8, 9], {}),
    )
    assert links(reading, "drive") == [(1, 1, True, 4000), (8, 9, False, 2500)]
    assert dropped(reading, "drive") == {"cut off from the network": 2}
    assert dropped(reading, "walk") == {"cut off from the network": 1}
    assert "cars is in 2 pieces" in reading.warnings[0]


def test_a_way_is_broken_where_the_file_lacks_a_node(tmp_path):
    reading = read(tmp_path, SQUARE, ([1, 2, 99, 3, 4], {}), ([4, 1], {}))
    assert sum(length for *_, length in links(reading, "walk")) == 3000


def test_a_town_with_paths_only_has_no_links_to_drive_on(tmp_path):
    reading = read(tmp_path, SQUARE, ([1, 2], {"highway": "path"}))
    assert links(reading, "drive") == [] and links(reading, "walk") == [(1, 2, False, 1000)]


def test_drives_are_as_long_as_in_the_graph_that_osmnx_reads_from_the_same_file(tmp_path):
    rng = np.random.default_rng(4)
    grid = np.arange(1, 65).reshape(8, 8)
    nodes = {int(n): 150 * np.array(at) + rng.uniform(0, 60, 2) for at, n in np.ndenumerate(grid)}
    runs = [row[n : n + 3].tolist() for row in (*grid, *grid.T) for n in (0, 2, 4, 6)]
    ways = [(run, {"oneway": str(rng.choice(["no", "no", "no", "yes", "-1"]))}) for run in runs]
    reading = read(tmp_path, nodes, *(way for way in ways if rng.random() < 0.95))
    ours = nx.MultiDiGraph()
    for link in reading.layers["road_links"].query("mode == 'drive'").itertuples():
        ours.add_edge(link.from_node, link.to_node, length=link.geometry.length)
        if not link.oneway:
            ours.add_edge(link.to_node, link.from_node, length=link.geometry.length)
    theirs = osmnx.graph_from_xml(tmp_path / "roads.osm", simplify=False, retain_all=True)
    theirs = osmnx.truncate.largest_component(theirs, strongly=True)
    assert len(ours) > 30
    assert ours.size("length") == pytest.approx(theirs.size("length"), rel=0.004)
    for start, lengths in nx.all_pairs_dijkstra_path_length(ours, weight="length"):
        expected = nx.single_source_dijkstra_path_length(theirs, start, weight="length")
        # osmnx measures on a sphere.
        assert lengths == pytest.approx({node: expected[node] for node in ours}, rel=0.004)


def test_the_links_come_back_from_the_warehouse_unchanged(tmp_path, town):
    city = city_of(road_links=town["road_links"].to_crs(CRS))
    snapshot_id, _ = write_snapshot(tmp_path / "warehouse.duckdb", "town", city)
    stored = read_snapshot(tmp_path / "warehouse.duckdb", snapshot_id)["road_links"]
    assert_geodataframe_equal(stored, city["road_links"], check_less_precise=True)
