import itertools
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

from chargeplan.errors import InfeasibleError, InputError
from chargeplan.placement import (
    Rules,
    Search,
    cost_distance_front,
    place_in_phases,
    place_stations,
    smallest_range,
    snap_to_sites,
    station_curve,
)
from examples import ten_studies
from tests.placement.checks import broken_rules, cost_of

QUICK = Search(runs=1, effort=0.2)
POINTS, WEIGHTS = ten_studies.paper_recipe()
LINE = np.array([[0.0, 0], [10, 0], [20, 0]])


def test_the_curve_falls_and_skips_counts_that_cannot_work():
    rules = Rules(max_load=50)
    curve = station_curve(POINTS, WEIGHTS, [8, 2, 4, 6], rules=rules, search=QUICK)
    assert [len(plan.stations) for plan in curve] == [4, 6, 8]
    assert (np.diff([plan.total_distance_m for plan in curve]) < 0).all()
    assert all(broken_rules(plan, POINTS, WEIGHTS, rules) == [] for plan in curve)


def test_a_curve_without_any_feasible_count_is_an_error():
    with pytest.raises(InfeasibleError, match="range found is 5"):
        station_curve(LINE, [1] * 3, [1, 2], rules=Rules(max_range_m=1), search=QUICK)


def test_one_run_finds_the_front_that_separate_searches_find():
    front = cost_distance_front(POINTS, WEIGHTS, (1, 10), rules=Rules(station_cost=7))
    assert [plan.cost for plan in front] == [7 * count for count in range(1, 11)]
    for plan in front[::3]:
        alone = place_stations(POINTS, WEIGHTS, len(plan.stations))
        assert plan.total_distance_m == pytest.approx(alone.total_distance_m, rel=1e-4)


def test_the_front_over_cost_zones_is_that_of_all_combinations():
    points = np.random.default_rng(0).uniform(0, 30, (20, 2))
    zones = [(shapely.box(5, 5, 25, 25), 2.5)]
    rules = Rules(area=shapely.box(0, 0, 30, 30), grid_step_m=10, cost_zones=zones)
    nodes = list(itertools.product(range(0, 31, 10), repeat=2))
    plans = sorted(
        (sum(cost_of(node, rules) for node in plan), cdist(points, plan).min(axis=1).sum())
        for count in (1, 2, 3)
        for plan in itertools.combinations(nodes, count)
    )
    expected = [plan for k, plan in enumerate(plans) if all(plan[1] < b for _, b in plans[:k])]
    front = cost_distance_front(points, [1] * 20, (1, 3), rules=rules)
    np.testing.assert_allclose([(plan.cost, plan.total_distance_m) for plan in front], expected)


def test_the_front_holds_only_plans_within_range():
    rules = Rules(max_range_m=6)
    front = cost_distance_front(LINE, [1] * 3, (1, 9), rules=rules, search=QUICK)
    assert [len(plan.stations) for plan in front] == [2, 3]
    assert all(broken_rules(plan, LINE, [1] * 3, rules) == [] for plan in front)


@pytest.mark.parametrize("seed", range(4))
def test_the_smallest_range_is_that_of_the_best_split_into_circles(seed):
    rng = np.random.default_rng(seed)
    points, weights = rng.uniform(0, 100, (9, 2)), rng.lognormal(0, 2, 9)
    splits = [np.array(bits) for bits in itertools.product([True, False], repeat=9)][1:256]
    expected = min(
        max(
            shapely.minimum_bounding_radius(shapely.multipoints(points[s])) for s in (split, ~split)
        )
        for split in splits
    )
    assert smallest_range(points, weights, 2).max_distance_m == pytest.approx(expected, rel=1e-5)


def test_the_smallest_range_can_be_asked_for_exactly():
    rules = Rules(forbidden=shapely.box(-20, -20, 20, 20), existing=[[40, 40]])
    tight = smallest_range(POINTS, WEIGHTS, 9, rules=rules, search=QUICK)
    rules = replace(rules, max_range_m=tight.max_distance_m)
    result = place_stations(POINTS, WEIGHTS, 9, rules=rules, search=QUICK)
    assert broken_rules(result, POINTS, WEIGHTS, rules) == []


