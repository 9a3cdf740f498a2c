"""The location solvers against their targets: `python -m benchmarks.location [SECTION]...`.

Times are CPU times of whole calls, with the kernels already compiled. The search uses one core, so
on an idle machine they are wall times too.
"""

import csv
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from benchmarks.common import SHARED_DATA, cpu_timed, run_sections, verdict
from chargeplan.location import Selection, fewest_stations, max_cover, p_median

FOLDER = SHARED_DATA / "benchmarks"
EARTH_RADIUS_M = 6_378_100


def published(name: str) -> list[dict[str, str]]:
    with (FOLDER / name / "values.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def read_pmed(name: str) -> np.ndarray:
    (n, _, _), *edges = np.loadtxt(FOLDER / "pmed" / f"{name}.txt", dtype=int)
    lengths = np.zeros((n, n))
    for a, b, length in edges:
        lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
    return shortest_path(csr_array(lengths))


def read_pmedcap(name: str) -> tuple[np.ndarray, np.ndarray, int]:
    """Distances, loads and the capacity of an instance named like `pmedcap1-7`."""
    file, number = name.split("-")
    numbers = map(int, (FOLDER / "pmedcap" / f"{file}.txt").read_text().split()[1:])
    for _ in range(int(number)):
        _, _, n, _, capacity = np.fromiter(numbers, int, 5)
        table = np.fromiter(numbers, int, 4 * n).reshape(n, 4)
    return np.floor(cdist(table[:, 1:3], table[:, 1:3])), table[:, 3], int(capacity)


@cache
def read_tsplib(name: str) -> np.ndarray:
    text = (FOLDER / "tsplib" / f"{name}.tsp").read_text().split("NODE_COORD_SECTION")[1]
    points = np.array(text.replace("EOF", "").split(), dtype=float).reshape(-1, 3)[:, 1:]
    return np.floor(cdist(points, points))


@cache
def read_mclp(name: str, radius_m: float) -> tuple[csr_array, np.ndarray]:
    text = (FOLDER / "mclp" / f"{name}.txt").read_text().split("NODE_COORD_SECTION")[1]
    places, demands = text.replace("EOF", "").split("DEMAND_SECTION")
    lat, lon = np.radians(np.array(places.split(), dtype=float).reshape(-1, 2)).T
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    metres = 2 * EARTH_RADIUS_M * np.arcsin(cdist(points, points) / 2)
    return csr_array(metres <= radius_m), np.array(demands.split(), dtype=float)


def made_up_city(rows: int = 5000, sites: int = 800) -> tuple[np.ndarray, np.ndarray]:
    """Clustered demand with skewed weights, and uneven detours on the way to each site."""
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 12_000, (25, 2))[rng.integers(25, size=rows)]
    points += rng.normal(0, 900, (rows, 2))
    metres = cdist(points, points[rng.choice(rows, sites, replace=False)])
    metres *= rng.uniform(1.2, 1.4, metres.shape)
    return metres.astype(np.float32), rng.lognormal(4, 1, rows)


def pmed_case(name: str) -> tuple[np.ndarray, np.ndarray, int]:
    distance = read_pmed(name)
    p = int((FOLDER / "pmed" / f"{name}.txt").read_text().split()[2])
    return distance, np.ones(len(distance)), p


Case = tuple[str, float, Callable[[], Selection]]


def against_published(
    title: str, cases: Iterable[Case], tolerance: float, limit_s: float, sign: int = 1
) -> Iterator[bool]:
    """`sign` is 1 where less is better and -1 where more is."""
    errors, gaps, times, valid = [], [], [], True
    for name, value, call in cases:
        result, seconds = cpu_timed(call)
        errors.append(sign * (result.objective / value - 1))
        gaps.append(result.gap)
        times.append(seconds)
        valid &= sign * result.bound <= sign * value
        print(f"      {name:14} {errors[-1]:+.3%}, gap {result.gap:.3%}, {seconds:.2f} s")
    yield verdict(
        f"{title}: {sum(error <= 0 for error in errors)} of {len(errors)} values reached, "
        f"{gaps.count(0)} proved; worst {max(errors):.3%} (target {tolerance:.1%})",
        max(errors) <= tolerance,
    )
    yield verdict(f"{title}: every bound is valid; widest gap {max(gaps):.2%}", valid)
    yield verdict(
        f"{title}: median {np.median(times):.2f} s, slowest {max(times):.2f} s "
        f"(target {limit_s:g} s)",
        max(times) <= limit_s,
    )


