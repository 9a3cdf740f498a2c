"""Sizing: cost against reference plans, speed against the paper's set-up, and memory.

python -m benchmarks.sizing [cost] [speed] [scale] [unseen]
"""

import heapq
import resource
from functools import partial

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from benchmarks.common import SHARED_DATA, cpu_timed, run_sections, verdict
from chargeplan.sizing import SizingPlan, SizingProblem, Technology, size_network

FOLDER = SHARED_DATA / "benchmarks" / "iclp"
TECHNOLOGIES = (
    Technology("slow", 20_000, 7_500, 28, 10),
    Technology("fast", 100_000, 80_000, 300, 4),
)


def problem_of(
    xy: np.ndarray, kwh: np.ndarray, existing: np.ndarray, target: float
) -> SizingProblem:
    """Every zone is a site with a reach of 400 m, and demand grows by 5% a year for three years."""
    tree = KDTree(xy)
    pairs = tree.sparse_distance_matrix(tree, 400, output_type="ndarray")
    reach = csr_array((np.ones(len(pairs), dtype=bool), (pairs["i"], pairs["j"])))
    demand = np.array([kwh * 1.05**year for year in range(3)])
    return SizingProblem(demand, reach, TECHNOLOGIES, target, existing)


def reference(zones: int, target: float) -> SizingProblem:
    table = pd.read_csv(FOLDER / f"zones_{zones}.csv")
    kinds = ("slow", "fast")
    kwh = np.array([[table[f"{time}_{kind}_kwh"] for kind in kinds] for time in ("day", "night")])
    existing = np.array([table[f"existing_{kind}"] for kind in kinds])
    return problem_of(table[["x_m", "y_m"]].to_numpy(), kwh, existing, target)


