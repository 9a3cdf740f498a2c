from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array, eye_array

from benchmarks.sizing import generated, reference
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.sizing import (
    SizingProblem,
    Technology,
    coverage_curve,
    most_coverage,
    size_network,
)
from tests.sizing import twins

METHODS = ("search", "paper", "milp", "rolling")
SLOW = Technology("slow", 100, 10, 28, 3)


def towns(*kwh_by_year, target=1.0, technology=SLOW, **more):
    """Zones that each reach only their own site."""
    demand = np.array(kwh_by_year, dtype=float)[:, None, None]
    return SizingProblem(demand, eye_array(demand.shape[-1]), [technology], target, **more)


def check(problem, plan):
    networks = problem.existing + plan.added.cumsum(axis=0)
    assert plan.added.min() >= 0
    assert (networks[-1] <= [kind.max_chargers for kind in problem.technologies]).all()
    assert plan.cost == pytest.approx(twins.present_cost(problem, networks))
    kwh = [twins.served(problem, year, network) for year, network in enumerate(networks)]
    assert plan.coverage * problem.demand_kwh.sum(axis=(1, 2, 3)) == pytest.approx(kwh)
    assert (problem.demand_kwh - plan.unserved_kwh).sum(axis=(1, 2, 3)) == pytest.approx(kwh)
    return networks


@pytest.mark.parametrize("seed", range(10))
def test_every_method_is_feasible_and_brackets_brute_force(seed):
    problem = twins.random_problem(seed, years=1 + seed % 3, discount_rate=0.2 * (seed % 2))
    best = twins.cheapest(problem)
    for method in METHODS:
        plan = size_network(problem, method=method, effort=0.1)
        check(problem, plan)
        assert (plan.coverage >= problem.targets - 1e-9).all()
        assert plan.bound - 1e-6 <= best <= plan.cost + 1e-6
        if method in ("search", "milp") or (method == "rolling" and seed % 3 == 0):
            assert plan.cost == pytest.approx(best)
        if method == "milp":
            assert plan.optimal


@pytest.mark.parametrize("seed", range(6))
def test_annealing_alone_finds_the_optimum_of_a_tiny_case(seed, monkeypatch):
    monkeypatch.setattr("chargeplan.sizing.solvers.solve._TINY_FLOWS", 0)
    problem = twins.random_problem(seed + 20)
    assert size_network(problem, effort=0.2).cost == twins.cheapest(problem)


@pytest.mark.parametrize("seed", range(4))
def test_algorithm_2_builds_what_algorithm_1_builds(seed):
    problem = twins.random_problem(seed, zones=14, sites=8, most=4, density=0.25)
    plan = size_network(problem, method="paper")
    assert (problem.existing + plan.added.sum(axis=0) == twins.algorithm_1(problem)).all()


@pytest.mark.parametrize("method", ["search", "paper"])
def test_no_charger_could_wait_a_year(method):
    problem = twins.random_problem(3, zones=20, sites=12, years=3, most=4, density=0.2)
    plan = size_network(problem, method=method, effort=0.05)
    networks = check(problem, plan)
    for year, kind, site in np.argwhere(plan.added[:-1]):
        without = networks[year].copy()
        without[kind, site] -= 1
        assert not twins.meets(problem, year, without)


@pytest.mark.parametrize("seed", range(6))
def test_a_budget_buys_the_most_that_brute_force_finds(seed):
    problem = twins.random_problem(seed + 40)
    _, prices, kwh = twins.all_networks(problem)
    budget = (0, 0.2, 0.4, 0.6, 0.8, 2)[seed] * prices.max()
    plan = most_coverage(problem, budget, effort=0.2)
    check(problem, plan)
    assert plan.spending.sum() <= budget
    assert plan.coverage[-1] == pytest.approx(
        kwh[-1, prices <= budget].max() / problem.demand_kwh[-1].sum()
    )
    assert plan.coverage[-1] <= plan.coverage_bound <= 1


