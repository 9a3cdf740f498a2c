"""How well a set of stations serves the junctions."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import dijkstra

from chargeplan.common.arrays import Floats, Ints
from chargeplan.location.demand import Demand
from chargeplan.network.graph import Attached, blocks


@dataclass(frozen=True)
class Service:
    """For each junction its vehicles, its station's column or -1, and the drive there or inf."""

    vehicles_per_hour: Floats
    station: Ints
    drive_m: Floats

    @property
    def mean_drive_m(self) -> float:
        """Over the vehicles that have a station; NaN if none has."""
        served = self.station >= 0
        if not served.any():
            return np.nan
        return float(np.average(self.drive_m[served], weights=self.vehicles_per_hour[served]))

    def share_within(self, radius_m: float) -> float:
        return float(np.average(self.drive_m <= radius_m + 1e-6, weights=self.vehicles_per_hour))

    def loads(self, columns: int) -> Floats:
        served = self.station >= 0
        loads = np.bincount(self.station[served], self.vehicles_per_hour[served], columns)
        return loads.astype(np.float64)


def nearest_service(tied: Attached, demand: Demand, columns: Ints) -> Service:
    """Every vehicle drives to the nearest of the sites in `columns`."""
    weights, size = demand.vehicles_per_hour, len(tied.network.xy)
    if not len(columns):
        return Service(weights, np.full(len(weights), -1), np.full(len(weights), np.inf))
    # Each site becomes a node of its own, so that its way off the road counts.
    doors = csr_array(
        (tied.offset_m[columns] + 1e-9, (np.arange(len(columns)), tied.node[columns])),
        shape=(len(columns), size),
    )
    graph = csr_array(vstack([tied.network.arcs()[0].T, doors]))
    graph.resize((size + len(columns),) * 2)
    drive_m, _, source = dijkstra(
        graph, indices=size + np.arange(len(columns)), min_only=True, return_predecessors=True
    )
    source = source[demand.node]
    station = np.where(source < 0, -1, columns[np.maximum(source - size, 0)])
    return Service(weights, station, drive_m[demand.node])


def assigned_service(tied: Attached, demand: Demand, station: Ints) -> Service:
    """Every vehicle drives to the column given for its junction, which need not be the nearest."""
    drive_m, backwards = np.full(len(station), np.inf), tied.network.arcs()[0].T.tocsr()
    used = np.unique(station[station >= 0])
    for block in blocks(len(used), len(tied.network.xy)):
        along_m = dijkstra(backwards, indices=tied.node[used[block]])
        mine = np.isin(station, used[block])
        row = np.searchsorted(used[block], station[mine])
        drive_m[mine] = along_m[row, demand.node[mine]] + tied.offset_m[station[mine]]
    return Service(demand.vehicles_per_hour, np.where(np.isinf(drive_m), -1, station), drive_m)
