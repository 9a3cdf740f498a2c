"""Slow, obvious versions of what the sizing kernels compute, sharing no code with them."""

from functools import cache
from itertools import pairwise, product

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from chargeplan.sizing import SizingProblem, Technology, highest_coverage


def random_problem(seed, zones=5, sites=3, years=2, most=2, discount_rate=0.0, density=0.55):
    """Whole kWh, with costs, limits and reach that differ by site and technology."""
    rng = np.random.default_rng(seed)
    technologies = [
        Technology(
            name,
            rng.integers(0, 30 * size, sites),
            rng.integers(3 * size, 12 * size, sites),
            capacity,
            rng.integers(1, most + 1, sites),
        )
        for name, size, capacity in (("slow", 1, 70), ("fast", 3, 190))
    ]
    demand = rng.integers(0, 90, (years, 2, 2, zones))
    reach = [csr_array(rng.random((zones, sites)) < density) for _ in technologies]
    existing = rng.random((2, sites)) < 0.15
    highest = highest_coverage(SizingProblem(demand, reach, technologies, 0, existing))
    targets = highest * rng.uniform(0.4, 1, years)
    return SizingProblem(demand, reach, technologies, targets, existing, discount_rate)


def flow(reach, supply, demand):
    zones, sites = reach.shape
    arcs = np.zeros((sites + zones + 2,) * 2, dtype=np.int32)
    arcs[-2, :sites], arcs[sites:-2, -1] = supply, demand
    arcs[:sites, sites:-2] = reach.toarray().T * 10**6
    return maximum_flow(csr_array(arcs), sites + zones, sites + zones + 1).flow_value


def flows(problem, year, kind, chargers):
    supply = np.asarray(chargers) * problem.technologies[kind].capacity_kwh
    return np.array(
        [flow(problem.reach[kind], supply, d) for d in problem.demand_kwh[year, :, kind]]
    )


def served(problem, year, network):
    return sum(flows(problem, year, kind, row).sum() for kind, row in enumerate(network))


def meets(problem, year, network):
    return served(problem, year, network) >= problem.targets[year] * problem.demand_kwh[year].sum()


def price(problem, network):
    return sum(
        ((row - old) * kind.charger_cost + ((row > 0) & (old == 0)) * kind.setup_cost).sum()
        for kind, row, old in zip(problem.technologies, network, problem.existing, strict=True)
    )


def present_cost(problem, networks):
    prices = [0, *(price(problem, network) for network in networks)]
    steps = enumerate(pairwise(prices))
    return sum((new - old) / (1 + problem.discount_rate) ** year for year, (old, new) in steps)


def all_networks(problem):
    """Every network, its price, and the energy it serves in each year."""
    counts = [
        list(product(*map(range, old, kind.max_chargers + 1)))
        for kind, old in zip(problem.technologies, problem.existing, strict=True)
    ]
    energy = cache(lambda year, kind, row: flows(problem, year, kind, row).sum())
    rows, years = list(product(*counts)), range(len(problem.targets))
    kwh = [[sum(energy(y, k, row) for k, row in enumerate(each)) for each in rows] for y in years]
    networks = np.array(rows)
    return networks, np.array([price(problem, network) for network in networks]), np.array(kwh)


def cheapest(problem):
    """The least discounted cost, by dynamic programming over all networks."""
    networks, prices, kwh = all_networks(problem)
    grows = (networks[:, None] <= networks[None]).all(axis=(2, 3))
    best = np.where(np.arange(len(networks)) == 0, 0, np.inf)
    for year, target in enumerate(problem.targets):
        step = (prices[None] - prices[:, None]) / (1 + problem.discount_rate) ** year
        best = np.where(grows, best[:, None] + step, np.inf).min(axis=0)
        best[kwh[year] < target * problem.demand_kwh[year].sum()] = np.inf
    return best.min()


def algorithm_1(problem):
    """The paper's plain heuristic: every site is measured again before every purchase."""
    network = problem.existing.copy()
    for year in range(len(problem.targets)):
        while not meets(problem, year, network):
            offers = []
            for (kind, each), is_open in product(enumerate(problem.technologies), (False, True)):
                row, gains = network[kind], {}
                now = flows(problem, year, kind, row)
                for site in np.flatnonzero(((row > 0) == is_open) & (row < each.max_chargers)):
                    unlimited = row + 1000 * (np.arange(len(row)) == site)
                    gains[site] = flows(problem, year, kind, unlimited) - now
                if gains:
                    site = max(gains, key=lambda site: gains[site].sum())
                    for count in range(1, each.max_chargers[site] - row[site] + 1):
                        cost = (
                            each.setup_cost[site] * (not is_open) + count * each.charger_cost[site]
                        )
                        gain = np.minimum(count * each.capacity_kwh, gains[site]).sum()
                        offers.append((gain / cost, kind, site, count))
            _, kind, site, count = max(offers, key=lambda offer: offer[0])
            network[kind, site] += count
    return network
