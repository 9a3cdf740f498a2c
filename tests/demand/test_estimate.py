from datetime import date
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

from chargeplan.config.demand import FleetSource
from chargeplan.config.scenarios import SizingSettings
from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.estimate import city_demand
from chargeplan.demand.evidence import EVIDENCE, stated_values
from chargeplan.errors import InputError
from chargeplan.model.demand import DAY, NIGHT
from chargeplan.sources.need.fleet import FLEET, place_fleet, read_fleet
from tests.builders import area, at, layer, square
from tests.demand.towns import SHOP, TOWER, VILLAGE, forecast, town


def demand_of(city, demand=None, **settings):
    return city_demand(city, SizingScenario(this_year=2026, demand=demand, **settings))


def fleet_file(tmp_path, text):
    (path := tmp_path / "fleet.csv").write_text(text)
    return read_fleet(FleetSource(path=path), area())


def test_demand_lies_at_the_tower_by_night_and_at_the_shop_by_day_but_not_among_driveways():
    demand = demand_of(town(), {"evs_per_resident": 0.1}, years=1)
    assert demand.kwh.sum() == pytest.approx(100 * 6.3 * 0.62 + 100 * 6.3 * 0.22)
    assert not demand.places.contains(at(*VILLAGE)).any()
    tower, shop = (demand.places.contains(at(*xy)).argmax() for xy in (TOWER, SHOP))
    slow = demand.kwh[0, :, 0]
    assert slow.sum() == pytest.approx(0.46 * demand.kwh.sum())
    assert slow[NIGHT, tower] == pytest.approx(0.46 * 100 * 6.3 * (0.62 - 0.22))
    assert slow[NIGHT, shop] == 0 and slow[DAY, shop] > 0


def test_settings_that_are_set_give_their_product_and_later_years_are_multiples():
    settings = {"evs_per_resident": 0.1, "growth": 0.5, "public_share": 0.3, "night_share": 0.6}
    demand = demand_of(town(), settings | {"km_per_day": 50, "kwh_per_km": 0.2}, years=3)
    assert demand.cars.tolist() == pytest.approx([200, 300, 450])
    assert demand.kwh[0].sum(axis=(1, 2)).tolist() == pytest.approx([240, 360])
    assert demand.kwh[2] == pytest.approx(2.25 * demand.kwh[0])


def test_years_are_the_next_five_and_the_stored_settings_keep_them():
    before = date.today().year
    sizing = SizingSettings()
    assert before <= sizing.brief.this_year <= date.today().year
    stored = SizingSettings(this_year=2019).model_dump_json()
    again = SizingSettings.model_validate_json(stored)
    demands = [city_demand(town(), each) for each in (again.brief, *again.scenarios.values())]
    assert all(each.years.tolist() == [2020, 2021, 2022, 2023, 2024] for each in demands)
    assert all(np.array_equal(each.kwh, demands[0].kwh) for each in demands)
    assert demands[0].year_labels.tolist() == [1, 2, 3, 4, 5]
    assert demand_of(town(), first_year=2030, years=2).year_labels.tolist() == [2030, 2031]


def test_the_s_curve_passes_the_german_figures_and_ends_below_all_cars():
    scale = 2000 / 83.6
    demand = demand_of(town(), {"cars_today": 1.46 * scale}, years=25)
    battery = demand.cars - demand.hybrids
    assert (battery[5], demand.hybrids[5]) == pytest.approx((13.4 * scale, 3.2 * scale))
    assert (np.diff(demand.kwh.sum(axis=(1, 2, 3))) > 0).all() and battery[-1] < 49 * scale


def test_a_forecast_is_interpolated_and_hybrids_take_their_share():
    rows = forecast([2027, 2029, 2031], [100, np.nan, 500], phev=[50, 70, np.nan])
    demand = demand_of(town(fleet_forecast=rows))
    assert demand.cars.tolist() == [150, 260, 370, 470, 570] and not demand.warnings
    assert demand.year_labels.tolist() == [2027, 2028, 2029, 2030, 2031]
    assert demand.kwh[0].sum() == pytest.approx((100 + 0.6 * 50) * 6.3 * 0.42)
    longer = demand_of(town(fleet_forecast=rows), years=6)
    assert longer.cars[-1] > 570 and "covers 2027 to 2031" in longer.warnings[0]


def test_a_forecast_by_zone_puts_each_zones_cars_at_its_homes(tmp_path):
    zones = layer([square(*TOWER, 900), square(*VILLAGE, 900)], zone_id=["01", "02"])
    text = "zone,year,bev\n1,2027,10\n1,2028,100\n2,2027,90\n2,2028,100\n9,2027,5\n"
    reading = place_fleet(fleet_file(tmp_path, text), {"zones": zones})
    assert reading.records[0].dropped == {"not a zone of the area": 1}
    demand = demand_of(town(fleet_forecast=reading.layers[FLEET]), years=2)
    assert demand.cars.tolist() == [100, 200]
    expected = [6.3 * (10 * 0.62 + 90 * 0.22), 6.3 * (100 * 0.62 + 100 * 0.22)]
    assert demand.kwh.sum(axis=(1, 2, 3)).tolist() == pytest.approx(expected)


def test_years_out_of_order_are_sorted_and_that_is_said(tmp_path):
    reading = fleet_file(tmp_path, "year,bev\n2030,900\n2027,100\n")
    assert reading.layers[FLEET]["year"].tolist() == [2027, 2030]
    assert "out of order" in reading.warnings[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2027,900\n2030,100", "row 3: the battery cars fall from 900 to 100 in 2030"),
        ("2027,100\n2027,200", "row 3: 2027 is there twice"),
        ("2027,100\n3,200", "row 3: the year is '3'"),
        ("2027,100\n2028,-5", "row 3: bev is '-5'"),
        ("2027,0\n2028,0", "no battery cars"),
        ("2027,0.05\n2028,0.2", "shares"),
    ],
)
def test_a_bad_forecast_is_refused_with_its_row(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        fleet_file(tmp_path, f"year,bev\n{rows}\n")


def test_a_budget_by_year_sets_the_years_or_must_fit_them():
    assert len(demand_of(town(), budget=[1, 2, 3, 4]).years) == 4
    with pytest.raises(ValidationError, match="budget lists 2 years, but years is 3"):
        SizingScenario(budget=[1, 2], years=3)
    table = layer([at(0, 0)] * 3, technology="slow", demand_kwh=5.0, year=[1, 2, 3])
    numbered = demand_of(town(charging_demand=table))
    assert (numbered.years[0], numbered.year_labels[0]) == (2027, 1)
    with pytest.raises(InputError, match="budget lists 2 years, but the charging demand"):
        demand_of(town(charging_demand=table), budget=[1, 2])


def test_the_manual_lists_each_default_with_its_value_and_source():
    page = (Path(__file__).parents[2] / "docs" / "reference" / "demand.md").read_text(
        encoding="utf-8"
    )
    for key, value in stated_values(SizingScenario()).items():
        each = EVIDENCE[key]
        shown = f"{value:.0%}" if each.unit == "share" else f"{value:.3g} {each.unit}"
        assert f"| {each.label} | {shown} | {each.source} |" in page
