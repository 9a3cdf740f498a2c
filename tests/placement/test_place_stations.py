import itertools
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

from chargeplan.errors import InfeasibleError, InputError
from chargeplan.placement import CostRaster, Rules, Search, place_stations
from examples.ten_studies import paper_recipe
from tests.placement.checks import broken_rules, cost_of, random_case

QUICK = Search(runs=1, effort=0.15)
POINTS, WEIGHTS = paper_recipe()
SQUARE = np.array([[0.0, 0], [10, 0], [0, 10], [10, 10]])


def number_after(words, error):
    return float(re.search(words + r" ([\d.]*\d)", str(error.value)).group(1))


@pytest.mark.parametrize("count", [2, 10, 25, 50])
def test_published_weber_values_are_reached(shared_data, count):
    folder = shared_data / "benchmarks" / "weber"
    table = np.loadtxt(folder / "p654.txt", skiprows=1, max_rows=654)
    values = dict(np.loadtxt(folder / "values.csv", delimiter=",", skiprows=1, usecols=(1, 2)))
    result = place_stations(table[:, :2], table[:, 2], count)
    assert cdist(table[:, :2], result.stations).min(axis=1).sum() <= values[count] * 1.0001


def test_one_station_stands_at_the_centre_of_a_square():
    assert place_stations(SQUARE, [1] * 4, 1).stations[0] == pytest.approx([5, 5], abs=1e-3)


def test_a_spot_with_most_of_the_demand_gets_the_station():
    assert place_stations(SQUARE, [1, 1, 1, 4], 1).stations.tolist() == [[10, 10]]


@pytest.mark.parametrize("start", ["random", "central", "symmetric"])
@pytest.mark.parametrize("area", [None, shapely.box(-50, -50, 50, 50)])
def test_a_station_for_every_spot_leaves_no_distance(start, area):
    search = Search(start=start, runs=1)
    result = place_stations(POINTS, WEIGHTS, 100, rules=Rules(area=area), search=search)
    assert result.total_distance_m == 0
    assert result.loads.min() >= 1


@pytest.mark.parametrize("seed", range(6))
def test_on_a_grid_the_plan_is_the_best_of_all_combinations(seed):
    rng = np.random.default_rng(seed)
    points, weights = rng.uniform(0, 40, (25, 2)), rng.integers(1, 5, 25)
    rules = Rules(
        area=shapely.box(0, 0, 40, 40),
        forbidden=shapely.Point(20, 20).buffer(5),
        grid_step_m=10,
        existing=[[3, 4]],
        cost_zones=[(shapely.box(5, 5, 35, 25), 3)],
        w1=20,
        max_range_m=19 if seed % 2 else None,
    )
    nodes = [node for node in itertools.product(range(0, 41, 10), repeat=2) if node != (20, 20)]
    costs, values = {node: cost_of(node, rules) for node in nodes}, []
    for plan in itertools.combinations(nodes, 3):
        trips = cdist(points, [*plan, (3, 4)]).min(axis=1)
        if trips.max() <= (rules.max_range_m or np.inf):
            values.append(weights @ trips + 20 * sum(costs[node] for node in plan))
    assert place_stations(points, weights, 3, rules=rules).objective == pytest.approx(min(values))


def test_overflow_goes_to_the_next_station():
    rules = Rules(existing=[[0, 0]], max_load=6)
    result = place_stations([[0, 0], [100, 0]], [8, 3], 1, rules=rules)
    assert result.flows.toarray().tolist() == [[2, 6], [3, 0]]
    assert result.total_distance_m == pytest.approx(200)


def test_a_range_pulls_the_station_just_far_enough():
    result = place_stations([[0, 0], [100, 0]], [9, 1], 1, rules=Rules(max_range_m=70))
    assert result.stations[0] == pytest.approx([30, 0], abs=1e-4)


@pytest.mark.parametrize(
    "costs",
    [
        {"cost_zones": [(shapely.box(-30, -90, 90, 90), 5)]},
        {"cost_raster": CostRaster([[np.nan, 5, 5, 5, 5]], (-60, -90, 90, 90))},
    ],
)
@pytest.mark.parametrize(("w1", "objective"), [(7, 7 * 5), (8, 8 + 30)])
def test_a_station_leaves_a_dear_zone_when_the_saving_pays_for_the_trip(costs, w1, objective):
    result = place_stations([[0, 0]], [1], 1, rules=Rules(w1=w1, **costs))
    assert result.objective == pytest.approx(objective, abs=0.01)


