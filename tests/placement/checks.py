"""A check of a placement against its rules that shares no code with the search."""

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from chargeplan.placement import CostRaster, Rules


def cost_of(position, rules):
    for zone, cost in rules.cost_zones:
        if zone.covers(shapely.Point(position)):
            return cost
    if rules.cost_raster is not None:
        values = np.asarray(rules.cost_raster.values, dtype=float)
        west, south, east, north = rules.cost_raster.bounds
        row = int(np.floor((north - position[1]) / ((north - south) / values.shape[0])))
        column = int(np.floor((position[0] - west) / ((east - west) / values.shape[1])))
        inside = 0 <= row < values.shape[0] and 0 <= column < values.shape[1]
        if inside and not np.isnan(values[row, column]):
            return values[row, column]
    return rules.station_cost


def broken_rules(result, points, weights, rules):
    """The names of the rules that the result breaks and of the figures that it gets wrong."""
    weights = np.asarray(weights, dtype=float)
    existing = np.reshape([] if rules.existing is None else rules.existing, (-1, 2))
    new, where = len(result.stations), shapely.points(result.stations)
    distances = cdist(points, np.vstack([result.stations, existing]))
    flows = result.flows.toarray()
    loads, total, longest = flows.sum(axis=0), (flows * distances).sum(), distances[flows > 0].max()
    costs = [cost_of(position, rules) for position in result.stations]
    epsilon, each = 1e-10 * weights.sum(), np.arange(len(weights))
    holds = {
        "all demand served": np.allclose(flows.sum(axis=1), weights) and (flows >= 0).all(),
        "none idle": (loads[:new] > 0).all(),
        "existing kept": np.array_equal(result.existing, existing),
        "loads": np.allclose(result.loads, loads),
        "assignment": np.allclose(flows[each, result.assignment], flows.max(axis=1)),
        "total distance": np.isclose(result.total_distance_m, total),
        "mean distance": np.isclose(result.mean_distance_m, total / weights.sum()),
        "max distance": np.isclose(result.max_distance_m, longest),
        "costs": np.allclose(result.station_costs, costs) and np.isclose(result.cost, sum(costs)),
        "objective": np.isclose(result.objective, rules.w1 * sum(costs) + rules.w2 * total),
    }
    if rules.area is not None:
        holds["area"] = shapely.covers(rules.area, where).all()
    if rules.forbidden is not None:
        holds["forbidden"] = not shapely.intersects(rules.forbidden, where).any()
    if rules.grid_step_m:
        steps = result.stations / rules.grid_step_m
        holds["grid"] = np.allclose(steps, steps.round(), rtol=0, atol=1e-7)
    if rules.max_range_m:
        holds["range"] = longest <= rules.max_range_m
    if rules.max_load:
        holds["max load"] = loads.max() <= rules.max_load + epsilon
    if rules.load_tolerance is not None:
        holds["tolerance"] = loads.max() <= loads.mean() * (1 + rules.load_tolerance) + epsilon
    if rules.min_load:
        holds["min load"] = loads[:new].min() >= rules.min_load - epsilon
    if not rules.max_load and not rules.min_load and rules.load_tolerance is None:
        holds["nearest station"] = np.isclose(total, weights @ distances.min(axis=1))
    return [name for name, held in holds.items() if not held]


def random_case(seed):
    """Demand, a number of stations and a random mix of rules, at map coordinates."""
    rng = np.random.default_rng(seed)
    origin = np.array([450_000.0, 5_700_000.0]) * rng.integers(2)
    points = origin + rng.uniform(0, 1000, (int(rng.integers(20, 70)), 2)).round(
        rng.integers(-2, 3)
    )
    weights = rng.lognormal(0, 1, len(points)) * (rng.random(len(points)) < 0.9)
    count = int(rng.integers(1, 9))

    def disc(radius):
        return shapely.Point(origin + rng.uniform(200, 800, 2)).buffer(radius, quad_segs=3)

    cells = np.where(rng.random((7, 9)) < 0.2, np.nan, rng.uniform(1, 5, (7, 9)))
    settings = {
        "area": disc(450) | disc(300),
        "forbidden": disc(150) | shapely.box(*(origin + 400), *(origin + 600)),
        "grid_step_m": rng.choice([0.1, 25, 100]),
        "existing": origin + rng.uniform(0, 1000, (rng.integers(1, 4), 2)),
        "max_range_m": rng.uniform(650, 1100) / count**0.5,
        "max_load": weights.sum() / count * rng.uniform(1, 1.5),
        "load_tolerance": rng.choice([0, 0.1, 0.5]),
        "min_load": weights.sum() / (count + 3) * rng.uniform(0.5, 1),
        "cost_zones": [(disc(200), 6.0), (disc(350), 3.0), (disc(100), 0.5)],
        "cost_raster": CostRaster(cells, (*origin, *(origin + 900))),
        "w1": rng.uniform(0, 1500),
        "w2": rng.uniform(0.5, 2),
    }
    chosen = {name: value for name, value in settings.items() if rng.random() < 0.45}
    return points, weights, count, Rules(**chosen)