def test_the_curve_prices_each_target_that_can_be_reached():
    curve = coverage_curve(towns([56, 28, 116]), [0.8, 0.1, 1.0, 0.5], effort=0.1)
    assert {target: plan.cost for target, plan in curve.items()} == {0.1: 110, 0.5: 240, 0.8: 360}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("problem", "added", "cost"),
    [
        (towns([28, 28], target=0.5), [1], 110),
        (towns([28], [56], [84], discount_rate=1), [1, 1, 1], 110 + 10 / 2 + 10 / 4),
        (towns([84], [0]), [3, 0], 130),
        (towns([0], [56]), [0, 2], 120),
        (towns([56], existing=[[1]]), [1], 10),
        (towns([140], existing=[[5]]), [0], 0),
        (towns([56], target=0), [0], 0),
        (towns([0, 0]), [0], 0),
        (towns([56], technology=Technology("free", 0, 0, 28, 10**9)), [2], 0),
        (towns([1e-3], technology=Technology("huge", 5, 1, 1e15, 2)), [1], 6),
        (SizingProblem([[[[5]]]], csr_array((1, 0)), [SLOW], 0), [0], 0),
    ],
)
def test_cases_that_arithmetic_settles(problem, added, cost, method):
    plan = size_network(problem, method=method, effort=0.01)
    assert (plan.added.sum(axis=(1, 2)).tolist(), plan.cost) == (added, cost)


def test_one_seed_gives_one_plan_and_a_time_limit_is_reported():
    problem = generated(150, 0.8, seed=1)
    first, second = (size_network(problem, effort=0.03, seed=5) for _ in range(2))
    assert (first.added == second.added).all()
    assert not first.cut_short
    for method in ("search", "milp", "rolling"):
        hurried = size_network(problem, method=method, time_limit_s=0)
        assert hurried.cut_short
        assert hurried.coverage.min() >= 0.8


@pytest.mark.parametrize("key", ["seed", "time_limit_s", "effort"])
def test_a_negative_option_is_refused_by_name(key):
    with pytest.raises(InputError, match=key):
        size_network(towns([56]), **{key: -1})
    with pytest.raises(InputError, match=key):
        coverage_curve(towns([56]), [0.5], **{key: -1})


def test_the_published_costs_of_a_village_are_matched(shared_data):
    problem = reference(113, 0.8)
    assert size_network(problem, method="paper").cost == 1_352_500
    plan = size_network(problem)
    assert plan.bound <= 1_277_500
    assert plan.cost <= 1.01 * 1_277_500


def test_an_unreachable_target_names_the_highest_coverage_and_the_place():
    with pytest.raises(
        InfeasibleError, match=r"90.0% in year 2.* 52.0% at most.*zone 1 \(96.0 kWh"
    ):
        size_network(towns([20, 20], [20, 180], target=0.9))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand_kwh": [[[[1, -4]]]]}, r"demand_kwh is -4 at \[0, 0, 0, 1\]"),
        ({"demand_kwh": [[[[1, np.nan]]]]}, "demand_kwh is nan"),
        ({"demand_kwh": np.ones((1, 1, 2, 2))}, r"2 technologies, but 1 are known \(slow\)"),
        ({"demand_kwh": [1, 2]}, "year, period, technology, zone"),
        ({"reach": eye_array(3)}, r"reach has the shape \(3, 3\)"),
        ({"targets": 80}, "A target is 80"),
        ({"targets": [0.5, 0.6]}, "targets has 2 values"),
        ({"existing": [[0.5, 0]]}, "existing is 0.5"),
        ({"technologies": [Technology("a", [1, 2, 3], 1, 1, 1)]}, "setup_cost of a has 3"),
    ],
)
def test_bad_input_is_refused_with_its_numbers(change, message):
    with pytest.raises(InputError, match=message):
        replace(towns([1, 2]), **change)