def generated(zones: int, target: float, seed: int) -> SizingProblem:
    """Towns of unequal size on a shaken grid of 250 m."""
    rng, side = np.random.default_rng(seed), int(np.ceil(zones**0.5))
    xy = 250 * np.column_stack(np.divmod(np.arange(zones), side)) + rng.uniform(-60, 60, (zones, 2))
    density = np.full(zones, 0.1)
    for town in rng.choice(xy, 2 + zones // 120):
        density += rng.uniform(0.5, 2) * np.exp(
            -((xy - town) ** 2).sum(1) / rng.uniform(400, 900) ** 2
        )
    kwh = density * np.array([[14, 18], [24, 6]])[..., None] * rng.lognormal(0, 0.5, (2, 2, zones))
    existing = rng.random((2, zones)) < np.array([[0.03], [0.003]])
    return problem_of(xy, kwh, existing * np.array([[2], [1]]), target)


def algorithm_2_on_igraph(problem: SizingProblem) -> float:
    """The paper's set-up: each measurement is a maximum flow from nothing. Returns the cost.

    To be fair to it, a flow covers one period and one technology, not the whole graph.
    """
    import igraph

    zones, sites = problem.reach.shape
    source, sink = sites + zones, sites + zones + 1
    arcs = [(source, site) for site in range(sites)] + [(sites + z, sink) for z in range(zones)]
    arcs += [(site, sites + zone) for zone, site in zip(*problem.reach.nonzero(), strict=True)]
    graph, links = igraph.Graph(arcs, directed=True), [1e9] * problem.reach.nnz
    built, cost, kinds = problem.existing.copy(), 0.0, problem.technologies

    def flows(demand: np.ndarray, kind: int, unlimited: int | None = None) -> np.ndarray:
        supply = built[kind] * float(kinds[kind].capacity_kwh)
        if unlimited is not None:
            supply[unlimited] = 1e9
        capacities = (supply.tolist() + kwh.tolist() + links for kwh in demand[:, kind])
        return np.array([graph.maxflow_value(source, sink, each) for each in capacities])

    for demand, target in zip(problem.demand_kwh, problem.targets, strict=True):
        served = np.array([flows(demand, kind) for kind in range(len(kinds))])
        queues = {(kind, is_open): [] for kind in range(len(kinds)) for is_open in (False, True)}
        for (kind, site), kwh in np.ndenumerate(demand.sum(axis=0) @ problem.reach):
            heapq.heappush(queues[kind, bool(built[kind, site])], (-kwh, site))
        while served.sum() < target * demand.sum():
            offers = []
            for (kind, is_open), queue in queues.items():
                each = kinds[kind]
                while queue:
                    _, site = heapq.heappop(queue)
                    if (room := each.max_chargers - built[kind, site]) <= 0:
                        continue
                    gains = flows(demand, kind, site) - served[kind]
                    heapq.heappush(queue, (-round(gains.sum(), 6), site))
                    if queue[0][1] == site:
                        for count in range(1, room + 1):
                            price = each.setup_cost * (not is_open) + count * each.charger_cost
                            gain = np.minimum(count * each.capacity_kwh, gains).sum()
                            offers.append((-gain / price, count, kind, site, price))
                        break
            _, count, kind, site, price = min(offers)
            if not built[kind, site]:
                heapq.heappush(queues[kind, True], heapq.heappop(queues[kind, False]))
            built[kind, site] += count
            served[kind], cost = flows(demand, kind), cost + price
    return cost


def solve(problem: SizingProblem, **options: object) -> tuple[SizingPlan, float]:
    """The plan and its CPU seconds."""
    return cpu_timed(partial(size_network, problem, **options))


def cost() -> list[bool]:
    met = []
    for case in pd.read_csv(FOLDER / "values.csv").itertuples():
        plan, seconds = solve(reference(case.zones, case.target))
        saving, over = 1 - plan.cost / case.algorithm_2_cost, plan.cost / case.milp_cost - 1
        claim = (
            f"{case.zones} zones, {case.target:.0%}: {plan.cost:,.0f}, {saving:.1%} under "
            f"Algorithm 2, gap {plan.gap:.1%}, {seconds:.1f} s"
        )
        if np.isnan(over):
            met.append(verdict(claim, saving >= 0.05))
        else:
            met.append(verdict(f"{claim}, {over:+.2%} against the MILP", over <= 0.01))
    return met


def speed() -> list[bool]:
    problem = reference(2674, 0.8)
    peer_cost, peer_s = cpu_timed(partial(algorithm_2_on_igraph, problem))
    print(f"      igraph peer: {peer_cost:,.0f} in {peer_s:.0f} s")
    met = []
    for method, factor in (("search", 10), ("paper", 100)):
        plan, seconds = solve(problem, method=method)
        claim = (
            f"{method}: {plan.cost:,.0f} in {seconds:.2f} s, {peer_s / seconds:.0f} times as fast"
        )
        met.append(verdict(claim, peer_s / seconds >= factor))
    return met


def scale() -> list[bool]:
    problem = generated(25_000, 0.8, seed=0)
    (paper, paper_s), (plan, seconds) = solve(problem, method="paper"), solve(problem)
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    claim = (
        f"25,000 zones: {seconds:.0f} s, {peak_gb:.2f} GB, gap {plan.gap:.1%}, "
        f"{1 - plan.cost / paper.cost:.1%} under paper ({paper_s:.0f} s)"
    )
    return [verdict(claim, peak_gb < 2)]


def unseen() -> list[bool]:
    """Generated cases, on which no setting was chosen."""
    met = []
    for seed, (zones, target) in enumerate((z, t) for z in (656, 2674) for t in (0.7, 0.8, 0.9)):
        problem = generated(zones, target, seed + 1)
        plan, seconds = solve(problem)
        saving = 1 - plan.cost / size_network(problem, method="paper").cost
        claim = f"generated, {zones} zones, {target:.0%}: {saving:.2%} under paper, "
        claim += f"gap {plan.gap:.1%}, {seconds:.1f} s"
        met.append(verdict(claim, saving >= 0.03))
    return met


if __name__ == "__main__":
    small = partial(size_network, generated(50, 0.8, seed=0), effort=0.01)
    run_sections(small, cost, unseen, scale, speed)
