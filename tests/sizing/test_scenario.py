import zipfile
from dataclasses import replace

import numpy as np
import pytest
import shapely
from pydantic import ValidationError

from chargeplan.config.scenarios import merged
from chargeplan.config.sites import CandidateRules
from chargeplan.config.sizing import (
    DEFAULT_SCENARIOS,
    SizingScenario,
)
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.model.city import City
from chargeplan.report.blocks import Heading, Map, Table
from chargeplan.report.sizing.section import section
from chargeplan.sites.addresses import describe_sites
from chargeplan.sites.car_parks import select_candidates
from chargeplan.sizing.scenario import LAYERS, run_scenario
from tests.builders import at, city_of, layer, square, stations
from warehouse import codec

PARKS = layer(
    [at(0, 100), at(3000, 100)],
    site_id=["a", "b"],
    name=["West", "East"],
    address=["1 West Street", "1 East Street"],
    area_m2=np.nan,
    spaces=[40.0, 8.0],
)
# The capacities and shares of Schettini et al. keep the arithmetic below simple.
PAPER = {
    "slow": {"capacity_kwh": 28, "demand_share": 0.7},
    "fast": {"capacity_kwh": 300, "demand_share": 0.3},
}
NO_KERBS = {"slow": {"kerbside_chargers": 0}}


def with_table(existing=(), **columns):
    usual = {"source_id": ["west", "east"], "technology": "slow", "demand_kwh": [84.0, 28.0]}
    table = layer([at(0, 0), at(3000, 0)], **usual | columns)
    return city_of(charging_demand=table, stations=stations(existing))


def run(city, sites=PARKS, /, **settings):
    scenario = SizingScenario(**merged({"effort": 0.2, "technologies": PAPER}, settings))
    read = City({name: city[name] for name in LAYERS if name in city.layers})
    study = run_scenario("test", read, sites, scenario, 1)
    for block in section(city, [study]):
        if isinstance(block, Table):
            assert {len(row) for row in block.rows} <= {len(block.header)}
    return study


def builds(study):
    return study.tables["build_list"][["year", "site_id", "chargers", "cost"]].to_numpy().tolist()


@pytest.fixture(scope="module")
def town_sites(town):
    return describe_sites(select_candidates(town, CandidateRules()).sites, town)


def test_the_default_scenarios_are_met_stored_and_reported(town, town_sites, tmp_path):
    studies = [run(town, town_sites, **settings) for settings in DEFAULT_SCENARIOS.values()]
    for study, target in zip(studies, (0.7, 0.8, 0.9), strict=True):
        years, places = study.tables["years"], study.tables["demand"]
        assert years["coverage"].min() >= target - 1e-9
        assert study.tables["build_list"]["cost"].sum() == years["cost"].sum() == study.cost
        assert places["unserved_kwh"].sum() == pytest.approx(years["unserved_kwh"].iloc[-1])
        assert len(study.stations) == years["new_stations"].sum()
        assert study.stations["name"].notna().all()
        assert "estimated" in study.headline
    with zipfile.ZipFile(tmp_path / "study.zip", "w") as archive:
        codec.digest(studies, archive)
    blocks = section(town, codec.read(tmp_path / "study.zip"))
    assert sum(isinstance(block, Map) for block in blocks) == 4 + 1
    assert [block.text for block in blocks if isinstance(block, Heading)] == [
        "Scenario test in detail",
        "Assumptions",
    ]


def test_a_long_horizon_is_reported_with_four_maps_and_a_cut_build_list(monkeypatch):
    monkeypatch.setattr("chargeplan.report.sizing.section._MOST_BUILD_ROWS", 7)
    # Demand grows by one charger's worth each year, but for the last.
    kwh = [28.0 * min(year, 10) for year in range(1, 12)]
    table = layer([at(0, 0)] * 11, technology="slow", demand_kwh=kwh, year=np.arange(2030, 2041))
    city = city_of(charging_demand=table)
    blocks = section(city, [run(city, target=1, technologies=NO_KERBS, method="paper")])
    maps = [block.title[:4] for block in blocks if isinstance(block, Map)]
    assert maps == ["2030", "2033", "2036", "2039"]
    told = "The maps show 4 of the 10 years in which chargers are installed"
    assert f"{told}: 2030, 2033, 2036, 2039." in blocks
    [cut] = [b for b in blocks if isinstance(b, Table) and "would install" in b.title]
    assert len(cut.rows) == 7 and "the first 7 of 10 rows" in cut.note


def test_an_assumption_names_its_scenarios_unless_all_share_it():
    study = run(with_table(), years=1, method="paper")
    lines = {"a": ("Both.", "Own."), "b": ("Both.",)}
    studies = [replace(study, name=name, assumptions=own) for name, own in lines.items()]
    last = section(with_table(), studies)[-3:]
    assert last == [Heading("Assumptions"), "Both.", "Scenario a: Own."]


def test_a_gap_is_rounded_up_alike_in_the_text_and_the_table():
    study = run(with_table(), years=1, method="paper")
    study = replace(study, figures={**study.figures, "gap": 0.0431})
    _, lead, table, *_ = section(with_table(), [study, study])
    assert "could save 4.4% at most" in lead and table.rows[0][-1] == "4.4%"


