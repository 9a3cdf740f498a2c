"""The three models. For now every method opens one site at a time."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from chargeplan.errors import InfeasibleError
from chargeplan.location.solvers.result import Method, Selection


def p_median(
    distance: ArrayLike,
    weights: ArrayLike,
    p: int,
    *,
    time_limit_s: float | None = None,
    method: Method = "search",
    fixed: ArrayLike = (),
    capacities: ArrayLike | None = None,
    loads: ArrayLike | None = None,
    seed: int = 0,
) -> Selection:
    table, weight = np.asarray(distance, dtype=float), np.asarray(weights, dtype=float)
    opened = np.asarray(fixed, dtype=np.int64).tolist()
    kept = len(opened)
    nearest = table[:, opened].min(axis=1, initial=1e12)
    for _ in range(p):
        totals = weight @ np.minimum(table, nearest[:, None])
        totals[opened] = np.inf
        opened.append(int(totals.argmin()))
        nearest = np.minimum(nearest, table[:, opened[-1]])
    if lost := int(((nearest >= 1e12) & (weight > 0)).sum()):
        raise InfeasibleError(f"{lost} demand points reach no station. Add sites.")
    sites = np.array(opened, dtype=np.int64)
    assignment = np.where(nearest < 1e12, sites[table[:, sites].argmin(axis=1)], -1)
    return Selection(sites[kept:], assignment, float(weight @ nearest), 0.0)


def max_cover(
    covers: Any,
    weights: ArrayLike,
    p: int,
    *,
    time_limit_s: float | None = None,
    method: Method = "search",
    fixed: ArrayLike = (),
    capacities: ArrayLike | None = None,
    loads: ArrayLike | None = None,
    seed: int = 0,
) -> Selection:
    table, weight = csr_array(covers, dtype=bool).tocsc(), np.asarray(weights, dtype=float)
    opened = np.asarray(fixed, dtype=np.int64).tolist()
    kept = len(opened)
    assignment = np.full(len(weight), -1)
    for step in range(kept + p):
        if step >= kept:
            gains = table.T @ (weight * (assignment < 0))
            gains[opened] = -1
            opened.append(int(gains.argmax()))
        assignment[table[:, [opened[step]]].toarray()[:, 0] & (assignment < 0)] = opened[step]
    sites = np.array(opened[kept:], dtype=np.int64)
    return Selection(sites, assignment, float(weight[assignment >= 0].sum()), float(weight.sum()))


def fewest_stations(
    covers: Any,
    weights: ArrayLike,
    share: float,
    *,
    time_limit_s: float | None = None,
    method: Method = "search",
    fixed: ArrayLike = (),
    capacities: ArrayLike | None = None,
    loads: ArrayLike | None = None,
    seed: int = 0,
) -> Selection:
    for p in range(covers.shape[1] - np.size(fixed) + 1):
        plan = max_cover(covers, weights, p, fixed=fixed)
        if plan.objective >= share * plan.bound * (1 - 1e-9):
            return Selection(plan.sites, plan.assignment, float(p), 0.0)
    raise InfeasibleError(f"All sites together cover less than {share:.1%}. Lower the share.")
