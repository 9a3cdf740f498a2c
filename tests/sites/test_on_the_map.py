"""What the map says of sites. A trunk road runs east, with a side street in each 250 m square."""

import pytest

from chargeplan.config.sites import CandidateRules
from chargeplan.sites.car_parks import select_candidates
from chargeplan.sites.table import city_sites
from tests.builders import X0, Y0, at
from tests.sites.drawn_map import DrawnMap

# The tags of each side street, those of a node at its mouth, and whether it gets a site.
STREETS = {
    "plain": ({}, {}, True),
    "bridge": ({"bridge": "yes"}, {}, False),
    "tunnel": ({"tunnel": "yes"}, {}, False),
    "trunk": ({"highway": "trunk", "parking:both": "lane"}, {}, False),
    "slip": ({"highway": "tertiary_link"}, {}, False),
    "roundabout": ({"junction": "roundabout", "oneway": "no"}, {}, False),
    "banned": ({"parking:both": "no"}, {}, False),
    "banned of old": ({"parking:lane:both": "no_stopping"}, {}, False),
    "restricted": ({"parking:both:restriction": "no_parking"}, {}, False),
    "one side": ({"parking:left": "no", "parking:right": "lane"}, {}, True),
    "private": ({"access": "private"}, {}, False),
    "fast": ({"highway": "tertiary", "maxspeed": "40 mph"}, {}, False),
    "built up": ({"highway": "tertiary", "maxspeed": "30 mph"}, {}, True),
    "main": ({"highway": "secondary"}, {}, False),
    "main with bays": ({"highway": "secondary", "parking:right": "street_side"}, {}, True),
    "bollard": ({}, {"barrier": "bollard"}, False),
    "gate": ({}, {"barrier": "gate"}, False),
    "open gate": ({}, {"barrier": "gate", "access": "yes"}, True),
    "level crossing": ({"highway": "tertiary"}, {"barrier": "lift_gate"}, True),
    "cattle grid": ({}, {"barrier": "cattle_grid"}, True),
    "dock": ({}, {}, False),
    "no houses": ({}, {}, False),
    "beside bays": ({}, {}, False),
}
STEEL_WORKS = {"landuse": "industrial", "name": "Steel Works"}
# Each car park's tags, those of the land around it, why it is dropped, and if it needs consent.
CAR_PARKS = {
    "plain": ({}, {}, None, False),
    "school": ({}, {"amenity": "school"}, "in closed grounds", None),
    "parents": ({"access": "customers"}, {"amenity": "kindergarten"}, "in closed grounds", None),
    "public": ({"access": "yes"}, {"amenity": "school"}, None, False),
    "sewage": ({}, {"man_made": "wastewater_plant"}, "in closed grounds", None),
    "barracks": ({}, {"landuse": "military"}, "in closed grounds", None),
    "factory": ({"access": "customers"}, STEEL_WORKS, "in closed grounds", None),
    "yard": ({}, {"landuse": "industrial"}, "in closed grounds", None),
    "estate": ({"access": "customers"}, {"landuse": "industrial"}, None, True),
    "buses": ({}, {"landuse": "garages", "industrial": "depot"}, "in closed grounds", None),
    "retail park": ({}, {"landuse": "retail"}, None, True),
    "lake": ({"access": "yes"}, {"natural": "water"}, "in water", None),
    "pub": ({"access": "customers"}, {}, None, True),
    "Staff": ({}, {}, "not public", None),
    "charging": ({"capacity": "60", "owner": "Council"}, {}, "holds an existing station", None),
    "remote": ({}, {}, "no public road leads there", None),
}


def middle_of(names, name):
    return -2875 + 250 * list(names).index(name)


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    town = DrawnMap()
    town.way([(middle_of(STREETS, name), 0) for name in STREETS], {"highway": "trunk"})
    for name, (tags, mouth, _) in STREETS.items():
        x, street = middle_of(STREETS, name), f"{name} Road"
        town.way([(x, 0), (x, 10), (x, 240)], {"highway": "residential", "name": street} | tags)
        town.node(x, 10, mouth)
        for y in range(20, 240, 20) if name != "no houses" else ():
            door = {"addr:street": street, "addr:housenumber": str(y), "addr:postcode": "AB1 2CD"}
            town.node(x + 9, y, door)
    town.box(middle_of(STREETS, "dock"), 130, 248, {"landuse": "industrial", "industrial": "port"})
    x = middle_of(STREETS, "beside bays")
    town.way([(x, 240), (x + 100, 240)], {"highway": "residential", "name": "Bay Road"})
    town.box(x + 75, 246, 6, {"amenity": "parking", "parking": "street_side"})
    for name, (tags, land, *_) in CAR_PARKS.items():
        x, y = middle_of(CAR_PARKS, name), -400 if name == "remote" else -60
        town.box(x, y, 40, {"amenity": "parking", "name": name} | tags)
        town.box(x, y, 80, land)
    town.node(middle_of(CAR_PARKS, "charging"), -50, {"amenity": "charging_station"})
    return town.read(tmp_path_factory.mktemp("map"))


@pytest.fixture(scope="module")
def sites(city):
    return city_sites(city, CandidateRules())


def test_kerbside_sites_are_only_on_streets_where_cars_may_park(sites):
    wanted = [f"{name} Road" for name, (*_, parks) in STREETS.items() if parks]
    assert sites.query("kind == 'kerbside'")["street"].tolist() == [*wanted, "Bay Road"]


def test_a_kerbside_site_lies_on_its_street_and_bears_its_name_and_square(sites):
    site = sites.set_index("street").loc[["plain Road"]].query("kind == 'kerbside'").iloc[0]
    assert site.geometry.distance(at(-2875, 125)) < 25
    assert site.geometry.x == pytest.approx(X0 - 2875, abs=0.05)
    assert site["site_id"] == f"kerbside/{(X0 - 2875) // 250}-{Y0 // 250}"
    assert site[["name", "address", "postcode"]].tolist() == [
        "Kerbside on plain Road",
        "120 plain Road",
        "AB1 2CD",
    ]


def test_a_barrier_stops_cars_but_not_walkers(city):
    links = city["road_links"].query("name == 'bollard Road'")
    assert links.length.groupby(links["mode"]).sum().round().to_dict() == {"drive": 10, "walk": 240}


def test_each_car_park_is_dropped_for_what_surrounds_it(city):
    parks = select_candidates(city, CandidateRules(existing_distance_m=0)).car_parks
    reasons = parks.dropna(subset="name").set_index("name")["dropped"].dropna().to_dict()
    assert reasons == {name: why for name, (*_, why, _) in CAR_PARKS.items() if why}


def test_car_parks_for_customers_are_marked_and_can_be_left_out(city, sites):
    marked = sites.query("kind == 'car park'").set_index("name")["needs_consent"].to_dict()
    assert marked == {name: consent for name, (*_, why, consent) in CAR_PARKS.items() if not why}
    left = select_candidates(city, CandidateRules(needing_consent=False)).sites
    assert left["name"].tolist() == ["plain", "public"]


def test_a_station_takes_the_place_and_room_of_its_car_park(sites):
    [station] = sites.query("name == 'charging'").itertuples()
    assert (station.kind, station.spaces, station.owner) == ("existing station", 60, "Council")


def test_without_the_check_the_surroundings_drop_nothing(city):
    rules = CandidateRules(check_surroundings=False, existing_distance_m=0)
    assert select_candidates(city, rules).sites["name"].tolist() == list(CAR_PARKS)
