"""A placement as tables for the planner."""

from collections.abc import Iterable

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.common.arrays import Floats
from chargeplan.placement.solvers.results import Placement

_SHARES = np.linspace(0.05, 1, 20).round(2)


def catchments(cells: GeoDataFrame, plan: Placement) -> GeoDataFrame:
    """The cells that each station mainly serves. New stations are numbered from 1, and first."""
    areas = cells[["geometry"]].dissolve(plan.assignment)
    served = areas.index.to_numpy()
    areas = areas.assign(station=served + 1, is_new=served < len(plan.stations))
    return areas.assign(load=plan.loads[served]).reset_index(drop=True)


def distances(plan: Placement, points: Floats) -> DataFrame:
    """The distance within which each share of the demand finds the station that serves it."""
    flows, stations = plan.flows.tocoo(), np.vstack([plan.stations, plan.existing])
    trips_m = np.hypot(*(points[flows.row] - stations[flows.col]).T)
    within_m = np.quantile(trips_m, _SHARES, weights=flows.data, method="inverted_cdf")
    return DataFrame({"demand_share": _SHARES, "distance_m": within_m})


def trade_off(plans: Iterable[Placement]) -> DataFrame:
    rows = [(len(p.stations), p.cost, p.mean_distance_m, p.max_distance_m) for p in plans]
    return DataFrame(rows, columns=["stations", "cost", "mean_distance_m", "max_distance_m"])
