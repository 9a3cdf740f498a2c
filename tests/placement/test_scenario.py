import numpy as np
import pytest
import rasterio
import shapely
from scipy.spatial.distance import cdist

from chargeplan.common.geometry import centres
from chargeplan.config.placement import PlacementScenario
from chargeplan.errors import InfeasibleError
from chargeplan.placement.scenario import run_scenario
from chargeplan.report.blocks import Map, Table
from chargeplan.report.placement.section import section
from chargeplan.report.sections import render_section
from tests.builders import CRS, X0, Y0, at, city_of, layer, square, stations

# Four villages, each one cell of the grid, and a lake over the last.
VILLAGES = [(125, 125), (2125, 125), (125, 3125), (-2875, -2875)]
PEOPLE = [400, 300, 200, 100]
CITY = city_of(
    population=layer([square(*xy, 250) for xy in VILLAGES], residents=PEOPLE, estimated=False),
    water=layer([square(*VILLAGES[3], 400)]),
    stations=stations([VILLAGES[0]]),
)
PARKS = layer([at(x + 300, y) for x, y in VILLAGES], site_id=list("abcd"), name=list("ABCD"))


def study(**settings):
    scenario = PlacementScenario(**{"runs": 1, "effort": 0.3, "trade_off": "none"} | settings)
    return run_scenario("s", CITY, PARKS, scenario, 1, 3, 1000)


def test_stations_stand_on_the_villages_but_not_in_the_lake_and_moving_them_has_its_price():
    found = study(trade_off="front")
    assert found.figures["total_distance_m"] == pytest.approx(100 * 200, rel=1e-3)
    assert found.figures["car_park_mean_distance_m"] == pytest.approx(600 * 300 / 1000)
    assert sorted(found.stations["load"]) == pytest.approx([100, 200, 300]) and found.cost == 3000
    assert found.tables["trade_off"]["stations"].tolist()[:3] == [1, 2, 3]
    assert len(render_section(CITY, [found], "credit").blocks) >= 5
    assert sorted(study(snap=True).stations["site_id"]) == ["b", "c", "d"]


def test_phases_a_grid_and_a_load_limit_combine():
    found = study(phases=[1, 2], grid_step_m=100, max_load=400, forbidden=[])
    assert found.stations["phase"].tolist() == [1, 2, 2] and found.figures["phasing_price"] >= 0
    assert not (centres(found.stations) % 100).any() and found.stations["load"].max() <= 400.001


def test_the_smallest_range_of_one_station_is_half_the_widest_span():
    found = study(stations=1, smallest_range=True, existing=False)
    corners = shapely.multipoints(VILLAGES)
    assert found.figures["max_distance_m"] == pytest.approx(
        shapely.minimum_bounding_radius(corners), rel=1e-3
    )
    assert "in place of the existing ones" in found.headline


def test_a_load_limit_may_need_more_stations_than_there_are_cells():
    found = study(stations=10, max_load=95, trade_off="front", effort=0.02)
    assert found.tables["trade_off"]["stations"].tolist() == [10]


def test_only_several_runs_are_said_to_agree():
    for runs in (1, 2):
        findings = section(CITY, [study(runs=runs, effort=0.02)])[1]
        assert ("Independent searches" in findings) == (runs == 2)


def test_of_many_scenarios_four_are_mapped_and_all_are_listed():
    blocks = section(CITY, [study(effort=0.02)] * 6)
    assert [sum(isinstance(block, kind) for block in blocks) for kind in (Map, Table)] == [4, 7]
    assert "first 4 of the 6 scenarios" in blocks[1]


def test_the_table_of_stations_has_only_the_columns_that_say_something():
    def header(**settings):
        table = section(CITY, [study(effort=0.02, **settings)])[3]
        assert {len(row) for row in table.rows} == {len(table.header)}
        return table.header[2:-2]

    assert header() == ["Car park to use", "Move to the car park (m)"]
    assert header(phases=[1, 1], snap=True) == ["Move to the car park (m)", "Phase"]
    assert header(stations=5, max_load=200) == []  # there are only four car parks


def test_the_weights_choose_the_number_and_a_raster_prices_it(tmp_path):
    path, costs = tmp_path / "cost.tif", np.array([[1e9, 10.0], [1e9, 10.0]])
    bounds = rasterio.Affine(5000, 0, X0 - 5000, 0, -5000, Y0 + 5000)
    with rasterio.open(path, "w", "GTiff", 2, 2, 1, CRS, bounds, "float64") as raster:
        raster.write(costs, 1)
    found = study(station_range=(1, 3), cost_zones=path, w1=1)
    assert (found.stations["cost"] == 10).all() and (found.stations.geometry.x >= X0).all()
    assert cdist(centres(found.stations) - (X0, Y0), VILLAGES[1:3]).min(axis=0).max() < 1


def forcing(site_id, **settings):
    scenario = PlacementScenario(**{"runs": 1, "effort": 0.1, "trade_off": "none"} | settings)
    parks = PARKS.assign(mandatory=PARKS["site_id"] == site_id)
    return run_scenario("s", CITY, parks, scenario, 1, 2, 1000)


def test_a_mandatory_site_is_one_of_the_new_stations_and_the_others_avoid_its_demand():
    found = forcing("b", forbidden=[], trade_off="front")
    assert found.stations["site_id"].fillna("free").tolist() == ["free", "b"]
    assert found.stations["load"].tolist() == pytest.approx([200, 300]) and found.cost == 2000
    # The far village goes to the existing station, 3 km east and 3 km north of it.
    assert found.figures["total_distance_m"] == pytest.approx(300 * 300 + 100 * 3000 * 2**0.5)
    assert found.tables["trade_off"]["stations"].min() == 2 and not found.replaces_existing
    assert found.tables["catchments"]["is_new"].sum() == 2
    assert forcing("b", snap=True, forbidden=[]).stations["site_id"].tolist() == ["c", "b"]
    assert forcing("b", mandatory_sites=False).stations["site_id"].isna().all()


def test_a_mandatory_site_is_built_in_the_first_phase_and_needs_room():
    assert forcing("b", phases=[1, 2]).stations["phase"].tolist() == [2, 2, 1]
    with pytest.raises(InfeasibleError, match="mandatory sites"):
        forcing("b", stations=1)


def test_the_distances_are_those_of_the_villages():
    table = study(stations=2, forbidden=[]).tables["distances"].set_index("demand_share")
    assert table["distance_m"][[0.85, 0.95]].tolist() == pytest.approx([0, 3000 * 2**0.5], abs=1)
    assert study(stations=1, existing=False).replaces_existing
