import pytest

from chargeplan.common.geometry import lon_lat
from chargeplan.config.sites import CandidateRules
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.model.zone_classes import classify_zones
from chargeplan.sites.car_parks import select_candidates
from tests.builders import at, city_of, layer, square, stations


def car_parks(shapes, **columns):
    return layer(shapes, source_id=[f"way/{n}" for n in range(len(shapes))], **columns)


def select(city, **rules):
    return select_candidates(city, CandidateRules(**rules)).car_parks.fillna({"dropped": "kept"})


@pytest.mark.parametrize(
    ("shape", "tags", "reason"),
    [
        (square(0, 0, 15), {"access": "customers"}, "kept"),
        (square(0, 0, 14), {}, "too small"),
        (square(0, 0, 14), {"spaces": 13}, "kept"),
        (square(0, 0, 50), {"access": "private"}, "not public"),
        (square(0, 0, 50), {"parking": "carports"}, "garages or carports"),
        (square(0, 0, 50), {"reserved_for": "goods"}, "reserved for disabled people or goods"),
        (at(0, 0), {}, "size unknown"),
        (at(0, 0), {"parking": "underground"}, "kept"),
        (square(600, 0, 50), {}, "near an existing station"),
        (square(599, 0, 50), {}, "kept"),
    ],
)
def test_each_dropped_car_park_keeps_its_reason(shape, tags, reason):
    city = city_of(car_parks=car_parks([shape], **tags), stations=stations([(1000, 0)]))
    assert select(city)["dropped"].tolist() == [reason]


def test_groups_go_by_priority_and_take_the_nearest_car_park():
    city = city_of(
        car_parks=car_parks([square(x, 0, 20) for x in (0, 1000, 2000, 2090, 3000)]),
        clean_transport_zones=layer([square(0, 100, 100)]),
        shopping_centres=layer([square(0, 50, 10), square(1000, 50, 10)]),
        supermarkets=layer([at(1000, 50), at(2080, 30), square(3000, 100, 20)]),
    )
    parks = select(city)
    assert parks["group"].tolist() == [
        "clean_transport_zone",
        "shopping_centre",
        "other",
        "supermarket",
        "other",
    ]
    assert parks["mandatory"].tolist() == [True, False, False, False, False]


def test_spacing_keeps_the_largest_and_dbscan_the_middle_of_a_chain():
    city = city_of(car_parks=car_parks([square(100 * n, 0, 40 - n) for n in range(7)]))
    kept = {
        way: select(city, thinning=way).query("dropped == 'kept'").index.tolist()
        for way in ("spacing", "dbscan")
    }
    assert kept == {"spacing": [0, 2, 4, 6], "dbscan": [3]}


def test_the_planner_can_force_forbid_and_add():
    city = city_of(car_parks=car_parks([square(0, 0, 5), square(900, 0, 50)]))
    [(lon, lat)] = lon_lat(layer([at(0, 2000)]))
    parks = select(city, force="way/0", forbid="way/1", add=[{"lon": lon, "lat": lat}])
    assert parks["dropped"].tolist() == ["kept", "forbidden by the planner", "kept"]
    assert parks["mandatory"].tolist() == [True, False, False]
    with pytest.raises(InputError, match="no car park 'way/9'"):
        select(city, force="way/9")
    with pytest.raises(InputError, match="outside the area"):
        select(city, add=[{"lon": lat, "lat": lon}])
    with pytest.raises(InfeasibleError, match="no car parks"):
        select(city_of())


def test_a_zone_is_classed_by_the_trips_before_it():
    zones = layer([at(0, 0)] * 5, trips=[10, 30, 40, 10, 10])  # before: 70, 40, 0, 80, 90
    assert classify_zones(zones, (0.4, 0.4)).tolist() == ["B", "B", "A", "C", "C"]
