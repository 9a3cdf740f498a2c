"""Free placement against its targets: `python -m benchmarks.placement [SECTION]...`.

Times are CPU times of whole calls, with the kernels already compiled.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import shapely
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from benchmarks.common import SHARED_DATA, cpu_timed, run_sections, verdict
from chargeplan.errors import InfeasibleError
from chargeplan.placement import (
    CostRaster,
    Rules,
    Search,
    cost_distance_front,
    place_in_phases,
    place_stations,
    smallest_range,
)
from examples.ten_studies import paper_recipe, square
from tests.placement.checks import broken_rules, random_case

WEBER = SHARED_DATA / "benchmarks" / "weber"


def read_weber() -> tuple[np.ndarray, np.ndarray, dict[int, float]]:
    table = np.loadtxt(WEBER / "p654.txt", skiprows=1, max_rows=654)
    values = np.loadtxt(WEBER / "values.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    return table[:, :2], table[:, 2], {int(count): value for count, value in values}


def total_distance(points: np.ndarray, weights: np.ndarray, stations: np.ndarray) -> float:
    return float(weights @ KDTree(stations).query(points)[0])


def weber() -> Iterable[bool]:
    points, weights, values = read_weber()
    gaps, times = [], []
    for count, value in values.items():
        for seed in range(3):
            result, seconds = cpu_timed(partial(place_stations, points, weights, count, seed=seed))
            gaps.append(total_distance(points, weights, result.stations) / value - 1)
            times.append(seconds)
        print(f"      {count:2} stations: {max(gaps[-3:]):+.5%}, {max(times[-3:]):.2f} s")
    yield verdict(
        f"{len(values)} best known values, 3 seeds each: worst gap {max(gaps):.5%} (0.01%), "
        f"slowest {max(times):.2f} s (10 s)",
        max(gaps) <= 1e-4 and max(times) <= 10,
    )


class StockProblem(Problem):
    def __init__(self, points: np.ndarray, weights: np.ndarray, count: int) -> None:
        low, high = np.tile(points.min(axis=0), count), np.tile(points.max(axis=0), count)
        super().__init__(n_var=2 * count, n_obj=1, xl=low, xu=high)
        self.points, self.weights = points, weights

    def _evaluate(self, x: np.ndarray, out: dict, *args: object, **kwargs: object) -> None:
        squared = cdist(x.reshape(-1, 2), self.points, "sqeuclidean")
        out["F"] = np.sqrt(squared.reshape(len(x), -1, len(self.points)).min(axis=1)) @ self.weights


def stock() -> Iterable[bool]:
    """Our default call, with its three runs, against one run of pymoo's GA on one core."""
    points, weights, values = read_weber()
    for count in (10, 25):
        problem, budget = StockProblem(points, weights, count), ("n_eval", 200_000)
        theirs, their_s = cpu_timed(partial(minimize, problem, GA(pop_size=50), budget, seed=0))
        ours, our_s = cpu_timed(partial(place_stations, points, weights, count))
        yield verdict(
            f"{count} stations: stock {theirs.F[0] / values[count] - 1:+.2%} in {their_s:.1f} s, "
            f"ours {ours.objective / values[count] - 1:+.2%} in {our_s:.2f} s",
            ours.objective <= theirs.F[0] and our_s < their_s,
        )


