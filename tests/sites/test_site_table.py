"""The one table of sites, and its prices."""

import numpy as np
import pytest
import shapely

from chargeplan.config.sites import CandidateRules, usual_station_cost
from chargeplan.config.sizing import SizingScenario
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.sites.car_parks import select_candidates
from chargeplan.sites.gathering import gather_sites
from chargeplan.sites.kerbside import kerbside_sites
from chargeplan.sites.names import NAME_WORDS, site_names
from chargeplan.sites.prices import price_list, station_costs
from chargeplan.sites.table import city_sites
from tests.builders import at, city_of, layer, road, road_links, square, stations, xy

KERB, NEXT_KERB = "kerbside/2000-23200", "kerbside/2001-23200"


@pytest.fixture(scope="module")
def city():
    """way/0 is near the station and way/1 near the larger way/2. way/3 is a ring."""
    ring = square(3000, 0, 100).difference(square(3000, 0, 60))
    shapes = [square(-900, 0, 20), square(2000, 0, 20), square(2100, 0, 50), ring]
    street = road((0, 100), (480, 100), name="Long Street")
    return city_of(
        car_parks=layer(shapes, source_id=[f"way/{n}" for n in range(4)]),
        stations=stations(
            [(-1000, 0)], source_id="row 2", station_id="A7", points=3, fast_points=1
        ),
        road_links=road_links(street),
        roads=layer([shapely.LineString(xy((1500, 90), (3500, 90)))], name=["Mill Lane"]),
    )


@pytest.fixture(scope="module")
def sites(city):
    return city_sites(city, CandidateRules())


def test_the_draws_candidates_come_first_and_their_rules_hide_nothing(city, sites):
    drawn = ["way/2", "way/3"]
    assert select_candidates(city, CandidateRules()).sites["site_id"].tolist() == drawn
    assert sites["site_id"].tolist() == [*drawn, "way/0", "way/1", "existing/A7", KERB, NEXT_KERB]
    assert sites["site_id"][sites["drawn"]].tolist() == drawn


def test_a_site_stands_on_its_car_park_and_has_25_m2_for_each_space(city, sites):
    assert sites.geometry[1].within(city["car_parks"].geometry[3])
    assert sites["spaces"][:4].tolist() == [2500 / 25, 6400 / 25, 16, 16]
    assert sites["spaces_estimated"].tolist() == [True] * 4 + [False] * 3


def test_sites_of_all_kinds_can_be_forbidden_and_the_rest_keep_their_names(city, sites):
    rules = CandidateRules(forbid=["way/1", KERB, "existing/A7"])
    left = city_sites(city, rules)
    kept = sites[~sites["site_id"].isin(["way/1", KERB])]
    assert left[["site_id", "name"]].values.tolist() == kept[["site_id", "name"]].values.tolist()
    assert select_candidates(city, rules).warnings[0].startswith("Class C")
    # The station still serves, but nothing makes room for another charger there.
    scenario = SizingScenario(site_overrides={"existing/A7": {"slow": {"max_chargers": 9}}})
    priced = gather_sites(city, left, left, scenario)
    assert priced.existing[:, 3].tolist() == [2, 1]
    assert [kind.max_chargers[3] for kind in priced.technologies] == [0, 0]


def test_sites_of_all_kinds_can_be_forced(city):
    rules = CandidateRules(force=["way/0", KERB, "existing/A7"])
    table = city_sites(city, rules)
    assert table["site_id"].is_unique
    assert table[table["mandatory"]].set_index("kind")["site_id"].to_dict() == {
        "car park": "way/0",
        "kerbside": KERB,
        "existing station": "existing/A7",
    }
    drawn = select_candidates(city, rules).sites["site_id"].tolist()
    assert KERB in drawn and table["site_id"][: len(drawn)].tolist() == drawn
    with pytest.raises(InputError, match="no kerbside site 'kerbside/1-1'"):
        select_candidates(city, CandidateRules(force=["kerbside/1-1"]))