def test_a_station_waits_on_the_shore_of_forbidden_water():
    rules = Rules(forbidden=shapely.box(-20, -50, 50, 50))
    result = place_stations([[0, 0], [0, 1]], [1, 1], 1, rules=rules)
    assert result.stations[0] == pytest.approx([-20, 0.5], abs=0.01)


def test_a_self_crossing_area_is_mended():
    bow = shapely.Polygon([(0, 0), (10, 10), (10, 0), (0, 10)])
    result = place_stations(SQUARE, [1] * 4, 2, rules=Rules(area=bow))
    assert shapely.make_valid(bow).covers(shapely.multipoints(result.stations))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("load_tolerance", [0.5, 0.1]),
        ("min_load", [12, 16]),
        ("max_range_m", [22, 19]),
        ("grid_step_m", [1, 5, 10]),
        ("forbidden", [shapely.box(-side, -side, side, side) for side in (10, 25)]),
    ],
)
def test_tighter_rules_never_shorten_trips(name, values):
    totals = [
        place_stations(POINTS, WEIGHTS, 12, rules=Rules(**{name: value})).total_distance_m
        for value in [None, *values]
    ]
    assert (np.diff(totals) >= -1e-6).all()


def test_a_dearer_station_never_adds_stations():
    counts = [
        len(place_stations(POINTS, WEIGHTS, (1, 25), rules=Rules(w1=w1), search=QUICK).stations)
        for w1 in (1, 50, 51, 100, 300, 1e6)
    ]
    assert counts == sorted(counts, reverse=True)
    assert (counts[0], counts[-1]) == (25, 1)


@pytest.mark.parametrize("search", [QUICK, Search(method="paper", runs=1, effort=0.01)])
def test_the_weights_choose_one_station_for_each_far_cluster(search):
    points = np.vstack([SQUARE, SQUARE + 1000, SQUARE - 1000])
    result = place_stations(points, [1] * 12, (1, 6), rules=Rules(w1=1500), search=search)
    assert len(result.stations) == 3


@pytest.mark.parametrize("seed", range(40))
def test_no_mix_of_rules_is_ever_broken(seed):
    points, weights, count, rules = random_case(seed)
    search = Search(runs=1, effort=0.04) if seed % 8 else Search(method="paper", effort=0.001)
    try:
        result = place_stations(points, weights, count, rules=rules, search=search)
    except InfeasibleError as error:
        advice = float(re.search(r"range found is ([\d.]+) m", str(error)).group(1))
        rules = replace(rules, max_range_m=advice)
        result = place_stations(points, weights, count, rules=rules, search=search)
    assert len(result.stations) == count
    assert broken_rules(result, points, weights, rules) == []


def test_the_papers_algorithm_converges_but_stays_behind_the_default():
    search = Search(method="paper", start="central", runs=2, effort=0.02)
    paper, ours = (
        place_stations(POINTS, WEIGHTS, 5, search=search),
        place_stations(POINTS, WEIGHTS, 5),
    )
    assert ours.objective < paper.objective < 1.05 * ours.objective
    assert 4000 <= paper.history[-1, 0] <= 4050
    assert paper.objective == min(paper.run_objectives)
    assert paper.spread == pytest.approx(1 - paper.objective / max(paper.run_objectives))
    for result in (paper, ours):
        assert (np.diff(result.history[:, 0]) > 0).all()
        assert (np.diff(result.history[:, 1]) <= 0).all()
        assert result.history[-1, 1] == result.objective


def test_one_seed_gives_one_plan_on_any_thread():
    def run(seed):
        rules = Rules(load_tolerance=0.2 if seed else None, forbidden=shapely.box(0, 0, 20, 20))
        return place_stations(POINTS, WEIGHTS, 20, rules=rules, search=QUICK, seed=seed).stations

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(run, [0, 1] * 2)), [run(0), run(1)] * 2)


