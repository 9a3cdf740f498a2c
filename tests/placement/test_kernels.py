"""Each kernel against a slow, obvious twin."""

import numpy as np
import pytest
import shapely
from scipy.optimize import linprog, minimize
from scipy.spatial.distance import cdist

from chargeplan.placement import Rules
from chargeplan.placement.solvers.catchments import assign, opening_gain, unassigned
from chargeplan.placement.solvers.descent import best_to_close, follow, tally
from chargeplan.placement.solvers.improve import LocalSearch
from chargeplan.placement.solvers.land import Land
from chargeplan.placement.solvers.model import Model
from chargeplan.placement.solvers.terrain import MAX_OPTIONS, list_options
from chargeplan.placement.solvers.transport import transport
from chargeplan.placement.solvers.weber import (
    Goal,
    nearest_in_range,
    settle,
    towards_range,
    travel_cost,
    weiszfeld_step,
)
from tests.placement.checks import cost_of, random_case

SEEDS = range(8)
PLAIN = Goal(0.0, np.inf, 0.0, 0.0, 0.0)


def scatter(seed, spots=300, stations=12):
    rng = np.random.default_rng(seed)
    model = Model(rng.random((spots, 2)), rng.random(spots), Rules())
    return rng, model, np.column_stack([rng.random((stations, 2)), np.ones(stations)])


def slow_total(model, stations):
    return model.spot_weights @ cdist(model.xy, stations[:, :2]).min(axis=1)


@pytest.mark.parametrize("seed", range(30))
def test_costs_and_bars_agree_with_shapely(seed):
    points, _, _, rules = random_case(seed)
    probes = np.vstack([points, points + 37.3, points.round(-2)])
    expected = np.array([cost_of(probe, rules) for probe in probes])
    if rules.area is not None:
        expected[~shapely.covers(rules.area, shapely.points(probes))] = np.inf
    if rules.forbidden is not None:
        expected[shapely.intersects(rules.forbidden, shapely.points(probes))] = np.inf
    np.testing.assert_array_equal(Land(rules, points).price(probes)[:, 2], expected)


def test_a_barred_position_moves_to_the_nearest_allowed_one():
    allowed = shapely.Point(0, 0).buffer(100, quad_segs=60) - shapely.box(-30, -200, 20, 40)
    probes = np.random.default_rng(0).uniform(-150, 150, (300, 2))
    found = Land(Rules(area=allowed), probes).nearest(probes)[:, :2]
    assert shapely.contains_xy(allowed, *found.T).all()
    expected = shapely.distance(allowed, shapely.points(probes))
    np.testing.assert_allclose(np.hypot(*(found - probes).T), expected, atol=1e-4)


def test_the_options_on_a_grid_are_the_nine_nodes_round_the_target():
    terrain, out = Land(Rules(grid_step_m=10), np.eye(2)).terrain, np.empty((MAX_OPTIONS, 2))
    count = list_options(terrain, 17.0, -2.0, np.inf, out)
    assert out[:count].tolist() == [[x, y] for x in (10, 20, 30) for y in (-10, 0, 10)]


