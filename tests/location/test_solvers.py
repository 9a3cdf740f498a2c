"""The solvers on cases small enough for arithmetic, on bad input and on published instances."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.sparse import coo_matrix, csr_array

from benchmarks.location import made_up_city, pmed_case, read_pmedcap
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.location import fewest_stations, max_cover, p_median

PLACES = np.array([0, 1, 2, 6, 10, 11, 12])
LINE = np.abs(PLACES[:, None] - PLACES).astype(float)
ONES = np.ones(7)
ISLANDS = np.where(np.eye(3, dtype=bool), 1.0, np.inf)


def test_greedy_keeps_its_first_site_where_the_search_moves_it():
    greedy, search = p_median(LINE, ONES, 2, method="greedy"), p_median(LINE, ONES, 2)
    assert greedy.sites.tolist() == [3, 1]
    assert greedy.objective == 2 + 4 + 5 + 6
    assert not greedy.optimal
    assert search.objective == search.bound == 2 + 5 + 2
    assert search.gap == 0


def test_fixed_sites_serve_demand_but_are_not_listed():
    result = p_median(LINE, ONES, 1, fixed=[1, 3])
    assert result.sites.tolist() == [5]
    assert result.assignment.tolist() == [1, 1, 1, 3, 5, 5, 5]


def test_a_capacitated_covering_leaves_demand_out_rather_than_exceed_its_radius():
    result = max_cover(LINE <= 1, ONES, 0, fixed=[1, 3], capacities=2)
    assert result.objective == 3
    assert result.assignment[3:].tolist() == [3, -1, -1, -1]


def test_loads_that_fill_a_capacity_exactly_fit_despite_rounding():
    assert p_median(LINE[:3], np.full(3, 0.1), 0, fixed=[1, 6], capacities=0.3).objective == 0.2


def test_unreachable_demand_without_weight_is_left_unassigned():
    assert p_median(ISLANDS, [1, 0, 1], 2).assignment.tolist() == [0, -1, 2]


def test_a_stored_zero_covers_nothing_and_the_matrix_is_left_as_it_was():
    covers = csr_array(coo_matrix(([1, 0], ([0, 1], [0, 0]))))
    assert max_cover(covers, [1, 5], 1).objective == 1
    assert covers.nnz == 2


def test_a_share_met_exactly_needs_no_further_station():
    assert fewest_stations(np.eye(10), np.ones(10), 0.9).objective == 9


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: p_median(ISLANDS[:, :2], [1, 2, 4], 2), r"1 of 3 .*weight 4 of 7; row 2"),
        (lambda: p_median(ISLANDS, [1, 2, 4], 2), "There is no plan of 2 stations.* 1 of 3"),
        (lambda: p_median(LINE, ONES, 2, capacities=3), "load is 7, but 2 stations .* at most 6"),
        (lambda: p_median(LINE[:2], [5, 1], 2, capacities=4), "row 0 needs 5 .* holds 4"),
        (lambda: p_median(LINE[:3], [2, 2, 2], 2, capacities=3), "There is no plan.*load of 6"),
        (lambda: max_cover(LINE < 2, ONES, 7, fixed=[0]), "7 new stations .* only 6 sites"),
        (lambda: fewest_stations(LINE[:, :3] < 2, ONES, 0.5), r"42\.85% .* 50%.* 4 of 7"),
        (lambda: fewest_stations(np.eye(2), [1, 3], 0.5, capacities=2), "covers 25% .* 50%"),
    ],
)
def test_what_cannot_be_served_is_reported_with_its_numbers(call, message):
    with pytest.raises(InfeasibleError, match=message):
        call()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"distance": -LINE}, "42 negative or missing values, the first in row 0, column 1"),
        ({"distance": LINE * np.nan}, "49 negative or missing"),
        ({"distance": csr_array(LINE)}, "dense array"),
        ({"distance": ONES}, r"shape \(7,\)"),
        ({"weights": ONES[:3]}, "7 demand rows"),
        ({"weights": ONES * np.inf}, "finite"),
        ({"weights": ["many"] * 7}, "array of numbers"),
        ({"p": 2.5}, "whole number"),
        ({"fixed": [7]}, "from 0 to 6"),
        ({"fixed": [1, 1]}, "site 1 twice"),
        ({"fixed": ONES > 0}, "column numbers"),
        ({"capacities": [1, 2]}, "7 sites"),
        ({"loads": -ONES}, "loads has 7 unusable"),
        ({"method": "best"}, "search, exact, greedy"),
        ({"time_limit_s": -1}, "seconds"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(InputError, match=message):
        p_median(**{"distance": LINE, "weights": ONES, "p": 2, **change})


def test_distances_are_not_taken_for_covers_nor_percentages_for_shares():
    with pytest.raises(InputError, match="distance <= radius"):
        max_cover(LINE, ONES, 2)
    with pytest.raises(InputError, match="from 0 to 1"):
        fewest_stations(LINE < 2, ONES, 90)


@pytest.mark.parametrize("method", ["search", "exact"])
@pytest.mark.parametrize("capacities", [None, 3000])
def test_a_run_out_of_time_gives_a_plan_and_says_so(method, capacities):
    distance, weights = made_up_city(200, 60)
    options = {"method": method, "capacities": capacities, "time_limit_s": 0}
    for result in (
        p_median(distance, weights, 8, **options),
        max_cover(distance < 2000, weights, 8, **options),
        fewest_stations(distance < 2000, weights, 0.7, **options),
    ):
        assert result.cut_short
        assert not result.optimal
        assert len(result.sites)


def test_a_seed_gives_one_result_in_any_thread_and_under_an_ample_time_limit():
    distance, weights = made_up_city(30, 20)

    def solve(limit):
        result = p_median(
            distance, weights, 4, capacities=0.3 * weights.sum(), seed=3, time_limit_s=limit
        )
        return result.assignment.tolist(), result.bound, result.cut_short

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(solve, [None, 3600])) == [solve(None)] * 2


@pytest.mark.parametrize(("name", "optimum"), [("pmed6", 7824), ("pmed15", 1729), ("pmed25", 1828)])
def test_the_search_finds_published_optima(shared_data, name, optimum):
    result = p_median(*pmed_case(name))
    assert 0.99 * optimum <= result.bound <= result.objective == optimum


def test_the_exact_method_proves_what_the_bound_leaves_open(shared_data):
    assert p_median(*pmed_case("pmed2"), method="exact").bound == 4093


def test_the_capacitated_search_finds_a_published_value(shared_data):
    distance, loads, capacity = read_pmedcap("pmedcap1-1")
    result = p_median(distance, np.ones(50), 5, capacities=capacity, loads=loads)
    assert result.bound <= result.objective == 713
    assert np.bincount(result.assignment, loads).max() <= capacity
