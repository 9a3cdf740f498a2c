"""Districts, fairness, grid loads, money and changes of a plan small enough to work out by hand."""

import math

import numpy as np
import pandas as pd
import pytest

from chargeplan.config import Config
from chargeplan.model.city import City
from chargeplan.model.plan import Plan
from chargeplan.model.terms import Supply
from chargeplan.planning.districts import district_tables
from chargeplan.planning.fairness import fairness_tables
from chargeplan.planning.grid import connection_costs, grid_tables
from chargeplan.planning.money import money_tables, money_warnings
from chargeplan.planning.revision import revision_tables
from chargeplan.planning.terms import terms_of, without_refused
from tests.builders import at, city_of, layer, road, road_links, square, stations

BUILDS = layer(
    [at(-1000, 0), at(-1000, 0), at(1000, 0)],
    year=[2027, 2028, 2028],
    site_id=["way/1", "way/1", "existing/1"],
    name=["Market", "Market", "Depot"],
    address="High Street",
    kind=["car park", "car park", "existing station"],
    technology="slow",
    chargers=[2, 1, 2],
    power_kw=[20.0, 10.0, 20.0],
    setup_cost=[1000.0, 0, 0],
    connection_cost=[500.0, 0, 0],
    cost=[3500.0, 1000, 2000],
)
USE = pd.DataFrame(
    {
        "case": "central",
        "site_id": ["way/1", "way/1", "existing/1", "existing/1"],
        "year": [2027, 2028, 2027, 2028],
        "technology": "slow",
        "chargers": [2, 3, 2, 4],
        "energy_kwh": [10.0, 60, 4, 4],
    }
)
PLAN = Plan(BUILDS, pd.DataFrame({"year": [2027, 2028]}), layer([]), tables={"case_use": USE})
HALVES = [square(-1000, 0, 2000), square(1000, 0, 2000)]
CITY = city_of(
    stations=stations([(1000, 0), (4000, 4000)]),
    districts=layer(HALVES, district_id=["1", "2"], name=["West", "East"]),
    priority_areas=layer(HALVES, fifth=[1, 5], neediest=[True, False]),
    population=layer(HALVES, residents=[4000.0, 8000.0], estimated=False),
    homes=layer(
        [at(-1000, 300), at(-1000, 900), at(1000, 100)],
        without_home_charging=[30.0, 10, 20],
        estimated=False,
    ),
    road_links=road_links(road((-1000, 900), (-1000, 300), (-700, 300), (-700, 0), (-1000, 0))),
)


def config(**keys):
    return Config.model_validate({"name": "x", "area": {"place": "x"}, **keys})


def test_districts_add_up_to_the_plan_and_to_todays_network():
    table = district_tables(CITY, config(), PLAN)["districts"]
    counts = ["stations_today", "new_stations", "extended_stations", "points_plan", "cost"]
    assert table[counts].to_numpy().tolist() == [
        [0, 1, 0, 3, 4500],
        [1, 0, 1, 4, 2000],
        [1, 0, 0, 2, 0],
    ]
    circle = math.pi * 0.4**2 / 4
    shares = table[["residents_today", "residents_plan", "homes_today", "homes_plan"]][:2]
    np.testing.assert_allclose(shares, [[0, circle, 0, 0.75], [circle, circle, 1, 1]], rtol=1e-3)


def test_walks_by_fifth_and_the_longest():
    tables = fairness_tables(CITY, config(), PLAN)
    assert tables["fifths"]["walk_plan_m"].tolist() == [(30 * 300 + 10 * 900) / 40, 100]
    walks = tables["longest_walks"]  # the second home is too near the first to be listed
    assert walks[["district", "walk_plan_m"]].to_numpy().tolist() == [["West", 900], ["East", 100]]
    assert walks["walk_today_m"][0] == pytest.approx(math.hypot(2000, 900))


def test_walks_follow_the_paths_where_the_criteria_do():
    fifths = fairness_tables(CITY, config(siting={"distance": "walking"}), PLAN)["fifths"]
    assert fifths["walk_plan_m"][0] == pytest.approx((30 * 900 + 10 * 1500) / 40)
    assert fifths["homes_plan"][0] == 0


