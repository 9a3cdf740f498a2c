from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from chargeplan.config.demand import UsageSource
from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.estimate import city_demand
from chargeplan.demand.observed import observed_use, stays_of
from chargeplan.demand.queues import share_full
from chargeplan.demo import drivers
from chargeplan.model.city import City
from chargeplan.planning.use import full_stations, use_tables
from chargeplan.sizing import size_network
from chargeplan.sizing.setup import set_up
from chargeplan.sources.need.layers import add_need_layers
from chargeplan.sources.need.usage import read_usage
from tests.builders import at, layer, stations
from tests.demand.towns import SHOP, TOWER, forecast, town

SCENARIO = SizingScenario(this_year=2025, years=2)


def with_log(city, path, log=None):
    if log is not None:
        log.to_csv(path, index=False)
    reading = read_usage(UsageSource(path=path), city["area"])
    layers = {**city.layers, **reading.layers}
    add_need_layers([reading], layers)
    return City(layers)


def turned_away(rng, chargers, wanted_load, arrivals=20_000):
    """A plain event simulation, with stays of one on average."""
    now, leaving, lost = 0.0, [], 0
    gaps, stays = rng.exponential(1 / wanted_load, arrivals), rng.gamma(3, 1 / 3, arrivals)
    for gap, stay in zip(gaps.tolist(), stays.tolist(), strict=True):
        now += gap
        leaving = [time for time in leaving if time > now]
        if len(leaving) < chargers:
            leaving.append(now + stay)
        else:
            lost += 1
    return lost / arrivals


@pytest.mark.parametrize(("chargers", "load"), [(1, 0.4), (2, 1.5), (6, 3), (6, 8), (20, 18)])
def test_the_chance_of_a_free_charger_agrees_with_a_simulation(chargers, load):
    lost = turned_away(np.random.default_rng(1), chargers, load)
    assert share_full(chargers, load * (1 - lost)) == pytest.approx(lost, abs=0.015)


def test_dundees_busiest_hours_are_about_as_full_as_predicted(shared_data, tmp_path):
    hubs = ["Princes Street Charging Hub, Dundee", "Lochee Charging Hub, Aimer Square, Dundee"]
    log = pd.read_csv(shared_data / "usage" / "dundee_2021.csv")
    log = log[log["Site"].isin(hubs) & (log["Connector Type"] == "rapid")]
    rapids = stations([TOWER, SHOP], name=hubs, points=6, fast_points=6, power_kw=50.0)
    city = with_log(town(stations=rapids), tmp_path / "log.csv", log)
    # The share of time with all six units in use, counted apart from this code.
    for (_, hours), counted in zip(
        city["station_hours"].groupby("station_no"), (0.0042, 0.0024), strict=True
    ):
        assert hours["full_share"].mean() == pytest.approx(counted, rel=0.15)
        # The plan knows only each half day's energy.
        kind = SCENARIO.technologies["fast"].model_copy(update={"power_kw": 50})
        stays = stays_of(city, SCENARIO, kind)
        load = hours["energy_kwh"][8:20].mean() / stays.delivered_kw * stays.peak_factor
        assert 0.5 < share_full(6, load) / hours["full_share"].max() < 2


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    """The tower's two slow chargers are asked for 150 kWh a day, and the shop's for 5."""
    rng, existing = np.random.default_rng(2), stations([TOWER, SHOP], name=["Tower", "Shop"])
    parts = [
        drivers.simulate_sessions(rng, drivers.SLOW, kwh, 2).assign(Station=name)
        for name, kwh in (("Tower", 150), ("Shop", 5))
    ]
    city = town(stations=existing, fleet_forecast=forecast([2025, 2027], [100, 120]))
    return with_log(city, tmp_path_factory.mktemp("log") / "log.csv", pd.concat(parts))


def test_what_was_wanted_of_a_busy_station_is_recovered_from_sessions_or_monthly_totals(busy):
    tower = observed_use(busy, SCENARIO).iloc[0]
    assert tower["energy_kwh"] < 115 and tower["wanted_kwh"] == pytest.approx(150, rel=0.07)
    monthly = replace(busy, layers={k: v for k, v in busy.layers.items() if k != "station_hours"})
    stated = SizingScenario(technologies={"slow": {"delivered_kw": drivers.SLOW.mean_kw}})
    tower = observed_use(monthly, stated).iloc[0]
    assert tower["full_is_estimated"] and tower["wanted_kwh"] == pytest.approx(150, rel=0.15)


def test_a_station_built_since_the_log_does_not_raise_the_demand(busy):
    def demand_kwh(source):
        more = pd.concat([busy["stations"], stations([TOWER], source=source)], ignore_index=True)
        return city_demand(replace(busy, layers={**busy.layers, "stations": more}), SCENARIO).kwh

    before = city_demand(busy, SCENARIO).kwh.sum()
    assert demand_kwh("previous plan").sum() == pytest.approx(before)
    assert demand_kwh("register").sum() > 1.3 * before


def test_the_log_sets_the_level_and_a_full_station_is_extended(busy):
    demand = city_demand(busy, SCENARIO)
    assert demand.kwh.sum(axis=(1, 2, 3)) == pytest.approx([1.1 * 155, 1.2 * 155], rel=0.07)
    plain = SizingScenario(this_year=2025, years=2, demand={"calibrate": False})
    assert city_demand(busy, plain).kwh[0].sum() == pytest.approx(110 * 6.3 * 0.42)
    parks = layer([at(0, 3000)], site_id=["far"], name="Far", address="", area_m2=900.0, spaces=9.0)
    setup = set_up(busy, parks, SCENARIO)
    added = size_network(setup.problem, method="paper").added
    audit = use_tables(busy, setup, added, SCENARIO)["audit"]
    assert audit[["name", "verdict"]].to_numpy().tolist() == [["Tower", "full"], ["Shop", "idle"]]
    assert audit["chargers_added"][0] > 0 == audit["chargers_added"][1]
    [site] = full_stations(busy, setup.sites.table, SCENARIO).nonzero()[1]
    assert setup.sites.table["name"][site] == "Tower"