def pmed() -> Iterator[bool]:
    def case(row: dict[str, str]) -> Case:
        return row["instance"], float(row["value"]), partial(p_median, *pmed_case(row["instance"]))

    return against_published("pmed", map(case, published("pmed")), 0, 5)


def pmedcap() -> Iterator[bool]:
    def case(row: dict[str, str]) -> Case:
        distance, loads, capacity = read_pmedcap(row["instance"])
        given = (distance, np.ones(len(loads)), int(row["p"]))
        call = partial(p_median, *given, capacities=capacity, loads=loads)
        return row["instance"], float(row["value"]), call

    return against_published("pmedcap", map(case, published("pmedcap")), 0.01, 30)


def tsplib() -> Iterator[bool]:
    def case(row: dict[str, str]) -> Case:
        distance = read_tsplib(row["instance"])
        call = partial(p_median, distance, np.ones(len(distance)), int(row["p"]))
        return f"{row['instance']} {row['p']}", float(row["value"]), call

    return against_published("tsplib", map(case, published("tsplib")), 0.002, 30)


def mclp() -> Iterator[bool]:
    def case(row: dict[str, str]) -> Case:
        given = read_mclp(row["instance"], float(row["radius_m"]))
        call = partial(max_cover, *given, int(row["p"]))
        return f"{row['instance']} {row['p']}", float(row["value"]), call

    return against_published("mclp", map(case, published("mclp")), 0.003, 30, sign=-1)


def peer() -> Iterator[bool]:
    import pulp
    from spopt.locate import PMedian

    def with_spopt(distance: np.ndarray, weights: np.ndarray, p: int) -> float:
        model = PMedian.from_cost_matrix(distance, weights, p)
        return model.solve(pulp.HiGHS(msg=False), results=False).problem.objective.value()

    for name in ("pmed6", "pmed11"):
        case = pmed_case(name)
        value, theirs = cpu_timed(partial(with_spopt, *case))
        found, ours = cpu_timed(partial(p_median, *case))
        proved, exact = cpu_timed(partial(p_median, *case, method="exact"))
        yield verdict(
            f"{name}: spopt on HiGHS {theirs:.1f} s, search {ours:.3f} s, "
            f"{theirs / ours:.0f} times as fast (target 100); exact {exact:.2f} s",
            found.objective == proved.objective == round(value) and theirs >= 100 * ours,
        )


def city() -> Iterator[bool]:
    distance, weights = made_up_city()
    covers, times = csr_array(distance <= 800), []

    def show(title: str, call: Callable[..., Selection]) -> float:
        (result, seconds), greedy = cpu_timed(call), call(method="greedy")
        worse = abs(greedy.objective / result.objective - 1)
        print(f"      {title:34} gap {result.gap:.2%}, {seconds:.2f} s; greedy {worse:.1%} off")
        return seconds

    for p in (10, 40, 120):
        median, cover = (
            partial(p_median, distance, weights, p),
            partial(max_cover, covers, weights, p),
        )
        times += [show(f"p_median {p}", median), show(f"max_cover {p}", cover)]
        # Room for 15% more than all the demand, and for 15% more than the unlimited covering's.
        for name, call, load in [
            ("p_median", median, weights.sum()),
            ("max_cover", cover, cover().objective),
        ]:
            show(f"{name} {p} with capacities", partial(call, capacities=1.15 * load / p))
    for share in (0.5, 0.9):
        times.append(
            show(f"fewest_stations {share:.0%}", partial(fewest_stations, covers, weights, share))
        )
    yield verdict(
        f"city without capacities: slowest {max(times):.2f} s (target 3 s)", max(times) <= 3
    )


if __name__ == "__main__":
    small = partial(p_median, *pmed_case("pmed2"), capacities=11)
    run_sections(small, pmed, pmedcap, tsplib, mclp, city, peer)