def plain_ga(
    points: np.ndarray, weights: np.ndarray, count: int, seed: int, mutation_rate: float = 0.1
) -> float:
    """The best total distance of the GA as the paper words it, sharing no code with ours."""
    rng = np.random.default_rng(seed)
    low, high = np.tile(points.min(axis=0), count), np.tile(points.max(axis=0), count)

    def distances(genes: np.ndarray) -> np.ndarray:
        squared = cdist(genes.reshape(-1, 2), points, "sqeuclidean")
        return np.sqrt(squared.reshape(len(genes), count, -1).min(axis=1)) @ weights

    genes, chances = np.tile((low + high) / 2, (50, 1)), np.arange(50, 0, -1) / 1275
    totals = distances(genes)
    for _ in range(200_000 // 45):
        order = np.argsort(totals, kind="stable")
        mothers, fathers = genes[order[rng.choice(50, (2, 45), p=chances)]]
        children = np.where(rng.random(mothers.shape) < 0.5, mothers, fathers)
        fresh = rng.uniform(low, high, children.shape)
        children = np.where(rng.random(children.shape) <= mutation_rate, fresh, children)
        genes = np.vstack([genes[order[:5]], children])
        totals = np.append(totals[order[:5]], distances(children))
    return float(totals.min())


def paper() -> Iterable[bool]:
    """`method: paper` beside its twin at 25 stations. Runs differ too much to set a target."""
    points, weights, values = read_weber()
    search, seeds = Search(method="paper", start="central", runs=1), range(1, 4)
    ours = [place_stations(points, weights, 25, search=search, seed=s).objective for s in seeds]
    plain = [plain_ga(points, weights, 25, seed) for seed in seeds]
    gentle = [plain_ga(points, weights, 25, seed, mutation_rate=0.02) for seed in seeds]

    def gaps(totals: list[float]) -> str:
        return ", ".join(f"{total / values[25] - 1:+.1%}" for total in totals)

    print(f"      the plain GA with a mutation rate of 0.02: {gaps(gentle)}")
    print(f"      ours {gaps(ours)}; the plain GA {gaps(plain)}")
    return []


def relations() -> Iterable[bool]:
    for seed in range(3):
        points, weights = paper_recipe(seed)
        place = partial(place_stations, points, weights)
        everywhere = place(100)
        idle = int((everywhere.loads == 0).sum())
        yield verdict(
            f"recipe {seed}, 100 stations: distance {everywhere.total_distance_m:g}, {idle} idle",
            everywhere.total_distance_m == 0 and not idle,
        )
        free, tight = place(12), smallest_range(points, weights, 12)
        ladders = {
            "load_tolerance": [0.5, 0.3, 0.1],
            "max_range_m": np.linspace(free.max_distance_m, tight.max_distance_m, 4)[1:],
            "grid_step_m": [1, 5, 10],
            "forbidden": [square(10), square(20), square(30)],
        }
        for name, values in ladders.items():
            totals = [place(12, rules=Rules(**{name: value})).objective for value in values]
            totals.insert(0, free.objective)
            listed = ", ".join(f"{total:.1f}" for total in totals)
            yield verdict(f"  free, then tighter {name}: {listed}", min(np.diff(totals)) >= -1e-6)
        phased = place_in_phases(points, weights, [10, 10]).phases[-1].objective
        price = phased / place(20).objective - 1
        yield verdict(f"  10 + 10 stations against 20: {price:+.1%}", price >= 0)
        ratios = (25, 50, 75, 100, 150, 200, 300)
        counts = [len(place((1, 25), rules=Rules(w1=ratio)).stations) for ratio in ratios]
        yield verdict(f"  stations for w1/w2 from 25 to 300: {counts}", max(np.diff(counts)) <= 0)


def scale() -> Iterable[bool]:
    rng = np.random.default_rng(0)
    points, weights = rng.uniform(0, 20_000, (20_000, 2)), rng.lognormal(0, 1, 20_000)
    for label, rules in {"free": Rules(), "load limit": Rules(load_tolerance=0.2)}.items():
        result, seconds = cpu_timed(partial(place_stations, points, weights, 200, rules=rules))
        yield verdict(
            f"20,000 points, 200 stations, {label}: {seconds:.1f} s (60 s), "
            f"spread {result.spread:.2%}",
            seconds <= 60 and not broken_rules(result, points, weights, rules),
        )


def constraints() -> Iterable[bool]:
    search, broken, refused = Search(runs=1, effort=0.1), 0, 0
    for seed in range(300):
        points, weights, count, rules = random_case(seed)
        place = partial(place_stations, points, weights, count, search=search)
        try:
            result = place(rules=rules)
        except InfeasibleError as error:
            refused += 1
            advice = re.findall(r"range found is ([\d.]+) m", str(error))
            rules = replace(rules, max_range_m=float(advice[0]))
            result = place(rules=rules)
        broken += bool(broken_rules(result, points, weights, rules))
    yield verdict(
        f"300 random mixes of rules: {broken} broken; {refused} refused, then met at the value "
        "that the error gave",
        not broken,
    )


def make_city() -> tuple[np.ndarray, np.ndarray, Rules]:
    """About 3,200 cells in a boundary of 6,000 corners, with a river, 200 ponds and 36 stations."""
    rng, turn = np.random.default_rng(1), np.linspace(0, 2 * np.pi, 6000, endpoint=False)
    radius = 6000 + 1500 * np.sin(3 * turn) + 600 * np.sin(11 * turn) + 60 * np.sin(190 * turn)
    area = shapely.Polygon(np.column_stack([radius * np.cos(turn), radius * np.sin(turn)]))
    x = np.linspace(-8000, 8000, 800)
    river = shapely.LineString(np.column_stack([x, 1500 * np.sin(x / 1500)])).buffer(200)
    ponds = shapely.buffer(
        shapely.points(rng.uniform(-6e3, 6e3, (200, 2))), rng.uniform(30, 300, 200)
    )
    cells = np.mgrid[-8000:8000:190, -8000:8000:190].reshape(2, -1).T
    cells = cells[shapely.contains_xy(area, *cells.T)]
    people = 100 * rng.lognormal(0, 1, len(cells)) * np.exp(-np.hypot(*cells.T) / 2500)
    existing = cells[rng.choice(len(cells), 36, p=people / people.sum())] + 20
    water = shapely.union_all([river, *ponds])
    return cells, people, Rules(area=area, forbidden=water, existing=existing)


def city() -> Iterable[bool]:
    cells, people, base = make_city()
    zones = [(shapely.Point(0, 0).buffer(1300 * ring), 5 - ring) for ring in (1, 2, 3)]
    prices = 1 + 3 * np.exp(-6 * (np.mgrid[-1:1:300j, -1:1:300j] ** 2).sum(axis=0))
    variants = {
        "land only": {},
        "cost zones": {"cost_zones": zones, "w1": 1e5},
        "cost raster": {"cost_raster": CostRaster(prices, (-8e3, -8e3, 8e3, 8e3)), "w1": 1e5},
        "grid": {"grid_step_m": 250},
        "load limit": {"load_tolerance": 0.2},
        "range": {"max_range_m": 1700},
    }
    for label, settings in variants.items():
        rules, figures, sound = replace(base, **settings), [], True
        for count in (10, 30, 100):
            result, seconds = cpu_timed(partial(place_stations, cells, people, count, rules=rules))
            figures.append(f"{count} in {seconds:.1f} s (spread {result.spread:.2%})")
            sound &= seconds <= 3 and not broken_rules(result, cells, people, rules)
        yield verdict(f"city, {label}: {', '.join(figures)} (3 s)", sound)
    front, seconds = cpu_timed(partial(cost_distance_front, cells, people, (10, 60), rules=base))
    gaps = [
        plan.objective / place_stations(cells, people, len(plan.stations), rules=base).objective - 1
        for plan in front[::10]
    ]
    print(
        f"      front: {len(front)} plans in {seconds:.1f} s, {max(gaps):+.2%} on single searches"
    )


if __name__ == "__main__":
    small = partial(place_stations, *paper_recipe(), 3, rules=Rules(load_tolerance=0.1))
    run_sections(small, weber, stock, paper, relations, scale, constraints, city)