def test_a_result_says_whether_the_time_limit_cut_it_short():
    hurried = place_stations(POINTS, WEIGHTS, 12, time_limit_s=0)
    assert hurried.cut_short
    assert broken_rules(hurried, POINTS, WEIGHTS, Rules()) == []
    assert not place_stations(POINTS, WEIGHTS, 12, time_limit_s=1e6).cut_short


@pytest.mark.parametrize(
    ("name", "value", "words", "nearest"),
    [
        ("max_load", 1, "max_load to", 4 / 3),
        ("min_load", 2, "min_load to", 4 / 3),
        ("max_range_m", 4, "range found is", 5),
    ],
)
def test_an_impossible_limit_names_the_nearest_one_that_works(name, value, words, nearest):
    with pytest.raises(InfeasibleError) as error:
        place_stations(SQUARE, [1] * 4, 3, rules=Rules(**{name: value}), search=QUICK)
    advice = number_after(words, error)
    assert advice == pytest.approx(nearest, rel=1e-4)
    rules = Rules(**{name: advice})
    result = place_stations(SQUARE, [1] * 4, 3, rules=rules, search=QUICK)
    assert broken_rules(result, SQUARE, [1] * 4, rules) == []


@pytest.mark.parametrize(
    ("rules", "most"),
    [
        (Rules(), 4),
        (Rules(existing=SQUARE[:1]), 3),
        (Rules(grid_step_m=10, area=shapely.box(-1, -1, 11, 1), existing=[[50, 50]]), 2),
    ],
)
def test_too_many_stations_is_an_error_that_says_how_many_have_work(rules, most):
    with pytest.raises(InfeasibleError) as error:
        place_stations(SQUARE, [1] * 4, most + 1, rules=rules, search=QUICK)
    assert number_after("at most", error) == most


def test_a_grid_that_misses_the_area_names_a_step_that_does_not():
    area = shapely.box(20, 20, 60, 60)
    with pytest.raises(InfeasibleError) as error:
        place_stations(SQUARE, [1] * 4, 1, rules=Rules(area=area, grid_step_m=100))
    assert 58 <= number_after("that does is", error) <= 60


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: place_stations(SQUARE, [1] * 3, 1), "one weight for each point"),
        (lambda: place_stations(SQUARE, [1, -1, 1, 1], 1), "Weight 1"),
        (lambda: place_stations(SQUARE, [0] * 4, 1), "no demand"),
        (lambda: place_stations([[0, np.nan]], [1], 1), "Row 0 of points"),
        (lambda: place_stations([1, 2, 3], [1] * 3, 1), "an x and a y"),
        (lambda: place_stations(SQUARE, [1] * 4, 0), "n_stations"),
        (lambda: place_stations(SQUARE, [1] * 4, 1.5), "n_stations"),
        (lambda: place_stations(SQUARE, [1] * 4, (3, 2)), "most stations"),
        (lambda: place_stations(SQUARE, [1] * 4, (1, 3)), "Set w1"),
        (lambda: place_stations(SQUARE, [1] * 4, 1, seed=-1), "seed"),
        (lambda: place_stations(SQUARE, [1] * 4, 1, time_limit_s=-1), "time_limit_s"),
        (lambda: place_stations(SQUARE, [1] * 4, 1, rules=Rules(area=shapely.Point())), "surface"),
        (lambda: Rules(max_range_m=0), "max_range_m"),
        (lambda: Rules(forbidden=[shapely.box(0, 0, 1, 1)]), "union_all"),
        (lambda: Rules(cost_zones=[(shapely.box(0, 0, 1, 1), -1)]), "zone 1"),
        (lambda: CostRaster([[1]], (0, 1, 1, 0)), "west, south"),
        (lambda: Search(method="nsga"), "memetic, paper"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_forbidding_the_whole_area_is_an_error():
    box = shapely.box(0, 0, 10, 10)
    with pytest.raises(InfeasibleError, match="whole area"):
        place_stations(SQUARE, [1] * 4, 1, rules=Rules(area=box, forbidden=box))


def test_the_advised_number_of_stations_works_although_it_raises_the_mean_load():
    rules = Rules(load_tolerance=0.5)
    with pytest.raises(InfeasibleError) as error:
        place_stations([[0, 0]], [1], 8, rules=rules, search=QUICK)
    count = int(number_after("at most", error))
    assert place_stations([[0, 0]], [1], count, rules=rules, search=QUICK).loads.min() > 0