@pytest.mark.parametrize("seed", range(5))
def test_connection_costs_are_cable_and_reinforcement_in_every_year(seed):
    rng = np.random.default_rng(seed)
    sites = layer([at(n, 0) for n in range(8)], site_id=list("abcdefgh"))
    supply = Supply(
        names=("A", "B", "C"),
        spare_kva=np.array([0, 90, np.inf]),
        substation=rng.integers(0, 3, 8),
        cable_cost=rng.uniform(0, 900, 8),
        simultaneity=0.5,
        reinforcement_per_kva=30,
    )
    site, year, power_kw = rng.integers(0, 8, 20), rng.integers(1, 4, 20), rng.uniform(5, 99, 20)
    builds = pd.DataFrame({"site_id": sites["site_id"][site], "year": year, "power_kw": power_kw})
    costs = connection_costs(builds, sites, supply).to_numpy()
    plan = Plan(builds, pd.DataFrame({"year": [1, 2, 3]}), layer([]))
    tables = grid_tables(plan, sites, supply)
    for last in (1, 2, 3):
        done = year <= last
        load_kva = np.bincount(supply.substation[site[done]], 0.5 * power_kw[done], 3)
        expected = 30 * np.maximum(load_kva - supply.spare_kva, 0).sum()
        expected += supply.cable_cost[np.unique(site[done])].sum()
        assert costs[done].sum() == pytest.approx(expected)
        loads = tables["substations"].query("year == @last")["load_kva"]
        np.testing.assert_allclose(loads, load_kva[np.unique(supply.substation)])
    for table in tables.values():
        assert table[["cable_cost", "reinforcement_cost"]].sum(axis=None) == pytest.approx(expected)


FINANCE = {
    "tariff_per_kwh": 0.5,
    "energy_price_per_kwh": 0.1,
    "running_per_charger": 100,
    "maintenance_share": 0.05,
    "life_years": 2,
    "discount_rate": 0.25,
}


def test_present_value_break_even_and_subsidy():
    tables = money_tables(config(finance=FINANCE), PLAN)
    margin, upkeep = 0.4 * 365, 100 + 50
    market = [
        10 * margin - 2 * upkeep - 3500,
        60 * margin - 3 * upkeep - 1000,
        20 * margin - upkeep,
    ]
    depot = [0, 2 * margin - 2 * upkeep - 2000, 2 * margin - 2 * upkeep]  # half of its energy
    worth = [np.dot(flows, [1, 0.8, 0.64]) for flows in (depot, market)]
    sites, (total,) = tables["site_money"], tables["money"].to_dict("records")
    np.testing.assert_allclose(sites["present_value"], worth)
    np.testing.assert_array_equal(sites["break_even_year"], [np.nan, 2028])
    assert sites["unaided"].tolist() == [False, True]
    assert total["present_value"] == pytest.approx(sum(worth))
    assert (total["subsidy"], total["subsidy_by_site"]) == pytest.approx((0, -worth[0]))
    assert total["building_cost"] + total["connection_cost"] == PLAN.cost
    np.testing.assert_allclose(tables["cash_flow"]["net"], np.add(market, depot))


def test_selling_the_break_even_share_of_the_energy_gives_a_present_value_of_zero():
    share = money_tables(config(finance=FINANCE), PLAN)["money"]["break_even_share"][0]
    use = USE.assign(energy_kwh=USE["energy_kwh"] * share)
    plan = Plan(BUILDS, PLAN.years, PLAN.demand, tables={"case_use": use})
    money = money_tables(config(finance=FINANCE), plan)["money"]
    assert money["present_value"][0] == pytest.approx(0, abs=1e-6)


def test_each_case_of_demand_sells_its_own_energy():
    use = pd.concat(
        USE.assign(case=case, energy_kwh=factor * USE["energy_kwh"])
        for case, factor in (("low", 0.5), ("central", 1), ("high", 2))
    )
    plan = Plan(BUILDS, PLAN.years, PLAN.demand, tables={"case_use": use})
    money = money_tables(config(finance=FINANCE), plan)["money"]
    assert money["case"].tolist() == ["low", "central", "high"]
    np.testing.assert_allclose(money["energy_kwh"], np.array([0.5, 1, 2]) * 94 * 365)


