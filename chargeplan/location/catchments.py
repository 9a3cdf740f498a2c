"""The drives from the junctions to the sites, in the forms that the models take."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import dijkstra

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.config.location import LocationScenario
from chargeplan.errors import InfeasibleError
from chargeplan.location.demand import Demand
from chargeplan.network.graph import Attached, Network, blocks
from chargeplan.network.groups import central_points, group_points

# Up to this many pairs of a site and a node, every drive is measured in full.
_FULL_SEARCH_PAIRS = 5_000_000
# Beyond it, drives are cut off at this many times the usual spacing of the stations.
_CUT_OFF_SPACINGS = 3
_GROUPS_PER_STATION = 4
# A station serves a group whole, so a group must be a small part of its capacity.
_GROUPS_PER_CAPACITY = 8


@dataclass(frozen=True)
class Catchments:
    """Rows are the junctions that can reach a site, or groups of them; columns are the sites.

    `busiest` is the node with most traffic near each site, and `passing` its vehicles an hour.
    `distance_m` is the mean over a group's vehicles. It is `exact` if no junctions are grouped and
    no drive is cut off.
    """

    reachable: Mask
    weights: Floats
    covers: csr_array
    group: Ints
    distance_m: NDArray[np.floating]
    busiest: Ints
    passing: Floats
    exact: bool

    @property
    def group_weights(self) -> Floats:
        return np.bincount(self.group, self.weights).astype(np.float64)


def measure_catchments(
    tied: Attached, demand: Demand, scenario: LocationScenario, stations: int
) -> Catchments:
    """Search backwards from each site, a block of sites at a time. `stations` sets the scale."""
    network, piece = tied.network, tied.network.pieces()
    reachable = np.isin(piece[demand.node], piece[tied.node])
    nodes, weights = demand.node[reachable], demand.vehicles_per_hour[reachable]
    if not len(nodes):
        raise InfeasibleError(
            f"None of the {len(demand.node):,} junctions with traffic has a road to any of the "
            f"{len(tied.node):,} sites. Check that the map joins all parts of the area."
        )
    xy, sites = network.xy[nodes], len(tied.node)
    count = max(scenario.demand_points, _GROUPS_PER_STATION * stations)
    group = group_points(xy, weights, count, piece[nodes])
    group = _light_groups(group, weights, scenario.capacity_vehicles_per_hour)
    centre = central_points(xy, weights, group)
    shares = weights / np.bincount(group, weights)[group]
    mean = csr_array((shares, (group, np.arange(len(nodes)))), shape=(len(centre), len(nodes)))

    limit_m = np.inf
    if sites * len(network.xy) > _FULL_SEARCH_PAIRS and scenario.method != "exact":
        spacing_m = np.sqrt(np.ptp(xy, axis=0).prod() / stations)
        limit_m = max(
            _CUT_OFF_SPACINGS * spacing_m, scenario.radius_m, scenario.screening.junction_m
        )
    backwards = network.arcs()[0].T.tocsr()
    traffic = _node_traffic(network, demand)
    distance_m = np.empty((len(centre), sites), np.float64 if np.isinf(limit_m) else np.float32)
    busiest, covers = tied.node.copy(), []
    for block in blocks(sites, len(network.xy)):
        here, offset_m = tied.node[block], tied.offset_m[block, None]
        along_m = dijkstra(backwards, indices=here, limit=limit_m)
        for site, row in enumerate(along_m, block.start):
            within_m = max(scenario.screening.junction_m - tied.offset_m[site], 0) + 1e-6
            near = np.flatnonzero(row <= within_m)
            busiest[site] = near[traffic[near].argmax()]
        along_m = along_m[:, nodes]
        covers.append(csr_array(along_m <= scenario.radius_m + 1e-6 - offset_m))
        # A drive that was cut off is at least the cut-off, and at least about the straight line.
        drive_m = mean @ np.minimum(along_m, limit_m).T
        if np.isfinite(limit_m):
            straight_m = np.hypot(*(xy[centre, None] - network.xy[here]).transpose(2, 0, 1))
            drive_m = np.where(straight_m > limit_m, straight_m, drive_m)
        drive_m[piece[nodes[centre], None] != piece[here]] = np.inf
        distance_m[:, block] = drive_m + offset_m.T
    return Catchments(
        reachable=reachable,
        weights=weights,
        covers=csr_array(vstack(covers).T),
        group=group,
        distance_m=distance_m,
        busiest=busiest,
        passing=traffic[busiest],
        exact=len(centre) == len(nodes) and np.isinf(limit_m),
    )


def _node_traffic(network: Network, demand: Demand) -> Floats:
    """A junction's own traffic, and that of the road at a node between junctions."""
    traffic = np.zeros(len(network.xy))
    np.maximum.at(traffic, network.ends, demand.link_vehicles_per_hour[network.link, None])
    traffic[demand.node] = demand.vehicles_per_hour
    return traffic


def _light_groups(group: Ints, weights: Floats, capacity: float | None) -> Ints:
    """Split the groups that would take up too much of one station."""
    if capacity is None:
        return group
    order = np.argsort(group, kind="stable")
    totals = np.bincount(group, weights)
    before = np.empty(len(group))
    before[order] = weights[order].cumsum() - weights[order]
    before -= (totals.cumsum() - totals)[group]
    part = np.maximum(before + weights / 2, 0) // (capacity / _GROUPS_PER_CAPACITY)
    return np.unique(group + 1j * part, return_inverse=True)[1]
