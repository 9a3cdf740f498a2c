"""The share of demand that a build list serves, by a plain maximum flow and none of our solvers."""

import numpy as np
from pandas import DataFrame, Index
from scipy.sparse import block_array, csr_array, diags_array
from scipy.sparse.csgraph import maximum_flow

from chargeplan.common.arrays import Floats
from chargeplan.sizing.setup import Setup


def served_by_year(setup: Setup, build_list: DataFrame) -> Floats:
    """Only the list's year, site_id, technology and chargers are read."""
    problem, shares = setup.problem, []
    site = Index(setup.sites.table["site_id"]).get_indexer(build_list["site_id"])
    assert (site >= 0).all()
    for year, demand in zip(setup.demand.years, problem.demand_kwh, strict=True):
        unit, served = demand.sum() / 1e9, 0
        for kind, technology in enumerate(problem.technologies):
            rows = (build_list["year"] <= year) & (build_list["technology"] == technology.name)
            added = np.bincount(site[rows], build_list["chargers"][rows], len(setup.sites.table))
            capacity = (problem.existing[kind] + added) * technology.capacity_kwh / unit
            for wanted in demand[:, kind] / unit:
                served += _flow(wanted, problem.reach[kind], capacity)
        shares.append(served / 1e9)
    return np.array(shares)


def _flow(wanted: Floats, reach: csr_array, capacity: Floats) -> int:
    """From a source through places and sites to a sink."""
    first, last = csr_array(wanted[None]), csr_array(np.minimum(capacity, 1e9)[:, None])
    arcs = block_array(
        [
            [csr_array((1, 1)), first, None, None],
            [None, None, diags_array(wanted) @ reach, None],
            [None, None, None, last],
            [None, None, None, csr_array((1, 1))],
        ]
    )
    arcs = csr_array(arcs).ceil().astype(np.int32)
    return int(maximum_flow(arcs, 0, arcs.shape[0] - 1).flow_value)