def test_another_currency_is_warned_of_until_every_price_is_given():
    assert not money_warnings(config())
    assert "finance.tariff_per_kwh" in money_warnings(config(currency="PLN"))[0]
    prices = {"setup_cost": 1, "charger_cost": 1}
    sizing = {"technologies": {"slow": prices, "fast": prices}}
    assert not money_warnings(config(currency="PLN", finance=FINANCE, sizing=sizing))


EARLIER = layer(
    [at(-1010, 0), at(0, 0), at(500, 0)],
    site_id=["way/old", "way/2", "way/3"],
    kind="car park",
    year=2027,
    technology="slow",
    chargers=[2, 5, 1],
    power_kw=[20, 50, 10],
    cost=[3500, 6000, 2000],
    status=["planned", "refused", "built"],
    earlier=False,
)


def test_changes_add_up_to_the_cost_of_the_revision():
    changes = revision_tables(city_of(previous_plan=EARLIER), PLAN)["changes"]
    assert changes[["site_id", "change", "cost_change"]].to_numpy().tolist() == [
        ["way/2", "refused", -6000],
        ["existing/1", "added", 2000],
        ["way/1", "enlarged", 1000],
        ["way/3", "built", 0],
    ]


def test_an_earlier_plan_settles_sites_and_what_it_built_counts_for_quotas_and_the_grid():
    city = city_of(previous_plan=EARLIER, grid=layer([at(0, 0)], name=["A"], spare_kva=100.0))
    sites = layer(
        [at(-1000, 0), at(0, 0), at(500, 0)],
        site_id=["way/1", "way/2", "way/3"],
        kind=["car park", "car park", "existing station"],
        zone_class="A",
        mandatory=False,
    )
    siting = {"quotas": {"zone_class": "A", "at_least": 3}, "candidates": {"force": "way/2"}}
    terms = terms_of(city, config(siting=siting), sites)
    assert terms.least_chargers.tolist() == [[2, 0, 0], [0, 0, 0]]
    assert (terms.forced.tolist(), terms.barred.tolist()) == ([1, 0, 0], [0, 1, 0])
    assert (terms.quotas.least[0], terms.supply.spare_kva[0]) == (2, 94)
    assert (terms.built_stations, terms.spent) == (1, {2027: 2000})
    assert "way/old" in terms.warnings[0]
    rules = without_refused(config(siting=siting), city).siting.candidates
    assert (rules.force, rules.forbid) == ((), ("way/2",))


def test_a_plan_that_builds_nothing_in_a_city_without_stations_has_its_tables():
    plan = Plan(BUILDS[:0], PLAN.years, PLAN.demand, tables={"case_use": USE[:0]})
    extra = city_of(previous_plan=EARLIER, grid=layer([at(0, 0)], name=["A"], spare_kva=9.0))
    kept = ("districts", "priority_areas", "population", "homes")
    city = City({**extra.layers, **{name: CITY[name] for name in kept}})
    assert district_tables(city, config(), plan)["districts"]["residents_plan"].tolist() == [0, 0]
    assert fairness_tables(city, config(), plan)["fifths"]["walk_plan_m"].isna().all()
    assert money_tables(config(), plan) == {}
    changes = revision_tables(city, plan)["changes"]
    assert changes["change"].tolist() == ["refused", "dropped", "built"]
    sites = layer([at(0, 0)], site_id=["way/9"], kind="car park", mandatory=False)
    loads = grid_tables(plan, sites, terms_of(city, config(), sites).supply)["substations"]
    assert loads["load_kva"].tolist() == [0, 0]


def test_a_planners_own_layers_of_the_same_names_set_no_terms():
    own = layer(HALVES, source_id=["a", "b"], name=["A", "B"])
    city = city_of(districts=own, priority_areas=own, grid=own, previous_plan=own)
    terms = terms_of(city, config(), BUILDS[1:].assign(mandatory=False))
    assert (terms.supply.names, terms.forced.any()) == ((), False)
    assert district_tables(city, config(), PLAN) == fairness_tables(city, config(), PLAN) == {}
    assert revision_tables(city, PLAN) == {}
