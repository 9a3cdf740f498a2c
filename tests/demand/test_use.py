import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.allocation import even_loads
from chargeplan.planning.forecast import forecast_tables
from chargeplan.planning.use import use_tables
from chargeplan.sizing.setup import set_up
from tests.builders import at, layer, stations
from tests.demand.towns import forecast, town


@pytest.mark.parametrize("seed", range(12))
def test_even_loads_have_the_least_squares_and_add_up_to_a_maximum_flow(seed):
    rng = np.random.default_rng(seed)
    demand, capacity = rng.gamma(1, 30, 9) * (rng.random(9) > 0.1), rng.integers(1, 5, 6) * 12.0
    place, site = np.nonzero(rng.random((9, 6)) < 0.25)
    loads = even_loads(demand, capacity, place, site)
    of_place = (place == np.unique(place)[:, None]).astype(float)
    of_site, wanted = (site == np.arange(6)[:, None]).astype(float), demand[np.unique(place)]
    least = minimize(
        lambda flow: ((of_site @ flow) ** 2 / capacity).sum(),
        np.zeros(len(place)),
        bounds=[(0, None)] * len(place),
        constraints={"type": "eq", "fun": lambda flow: of_place @ flow - wanted},
        options={"ftol": 1e-10, "maxiter": 500},
    )
    assert loads == pytest.approx(of_site @ least.x, abs=0.01)
    most = linprog(
        -np.ones(len(place)), np.vstack([of_place, of_site]), np.append(wanted, capacity)
    )
    assert np.minimum(loads, capacity).sum() == pytest.approx(-most.fun)


@pytest.fixture(scope="module")
def planned():
    """40, 80 and 120 kWh at one place. Today's charger delivers 20, and `a` and `b` are near."""
    table = layer([at(0, 0)], technology="slow", demand_kwh=[40.0], period="night")
    existing = stations([(50, 0)], points=1, power_kw=7.0, installed_kw=7.0)
    fleet = forecast([2030, 2032], [100, 300], phev=[50, 150])
    city = town(charging_demand=table, stations=existing, fleet_forecast=fleet)
    slow = {"capacity_kwh": 20, "kerbside_chargers": 0, "delivered_kw": 2.5}
    scenario = SizingScenario(first_year=2030, years=3, target=1, technologies={"slow": slow})
    parks = layer([at(0, 100), at(0, 200)], site_id=["a", "b"], name="", address="", spaces=40.0)
    setup = set_up(city, parks.assign(area_m2=np.nan), scenario)
    added = np.zeros((3, 2, 3), dtype=np.int64)
    added[:, 0, :2] = [[1, 0], [2, 0], [0, 2]]
    return city, setup, added, scenario


def test_neighbours_share_the_energy_by_their_size(planned):
    tables = use_tables(*planned)
    last = tables["use"].query("year == 2032")
    assert last["chargers"].tolist() == [3, 2, 1]
    assert last["energy_kwh"].tolist() == pytest.approx([60, 40, 20])
    # A lone charger is taken for 20 / 2.5 of 24 hours, and a quarter more in the busiest.
    assert last["chance_free"].iloc[2] == pytest.approx(1 - 1.25 * 8 / 24)
    assert last["chance_free"].is_monotonic_decreasing
    power = tables["power"].iloc[-1]
    assert power["installed_kw"] == 7 + 5 * 11 and power["assumed_kw"] == 0
    assert power["yardstick_kw"] == pytest.approx(300 * 1.3 + 150 * 0.8)
    origins = tables["assumptions_demand"].set_index("key")["origin"]
    assert (origins["daily_kwh.slow"], origins["delivered_kw.fast"]) == ("setting", "default")


def test_stages_fall_due_when_the_network_before_them_is_full(planned):
    tables = forecast_tables(*planned[1:])
    served = tables["cases"].groupby("case")["served_kwh"].agg(list)
    assert served["low"] == pytest.approx([24, 48, 72])
    assert served["high"] == served["central"] == pytest.approx([40, 80, 120])
    stages = tables["stages"]
    assert stages["due_at_cars"].tolist() == pytest.approx([75, 150, 300], rel=1e-4)
    assert stages["low_case_year"].tolist() == pytest.approx([2030, 2031, np.nan], nan_ok=True)
    assert stages["high_case_year"].tolist() == [2030, 2030, 2031]
    robust = tables["robust_sites"].set_index("site_id")["needed_in_every_case"]
    assert robust.to_dict() == {"a": True, "b": False}


def test_under_a_budget_a_stage_falls_due_in_the_year_that_passes_its_cars(planned):
    _, setup, added, scenario = planned
    short = added * np.array([1, 1, 0])[:, None, None]
    short[2, 0, 1] = 1
    tables = forecast_tables(setup, short, scenario.model_copy(update={"budget": 1}))
    # The last year's plan serves 100 of 120 kWh, and 80 kWh is that share for 360 cars.
    assert tables["stages"]["due_at_cars"].iloc[-1] == pytest.approx(360, rel=1e-4)
    for case in ("low", "high"):
        cars = tables["cases"].query("case == @case").set_index("year")["cars"]
        passed = [cars[cars > due].index.min() for due in tables["stages"]["due_at_cars"]]
        assert tables["stages"][f"{case}_case_year"].tolist() == pytest.approx(passed, nan_ok=True)


def test_a_plan_that_builds_nothing_has_no_stages(planned):
    _, setup, added, scenario = planned
    tables = forecast_tables(setup, 0 * added, scenario)
    assert tables["stages"].empty and tables["robust_sites"].empty
    assert tables["cases"]["served_kwh"].tolist() == pytest.approx([20] * 9)
