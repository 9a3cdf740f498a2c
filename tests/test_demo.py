from collections import Counter

import pytest

from chargeplan.demo.files import invent_city
from chargeplan.network.graph import load_network


def test_the_demo_city_has_the_dimensions_of_poznan():
    objects, stations, layers, _ = invent_city(scale=1, seed=0)
    keys = Counter(key for _, tags in objects for key in tags)
    assert keys["amenity"] == pytest.approx(7000, rel=0.01)  # all of them car parks
    assert keys["addr:housenumber"] == 62_000 and len(layers["zones"]) == 384
    assert (len(stations), stations["points"].sum()) == (24, 45)
    assert layers["population"]["population"].sum() == pytest.approx(530_000, rel=0.001)
    assert keys["bridge"] and keys["oneway"] and keys["power"]


@pytest.mark.parametrize("mode", ["drive", "walk"])
def test_every_street_of_the_generated_town_can_be_reached_and_left(town, mode):
    network = load_network(town, mode)
    assert not network.pieces().any() and network.links["bridge_or_tunnel"].any()
    assert network.links["oneway"].any() == (mode == "drive")
    assert not next(s for s in town.sources if s.role == f"road_links ({mode})").dropped
