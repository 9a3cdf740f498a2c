"""OpenStreetMap's tags for chargers and addresses."""

import pytest

from chargeplan.sources.osm_addresses import address_form, postal
from chargeplan.sources.osm_chargers import charger
from tests.sites.drawn_map import DrawnMap

OUTPUT = "charging_station:output"


@pytest.mark.parametrize(
    ("tags", "reason"),
    [
        ({"name": "Growers Market"}, None),
        ({"name": "Stacja ładowania rowerów"}, "not for cars"),
        ({"name": "E-Bike Ladestation"}, "not for cars"),
        ({"name": "Bike Park", "socket:type2": "2"}, None),
        ({"access": "no", "motorcar": "yes"}, None),
        ({"access": "yes", "motorcar": "private"}, "not public"),
        ({"hgv": "designated", "socket:mcs": "2", "socket:type2_combo": "2"}, "not for cars"),
        ({"hgv": "designated", "motorcar": "yes", "socket:mcs": "2"}, None),
        ({"hgv": "yes"}, None),
    ],
)
def test_who_may_charge(tags, reason):
    assert charger(tags)["unusable"] == reason


@pytest.mark.parametrize(
    ("tags", "points", "fast", "power_kw"),
    [
        ({"capacity": "4", OUTPUT: "88 kW"}, 4, 0, 22),
        ({"capacity": "2", OUTPUT: "300 kW"}, 2, 2, 150),
        ({"capacity": "3", OUTPUT: "22+11+3,7 kW"}, 3, 0, 22),
        ({"capacity": "2", OUTPUT: "2x 11kW"}, 2, 0, 11),
        ({"socket:type2": "4", "socket:type2:output": "11 kW", OUTPUT: "60 kW"}, 4, 0, 11),
        ({"socket:nacs": "4", "socket:nacs:output": "11.5 kW"}, 4, 0, 11.5),
        ({"socket:nacs": "8", "socket:nacs:output": "250 kW"}, 8, 8, 250),
        ({"socket:nacs": "8", "brand": "Tesla Supercharger"}, 8, 8, None),
    ],
)
def test_points_and_power(tags, points, fast, power_kw):
    found = charger(tags)
    assert (found["points"], found["fast_points"], found["power_kw"]) == (points, fast, power_kw)


def test_charge_points_equip_their_station_and_are_no_stations_beside_it(tmp_path):
    town, station = DrawnMap(), {"amenity": "charging_station"}
    point = {"man_made": "charge_point", "socket:chademo": "2", "socket:chademo:output": "90 kW"}
    town.box(0, 0, 30, station)
    town.node(1000, 0, station | {"capacity": "3"})
    for x, also in ((-5, {}), (0, {}), (5, station), (1010, {}), (2000, station), (3000, {})):
        town.node(x, 1, point | also)
    city = town.read(tmp_path)
    found = city["stations"].assign(x=city["stations"].geometry.x).sort_values("x")
    assert found[["points", "fast_points", "power_kw"]].values.tolist() == [
        [6, 6, 90],
        [3, 2, 90],
        [2, 2, 90],
    ]
    dropped = {record.role: record.dropped for record in city.sources}
    assert dropped["stations"] == {"a point of another station": 1}
    assert dropped["station_parts"] == {"in no station": 1}


@pytest.mark.parametrize(
    ("street", "country", "address"),
    [
        ("High Street", None, "12 High Street"),
        ("Hauptstraße", None, "Hauptstraße 12"),
        ("Calle Mayor", None, "Calle Mayor, 12"),
        ("Rue Haute", None, "12 Rue Haute"),
        ("Rue Haute", "BE", "Rue Haute 12"),
        ("Heol y Bont", "GB", "12 Heol y Bont"),
    ],
)
def test_an_address_is_written_in_the_countrys_order(street, country, address):
    tags = {"addr:street": street, "addr:housenumber": "12"}
    tags |= {"addr:country": country} if country else {}
    assert postal(tags, address_form([tags]))["address"] == address
