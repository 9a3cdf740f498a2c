import numpy as np
import pytest
import shapely

from chargeplan.config.location import TrafficSettings
from chargeplan.errors import InputError
from chargeplan.location.demand import junction_demand
from chargeplan.network.graph import load_network
from tests.builders import X0, Y0, at, city_of, layer, road, road_links, square, xy

WEST, EAST, NORTH = (-1000, 0), (1000, 0), (0, 3000)
TEE = [road(end, (0, 0)) for end in (WEST, EAST, NORTH)]


def zones(*places, **columns):
    usual = {"zone_id": list("wenx")[: len(places)], "trips": 1.0, "inside_share": 1.0}
    return layer([square(*place, 100) for place in places]).assign(**usual | columns)


def line(*points):
    return shapely.LineString(xy(*points))


def od(*rows):
    places = {"w": WEST, "e": EAST, "n": NORTH, "x": (3000, 3000), "out": (-9000, 0)}
    origin, destination, trips = zip(*rows, strict=True)
    lines = [line(places[a], places[b]) for a, b, _ in rows]
    return layer(lines, origin=origin, destination=destination, trips=trips)


def demand_of(roads=TEE, settings=None, **layers):
    city = city_of(road_links=road_links(*roads), **layers)
    network = load_network(city, "drive")
    settings = TrafficSettings(**{"cars_per_trip": 1, "peak_share": 1} | (settings or {}))
    demand = junction_demand(city, network, settings)
    places = map(tuple, network.xy[demand.node] - (X0, Y0))
    return demand, dict(zip(places, demand.vehicles_per_hour, strict=True))


def test_an_od_matrix_becomes_peak_hour_cars_and_each_crosses_a_junction_once():
    trips = od(("w", "e", 600), ("e", "w", 400), ("n", "e", 200), ("w", "w", 999))
    settings = {"cars_per_trip": 0.5, "peak_share": 0.1}
    demand, junctions = demand_of(TEE, settings, zones=zones(WEST, EAST, NORTH), od=trips)
    assert demand.source == "od" and junctions == pytest.approx({(0, 0): 60})
    assert demand.link_vehicles_per_hour == pytest.approx([50, 60, 10])


def test_trips_take_the_quickest_route_that_the_one_way_streets_allow():
    bypass = road(WEST, (0, -500), EAST, oneway=True, speed_kmh=60)
    trips = od(("w", "e", 600), ("e", "w", 400))
    demand, _ = demand_of([*TEE, bypass], zones=zones(WEST, EAST), od=trips)
    assert demand.link_vehicles_per_hour == pytest.approx([400, 400, 0, 600])


def test_a_zone_outside_enters_at_the_nearest_trip_end_and_a_cut_zone_counts_in_part():
    cut = zones(WEST, EAST, NORTH, inside_share=[1, 1, 0.25])
    demand, _ = demand_of(zones=cut, od=od(("out", "e", 100), ("n", "out", 40)))
    assert demand.link_vehicles_per_hour == pytest.approx([110, 100, 10])


def test_trips_with_no_route_are_reported_with_their_numbers():
    roads = [*TEE, road((3000, 3000), (4000, 3000))]
    trips = od(("w", "e", 300), ("w", "x", 100))
    demand, _ = demand_of(roads, zones=zones(WEST, EAST, NORTH, (3000, 3000)), od=trips)
    assert "100 vehicles an hour, 25.0% of all" in demand.warnings[0]


def test_gravity_shares_trips_by_attraction_and_driving_time():
    # All 1000 trips leave the west. East is 4 minutes away at 30 km/h, and north 8.
    given = zones(WEST, EAST, NORTH, trips=[1000, 250, 750], attractions=[0, 250, 750])
    demand, _ = demand_of(zones=given)
    pull = np.array([250 * np.exp(-4 / 8), 750 * np.exp(-8 / 8)])
    assert demand.source == "gravity"
    assert demand.link_vehicles_per_hour == pytest.approx([1000, *(1000 * pull / pull.sum())])


@pytest.mark.parametrize(
    ("shapes", "vehicles", "expected"),
    [
        ([at(0, 0)], [700], 700),
        ([at(-900, 20), at(-300, 5)], [600, 800], 700),
        ([at(-500, 0), at(500, 0), at(0, 500)], [600, 500, 300], 700),
        ([line((-1000, 9), (1000, 9)), line((0, 0), NORTH)], [600, 200], 700),
        ([line((-600, 0), (-500, 0))], [700], 700),
    ],
)
def test_counts_on_the_arms_give_the_junctions_traffic(shapes, vehicles, expected):
    counts = layer([*shapes, at(3000, 3000)], vehicles_per_hour=[*vehicles, 1])
    demand, junctions = demand_of(zones=zones(WEST, EAST), traffic_counts=counts)
    assert demand.source == "counts" and junctions == {(0, 0): expected}
    assert f"1 of {len(counts)} traffic counts" in demand.warnings[0]


def test_missing_traffic_is_refused_with_the_key_to_set():
    with pytest.raises(InputError, match="neither counts nor zones"):
        demand_of()
    with pytest.raises(InputError, match=r"Set sources\.traffic_counts"):
        demand_of(TEE, {"source": "counts"}, zones=zones(WEST, EAST))
    with pytest.raises(InputError, match="No junction in the area has traffic"):
        demand_of(traffic_counts=layer([at(3000, 3000)], vehicles_per_hour=[5]))
