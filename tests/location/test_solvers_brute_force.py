"""Every method against enumeration, on small instances with ties, zeros and missing routes."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy.sparse import csr_array

from chargeplan.errors import InfeasibleError
from chargeplan.location import fewest_stations, max_cover, p_median
from chargeplan.location.solvers.capacitated import PackingSearch
from chargeplan.location.solvers.search import SwapSearch

SEEDS = range(12)


def random_case(seed, capacitated):
    rng = np.random.default_rng(seed)
    rows, sites = (6, 5) if capacitated else (rng.integers(1, 30), rng.integers(4, 11))
    distance, weights = rng.uniform(0, 10, (rows, sites)), rng.uniform(0, 5, rows)
    if seed % 2:
        distance, weights = distance.round(), weights.round()
    if seed % 3 == 0:
        distance[rng.random(distance.shape) < 0.4] = np.inf
    if seed % 4 == 0:
        distance = distance.astype(np.float32)
    weights *= rng.choice([1, 1, 1e-7, 1e7])
    options = {"fixed": rng.choice(sites, rng.integers(0, 3), replace=False).tolist()}
    p = int(rng.integers(0, 3 if options["fixed"] else 4))
    if capacitated:
        loads = rng.integers(0, 6, rows) if rng.random() < 0.5 else weights
        each = loads.sum() / max(p + len(options["fixed"]), 1)
        options |= {"loads": loads, "capacities": each * rng.uniform(0.6, 1.7, sites)}
    return distance, weights, p, options


def least_cost(cost, outside, p, fixed, capacities=None, loads=None):
    rows, sites = cost.shape
    table, best = np.column_stack([cost, outside]), np.inf
    for new in combinations(sorted(set(range(sites)) - set(fixed)), p):
        opened = [*fixed, *new]
        if capacities is None:
            best = min(best, table[:, [*opened, -1]].min(axis=1).sum())
            continue
        ways = np.array(list(product([*opened, -1], repeat=rows)))
        for site in opened:
            ways = ways[(ways == site) @ loads <= capacities[site]]
        best = min(best, table[np.arange(rows), ways].sum(axis=1).min())
    return best


def least_distance(distance, weights, p, options):
    reach = np.isfinite(distance)
    cost = np.where(reach, weights[:, None] * np.where(reach, distance, 0), np.inf)
    needy = (weights > 0) | (options.get("loads", weights) > 0)
    return least_cost(cost, np.where(needy, np.inf, 0), p, **options)


def most_covered(covers, weights, p, options):
    return weights.sum() - least_cost(np.where(covers, 0, np.inf), weights, p, **options)


def check_rules(result, reach, p, fixed, capacities=None, loads=None):
    assert len(set(result.sites) - set(fixed)) == len(result.sites) == p
    rows = np.flatnonzero(result.assignment >= 0)
    sites = result.assignment[rows]
    assert set(sites) <= {*result.sites, *fixed}
    assert reach[rows, sites].all()
    if capacities is not None:
        assert (np.bincount(sites, loads[rows], len(capacities)) <= capacities * (1 + 1e-9)).all()
    return rows, sites


@pytest.fixture(params=["search", "exact", "greedy"])
def method(request, monkeypatch):
    """The exact method gets no help from the search, which would leave HiGHS little to do."""
    if request.param == "exact":
        monkeypatch.setattr(SwapSearch, "run", lambda *_: None)
        monkeypatch.setattr(PackingSearch, "run", lambda *_: None)
    return request.param


@pytest.mark.parametrize("capacitated", [False, True])
def test_p_median_agrees_with_enumeration(method, capacitated):
    for seed in SEEDS:
        distance, weights, p, options = random_case(seed, capacitated)
        best = least_distance(distance, weights, p, options)
        try:
            result = p_median(distance, weights, p, method=method, **options)
        except InfeasibleError as error:
            assert best == np.inf or (method == "greedy" and "may exist" in str(error)), seed
            continue
        rows, sites = check_rules(result, np.isfinite(distance), p, **options)
        assert (result.assignment[weights > 0] >= 0).all()
        assert result.objective == pytest.approx(
            weights[rows] @ distance[rows, sites], rel=1e-9, abs=0
        )
        assert result.bound <= best * (1 + 1e-9), seed
        if method != "greedy":
            assert result.objective == pytest.approx(best, rel=1e-9, abs=0), seed
        assert result.optimal or method != "exact", seed


@pytest.mark.parametrize("capacitated", [False, True])
def test_max_cover_agrees_with_enumeration(method, capacitated):
    for seed in SEEDS:
        distance, weights, p, options = random_case(seed, capacitated)
        covers, rounding = distance < 4, 1e-9 * weights.sum()
        best = most_covered(covers, weights, p, options)
        result = max_cover(csr_array(covers), weights, p, method=method, **options)
        rows, _ = check_rules(result, covers, p, **options)
        assert result.objective == weights[rows].sum()
        assert result.bound >= best - rounding, seed
        assert method == "greedy" or result.objective >= best - rounding, seed
        assert result.optimal or method != "exact", seed


@pytest.mark.parametrize("capacitated", [False, True])
def test_fewest_stations_agrees_with_enumeration(method, capacitated):
    for seed in SEEDS:
        distance, weights, _, options = random_case(seed, capacitated)
        covers, share = distance < 5, [0.5, 0.8, 1.0, 0.9, 0.0][seed % 5]
        needed = share * weights.sum() * (1 - 1e-12)
        counts = range(covers.shape[1] - len(options["fixed"]) + 1)
        best = next(
            (p for p in counts if most_covered(covers, weights, p, options) >= needed), None
        )
        try:
            result = fewest_stations(covers, weights, share, method=method, **options)
        except InfeasibleError:
            assert best is None or (method == "greedy" and capacitated), seed
            continue
        rows, _ = check_rules(result, covers, result.objective, **options)
        assert weights[rows].sum() >= needed, seed
        assert result.bound <= best, seed
        assert method == "greedy" or result.objective == best, seed
        assert result.optimal or method != "exact", seed


@pytest.mark.parametrize("seed", range(5))
def test_greedy_opens_the_best_next_site_and_keeps_the_order(seed):
    rng = np.random.default_rng(seed)
    distance, weights = rng.integers(0, 50, (40, 15)), rng.integers(1, 9, 40)
    for solve, table, cost in [
        (p_median, distance, distance),
        (max_cover, distance < 8, distance >= 8),
    ]:
        opened = [3]
        for _ in range(6):
            free = [site for site in range(15) if site not in opened]
            opened.append(min(free, key=lambda s, c=cost: weights @ c[:, [*opened, s]].min(axis=1)))
        assert solve(table, weights, 6, method="greedy", fixed=[3]).sites.tolist() == opened[1:]