def test_car_parks_alone_get_the_existing_stations_and_the_kerbs(city, sites):
    parks = sites.loc[:1, ["site_id", "name", "address", "area_m2", "spaces", "geometry"]]
    table = gather_sites(city, parks, parks, SizingScenario()).table
    assert table["site_id"].tolist() == ["way/2", "way/3", "existing/A7", KERB, NEXT_KERB]


def test_names_are_distinct_and_can_be_said_in_another_language(sites):
    assert sites["name"].is_unique
    words = NAME_WORDS | {"car park": "Parkplatz", "near": "{what} nahe {where}"}
    assert site_names(sites, words)[[3, 0]].tolist() == [
        "Parkplatz nahe Mill Lane",
        "Parkplatz nahe Mill Lane (2)",
    ]


def test_the_lists_prices_replace_the_usual_and_overrides_replace_both(sites):
    sites = sites[:5].assign(
        own_setup_cost=[np.nan, 5_000, 150_000, 5_000, np.nan],
        own_charger_cost=[np.nan, 6_000, np.nan, np.nan, np.nan],
        own_connection_cost=[np.nan, 1_000, np.nan, np.nan, np.nan],
    )
    usual = {"slow": {"setup_cost": 10_000, "charger_cost": 3_000}, "fast": {"setup_cost": 90_000}}
    overrides = {
        "way/1": {"slow": {"setup_cost": 7}},
        "existing/row 2": {"slow": {"setup_cost": 8}},
    }
    scenario = SizingScenario(technologies=usual, site_overrides=overrides)
    slow, fast = price_list(sites, scenario)
    assert slow.setup_cost.tolist() == [10_000, 6_000, 150_000, 7, 8]
    assert fast.setup_cost.tolist() == [90_000, 91_000, 150_000, 90_000, 90_000]
    assert slow.charger_cost.tolist() == [3_000, 6_000, 3_000, 3_000, 3_000]
    assert station_costs(sites, scenario)[:2].tolist() == [16_800, 19_600]
    assert usual_station_cost(20_000, 7_500) == 37_000


@pytest.mark.parametrize("seed", range(3))
def test_each_square_gets_one_site_whatever_the_order_of_the_spots(seed):
    rng = np.random.default_rng(seed)
    places, mapped = rng.uniform(-500, 500, (200, 2)), rng.random(200) < 0.05
    usual = {"name": "A Street", "highway": "residential", "length_m": 80, "frontage": 5}
    spots = layer([at(*place) for place in places], parking_mapped=mapped).assign(**usual)
    best = {}
    for place, is_mapped in zip(places, mapped, strict=True):
        x, y = place // 250
        rank = (not is_mapped, np.hypot(*(place % 250 - 125)), at(*place).wkt)
        name = f"kerbside/{2000 + x:.0f}-{23200 + y:.0f}"
        best[name] = min(best.get(name, rank), rank)
    layers = city_of().layers | {"kerb_spots": spots.iloc[rng.permutation(200)].reset_index()}
    found = kerbside_sites(City(layers), 250).set_index("site_id").geometry
    assert {name: point.wkt for name, point in found.items()} == {k: v[2] for k, v in best.items()}


def test_a_car_park_that_is_mapped_as_a_point_and_an_outline_is_one_site():
    parks = layer(
        [square(0, 0, 50), at(5, 5), at(-5, 5)],
        source_id=["way/1", "node/1", "node/2"],
        name=[None, "Market", "Below the market"],
        parking=[None, "surface", "underground"],
        spaces=[None, 70, 200],
    )
    found = city_sites(city_of(car_parks=parks), CandidateRules(thinning="none"))
    assert found[["site_id", "name", "spaces"]].values.tolist() == [
        ["way/1", "Market", 70],
        ["node/2", "Below the market", 200],
    ]


def test_a_station_of_unknown_size_may_double_within_the_technologys_limit(sites):
    rapids = sites.iloc[[4] * 4].assign(fast_points=[0, 2, 5, 2], spaces=[np.nan] * 3 + [30])
    assert price_list(rapids, SizingScenario())[1].max_chargers.tolist() == [24 // 10, 4, 6, 3]