def test_estimated_demand_is_the_product_of_its_assumptions():
    people = layer([square(125, 125, 250)], residents=[1000.0], estimated=False)
    zones = layer([square(-3875, 125, 250)], zone_id="z", attractions=[5.0], estimated=False)
    demand = {"evs_per_resident": 0.1, "km_per_day": 50, "kwh_per_km": 0.2, "night_share": 0.6}
    demand["model"] = "residents"
    study = run(city_of(population=people, zones=zones), demand=demand, years=2, target=1)
    assert study.tables["years"]["demand_kwh"].tolist() == pytest.approx([300, 375])
    assert study.tables["years"]["yardstick_kw"].tolist() == pytest.approx([130, 162.5])
    assert study.tables["demand"]["demand_kwh"].tolist() == pytest.approx([150, 225])
    # The 30% of the day's 40% that would charge fast has no car park within 2 km.
    assert any(line.startswith("12.0% of the demand") for line in study.assumptions)


def test_a_table_without_years_grows_and_existing_chargers_count():
    city = with_table(existing=[(3000, 50)])
    study = run(city, target=[1, 1], first_year=2030, demand={"growth": 1}, technologies=NO_KERBS)
    assert builds(study) == [[2030, "a", 3, 42_500], [2031, "a", 3, 22_500]]
    assert study.figures["installed_kw"] == 8 * 11


def test_a_table_with_years_is_discounted_over_the_gap():
    study = run(with_table(year=[2030, 2032]), target=1, discount_rate=0.1, technologies=NO_KERBS)
    assert study.figures["present_cost"] == pytest.approx(42_500 + 27_500 / 1.1**2)


def test_a_budget_and_an_override_steer_the_plan():
    overrides = {"a": {"slow": {"max_chargers": 2, "setup_cost": 0}}}
    study = run(
        with_table(), budget=30_000, years=1, site_overrides=overrides, technologies=NO_KERBS
    )
    assert builds(study) == [[1, "a", 2, 15_000]]
    assert run(with_table(), budget=0).stations.empty


def test_the_siting_plan_gets_no_other_sites():
    study = run(with_table(), PARKS[:1], sites="siting_plan", years=1)
    assert builds(study) == [[1, "a", 3, 42_500]]
    with pytest.raises(InfeasibleError, match=r"75.0% at most.*east \(lon"):
        run(with_table(), PARKS[:1], sites="siting_plan", years=1, target=0.8)


def test_the_target_is_mentioned_only_where_it_is_at_stake():
    with pytest.raises(InfeasibleError, match="Or set target_of: reachable"):
        run(with_table(), PARKS[:1], sites="siting_plan", years=1, target=0.8)
    with pytest.raises(InfeasibleError, match=r"no residents.*table of charging demand\.$"):
        run(city_of())
    study = run(with_table(), PARKS[:1], sites="siting_plan", years=1, budget=30_000)
    assert not any("target" in line for line in study.assumptions)


def test_a_reach_matrix_replaces_the_radius(tmp_path):
    (path := tmp_path / "reach.csv").write_text("zone,site\nwest,a\neast,a\n")
    assert builds(run(with_table(), reach=path, target=1, years=1)) == [[1, "a", 4, 50_000]]
    path.write_text("zone,site\nwest,a\neast,c\n")
    with pytest.raises(InputError, match="row 3: there is no site_id 'c'"):
        run(with_table(), reach=path)


def test_walking_only_takes_reach_away(town, town_sites):
    settings = {"target": 1, "target_of": "reachable", "technologies": NO_KERBS, "years": 1}
    straight, walking = (
        run(town, town_sites, distance=way, method="paper", **settings).figures["coverage"]
        for way in ("straight", "walking")
    )
    assert 0 < walking < straight


def test_a_town_without_car_parks_is_served_at_the_kerb():
    people = layer([shapely.buffer(at(0, 0), 600)], residents=[4000.0], estimated=False)
    study = run(city_of(population=people), PARKS[:0], target=0.9)
    assert set(study.stations["kind"]) == {"kerbside"}


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        ({"demand_kwh": [5.0, -3.0]}, {}, "1 of 2 rows, first at east with -3 kWh"),
        ({"technology": ["slow", "fats"]}, {}, r"'fats' in 1 of 2 rows \(28 kWh\). Did you mean"),
        ({"year": [2030, np.nan]}, {}, "no whole year in 1 of 2 rows"),
        ({"year": [2030, 2031]}, {"target": [0.1, 0.2, 0.3]}, "3 values, but .* 2 years"),
        ({}, {"site_overrides": {"z": {"slow": {}}}}, "no site 'z'"),
    ],
)
def test_bad_demand_is_refused_with_its_numbers(columns, settings, message):
    with pytest.raises(InputError, match=message):
        run(with_table(**columns), **settings)


def test_settings_merge_over_the_defaults_and_survive_a_round_trip():
    scenario = SizingScenario(technologies={"fast": {"reach_m": 900}})
    assert scenario.technologies["fast"].charger_cost == 80_000
    assert SizingScenario.model_validate_json(scenario.model_dump_json()) == scenario
    with pytest.raises(ValidationError, match=r"unknown technology 'slwo'\. Did you mean 'slow'"):
        SizingScenario(technologies={"slwo": {"reach_m": 900}})