def test_the_smallest_range_with_a_station_for_every_spot_is_zero():
    assert smallest_range(LINE, [1] * 3, 3).max_distance_m == 0


def test_the_price_of_phasing_follows_from_arithmetic():
    # One station goes to the middle, which two built at once would leave.
    result = place_in_phases(LINE, [3, 2, 3], [1, 1])
    assert result.phases[0].stations.tolist() == [[10, 0]]
    assert result.phases[1].existing.tolist() == [[10, 0]]
    assert (result.at_once.total_distance_m, result.extra_distance_m) == (20, 10)
    assert result.price == pytest.approx(0.5)


def test_the_finished_network_meets_limits_that_the_first_phase_could_not():
    rules = Rules(max_load=25, min_load=15, max_range_m=30, existing=[[0, 0]])
    result = place_in_phases(POINTS, WEIGHTS, [3, 7], rules=rules, search=QUICK)
    last = replace(rules, existing=np.vstack([[0, 0], result.phases[0].stations]))
    assert broken_rules(result.phases[1], POINTS, WEIGHTS, last) == []
    assert broken_rules(result.at_once, POINTS, WEIGHTS, rules) == []
    assert np.delete(result.phases[1].loads, 7).min() >= 15
    assert result.price >= 0


def test_snapping_gives_each_station_its_own_allowed_site():
    points, rules = LINE[[0, 2]], Rules(forbidden=shapely.box(-1, 0.5, 1, 2))
    free = place_stations(points, [1, 5], 2, rules=rules)
    sites = np.array([[0, 1], [13, 0], [13, 0], [-11, 0], [90, 0]])
    snapped = snap_to_sites(points, [1, 5], free, sites, rules=rules)
    assert sorted(snapped.sites) == [1, 3]
    assert sorted(snapped.moved_m) == [7, 11]
    with_nearest = cdist(points, sites[[1, 3]]).min(axis=1) @ [1, 5]
    assert snapped.extra_distance_m == pytest.approx(with_nearest)


@pytest.mark.parametrize("limits", [{"max_range_m": 24}, {"max_range_m": 25, "max_load": 22}])
def test_snapping_keeps_the_rules(limits):
    rules = Rules(existing=[[0, 0]], **limits)
    sites = np.random.default_rng(3).uniform(-50, 50, (45, 2))
    free = place_stations(POINTS, WEIGHTS, 10, rules=rules, search=QUICK)
    snapped = snap_to_sites(POINTS, WEIGHTS, free, sites, rules=rules)
    assert broken_rules(snapped.placement, POINTS, WEIGHTS, rules) == []
    np.testing.assert_array_equal(snapped.placement.stations, sites[snapped.sites])
    assert len(set(snapped.sites)) == 10


def test_snapping_says_what_the_sites_allow():
    free = place_stations(LINE, [1] * 3, 2)
    with pytest.raises(InfeasibleError, match="at most 1 stations"):
        snap_to_sites(LINE, [1] * 3, free, [[0, 0]])
    with pytest.raises(InfeasibleError, match="range found is 8 m"):
        snap_to_sites(LINE, [1] * 3, free, [[2, 0], [27, 0], [50, 0]], rules=Rules(max_range_m=6))
    with pytest.raises(InputError, match="made for 3 points"):
        snap_to_sites(POINTS, WEIGHTS, free, LINE)


def test_the_example_runs_all_ten_studies(capsys):
    assert (len(np.unique(POINTS, axis=0)), WEIGHTS.sum()) == (100, 200)
    ten_studies.main(Search(runs=1, effort=0.02))
    printed = capsys.readouterr().out
    assert all(f"Study {number}:" in printed for number in range(1, 11))


def test_the_papers_ga_puts_its_idle_stations_to_work():
    # One generation from the centre leaves most of twelve stations without demand.
    points = np.random.default_rng(0).uniform(0, 100, (12, 2))
    search = Search(method="paper", start="central", runs=1, effort=1e-4)
    plan = place_stations(points, np.ones(12), 12, search=search)
    assert plan.loads.tolist() == [1] * 12 and len(plan.history) > 1