@pytest.mark.parametrize("seed", SEEDS)
def test_catchments_follow_moving_stations(seed):
    rng, model, stations = scatter(seed)
    state = unassigned(model.demand, len(stations))
    assign(model.demand, stations, state, PLAIN)
    for _ in range(10):
        before = stations.copy()
        stations[rng.integers(len(stations), size=2), :2] = rng.random((2, 2))
        follow(model.demand, stations, before, state, PLAIN)
        distances = cdist(model.xy, stations[:, :2])
        np.testing.assert_array_equal(state.nearest, distances.argmin(axis=1))
        expected = np.sort(distances)[:, :2] * model.spot_weights[:, None]
        np.testing.assert_allclose(state.trips[:, :2], expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_value_of_a_swap_equals_recomputing_it(seed):
    rng, model, stations = scatter(seed, stations=1 + seed)
    state = unassigned(model.demand, len(stations))
    assign(model.demand, stations, state, PLAIN)
    closing, relief, site = np.empty(len(stations)), np.empty(len(stations)), rng.random(3)
    value = tally(stations, 0, state, PLAIN, closing)
    gain, _ = opening_gain(model.demand, state, site[0], site[1], PLAIN, relief)
    expected = [
        slow_total(model, np.vstack([np.delete(stations, j, axis=0), site]))
        for j in range(len(stations))
    ]
    np.testing.assert_allclose(value - gain + closing - relief, expected)
    assert best_to_close(closing, relief, 0) == np.argmin(expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_single_swap_improves_a_descent_by_much(seed):
    rng, model, stations = scatter(seed, spots=40, stations=5)
    plan = LocalSearch(model, rng, 0.0, np.inf).improve(stations)
    assert plan.distance == pytest.approx(slow_total(model, plan.places))
    swaps = [
        slow_total(model, np.vstack([np.delete(plan.places[:, :2], j, axis=0), spot]))
        for j in range(5)
        for spot in model.xy
    ]
    assert min(swaps) > plan.distance * 0.999


def test_the_plain_step_is_weiszfelds_formula():
    served = np.random.default_rng(0).random((9, 3))
    pull = served[:, 2] / cdist(served[:, :2], [[0.4, 0.6]])[:, 0]
    assert weiszfeld_step(served, 0.4, 0.6, 2) == pytest.approx(pull @ served[:, :2] / pull.sum())


@pytest.mark.parametrize("seed", SEEDS)
def test_a_station_settles_on_the_weighted_median(seed):
    served = np.random.default_rng(seed).random((3 + seed, 3))
    station, terrain = served[0].copy(), Land(Rules(), served[:, :2]).terrain
    for _ in range(50):
        settle(served, station, terrain, PLAIN, np.empty((MAX_OPTIONS, 2)))

    def slow(position):
        return served[:, 2] @ cdist(served[:, :2], [position])[:, 0]

    best = minimize(slow, [0.5, 0.5], method="Nelder-Mead", tol=1e-12).fun
    assert travel_cost(served, *station[:2], PLAIN) == pytest.approx(best, rel=1e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_nearest_position_in_range_beats_a_fine_grid(seed):
    rng = np.random.default_rng(seed)
    served, target = rng.random((15, 3)), rng.uniform(-1, 2, 2)
    radius = shapely.minimum_bounding_radius(shapely.multipoints(served[:, :2]))
    assert np.isnan(nearest_in_range(served, *target, radius * 0.999)).all()
    found = np.array(nearest_in_range(served, *target, radius * 1.1))
    assert cdist([found], served[:, :2]).max() <= radius * 1.1
    grid = np.mgrid[0:1:200j, 0:1:200j].reshape(2, -1).T
    inside = grid[cdist(grid, served[:, :2]).max(axis=1) <= radius * 1.1]
    assert np.hypot(*(found - target)) <= cdist(inside, [target]).min()


def test_stranded_points_pull_a_station_by_their_mean_shortfall():
    served = np.array([[30.0, 0, 1], [0, 20, 9], [1, 1, 9]])
    assert towards_range(served, 0.0, 0.0, 10.0) == pytest.approx((10, 5), abs=0.03)


@pytest.mark.parametrize("seed", range(24))
def test_transport_matches_linear_programming_from_any_tolls(seed):
    rng, model, stations = scatter(seed, spots=40, stations=6)
    mean = model.total_weight / 6
    low = np.full(6, mean * rng.choice([0, 0.8, 1]))
    high = np.full(6, mean * rng.choice([1, 1.1, 6]))
    tolls = rng.normal(0, 0.2, 6) * (seed % 2)
    flows, _, _ = transport(model.demand.spots, stations, low, high, tolls, np.inf, 0.0)
    distances = cdist(model.xy, stations[:, :2])
    by_station = np.tile(np.eye(6), 40)
    best = linprog(
        distances.ravel(),
        A_ub=np.vstack([by_station, -by_station]),
        b_ub=np.concatenate([high, -low]),
        A_eq=np.kron(np.eye(40), np.ones(6)),
        b_eq=model.spot_weights,
    )
    assert flows.amount @ distances[flows.spot, flows.station] == pytest.approx(best.fun)
    np.testing.assert_allclose(np.bincount(flows.spot, flows.amount), model.spot_weights)
    loads = np.bincount(flows.station, flows.amount, 6)
    assert (loads >= low - 1e-9).all() and (loads <= high + 1e-9).all()
