"""Why each site is in the plan, and which could stand in for it."""

import numpy as np
from pandas import DataFrame
from scipy.spatial import KDTree

from chargeplan.common.arrays import Ints
from chargeplan.common.geometry import centres
from chargeplan.model.city import City
from chargeplan.model.criteria import signs
from chargeplan.planning.case import Case
from chargeplan.planning.choosing import score_stations
from chargeplan.sizing.solvers.flow import EXACT, begin, max_flow, resize, served_by, undo

_SUBSTITUTES = 2


def worth_table(
    city: City, case: Case, network: Ints, zone_shares: tuple[float, float]
) -> DataFrame:
    """What the plan would lose without each site: `served_kwh` a day, and on each criterion."""
    problem = case.problem
    sites = np.flatnonzero(problem.worked(network))
    stations = np.flatnonzero(problem.opened(network))
    plans = [stations, *(stations[stations != site] for site in sites)]
    values = score_stations(city, case, plans, zone_shares)
    lost = (values[0] - values[1:]) * signs(case.criteria) + 0.0
    table = DataFrame(lost, columns=[criterion.id for criterion in case.criteria])
    table.insert(0, "served_kwh", _served_by_each(case, network, sites))
    table.insert(0, "site_id", case.sites["site_id"].array[sites])
    return table


def _served_by_each(case: Case, network: Ints, sites: Ints) -> list[float]:
    model = case.problem.model.within(network)
    flow, losses = max_flow(model, network, model.years[-1:]), []
    whole = served_by(flow)[0]
    for site in sites:
        begin(flow)
        for slot in range(site, len(network), case.problem.sites):
            if network[slot] > model.floor[slot]:
                resize(model.graph, flow, slot, model.floor[slot], EXACT)
        losses.append((whole - served_by(flow)[0]) / model.scale)
        undo(flow)
    return losses


def substitutes_table(case: Case, network: Ints) -> DataFrame:
    """For each site the two nearest that are not in the plan and take the same kinds of charger."""
    problem, xy = case.problem, centres(case.sites)
    ids, names = case.sites["site_id"].to_numpy(), case.sites["name"].to_numpy()
    built = problem.by_site(network > problem.model.floor)
    room = problem.by_site(problem.model.ceiling > problem.model.floor) & ~built.any(axis=0)
    rows = []
    for kinds in np.unique(built[:, built.any(axis=0)].T, axis=0):
        sites = np.flatnonzero((kinds == built.T).all(axis=1))
        free = np.flatnonzero(room[kinds].all(axis=0))
        away_m, nearest = KDTree(xy[free]).query(xy[sites], np.arange(1, _SUBSTITUTES + 1))
        for row, rank in zip(*np.nonzero(np.isfinite(away_m)), strict=True):
            other = free[nearest[row, rank]]
            rows.append((ids[sites[row]], ids[other], names[other], away_m[row, rank]))
    table = DataFrame(rows, columns=["site_id", "substitute_id", "name", "distance_m"])
    return table.astype(
        {"site_id": "str", "substitute_id": "str", "name": "str", "distance_m": float}
    )
