"""Traffic on each link, estimated by routing an OD matrix or a gravity model's trips."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.geometry import centres
from chargeplan.config.location import TrafficSettings
from chargeplan.model.city import City
from chargeplan.network.graph import Network
from chargeplan.network.groups import central_points, group_points
from chargeplan.network.routing import route_trips

_NO_DOORS = ("motorway", "motorway_link", "trunk", "trunk_link", "service")
TripsFrom = Callable[[slice, Floats], Floats]


def estimate_flows(
    city: City, network: Network, settings: TrafficSettings, from_od: bool
) -> tuple[Floats, float, float]:
    """Vehicles an hour on each link; then those of all trips, and of the trips with no route."""
    zones = city["zones"]
    nodes, shares = _trip_ends(zones, network, settings.trip_ends)
    if from_od:
        matrix = _od_trips(city["od"], zones, shares, network.xy[nodes])
        flows, unrouted = route_trips(network, nodes, lambda rows, _: matrix[rows])
        total = float(matrix.sum())
    else:
        flows, unrouted = route_trips(network, nodes, _gravity(zones, shares, settings))
        total = float(zones["trips"].sum() / 2)
    factor = settings.cars_per_trip * settings.peak_share
    return flows * factor, total * factor, unrouted * factor


def _trip_ends(zones: GeoDataFrame, network: Network, count: int) -> tuple[Ints, csr_array]:
    """The nodes where trips start and end, and each zone's share at each, as [zone, node].

    A zone's trips are spread over its street corners, which are dense where it is built up. One
    node for a whole zone would make a side street the busiest in town.
    """
    streets = ~network.links["highway"].isin(_NO_DOORS).to_numpy()
    corners = np.flatnonzero(network.degree(streets | ~streets.any()))
    tree = shapely.STRtree(shapely.points(network.xy[corners]))
    zone, corner = tree.query(zones.geometry.to_numpy(), predicate="intersects")
    roadless = np.setdiff1d(np.arange(len(zones)), zone)
    nearest = KDTree(network.xy[corners]).query(centres(zones)[roadless])[1]
    zone, corner = np.concatenate([zone, roadless]), np.concatenate([corner, nearest])
    share = 1 / np.bincount(zone)[zone]

    used, corner = np.unique(corners[corner], return_inverse=True)
    trips = share * zones["trips"].fillna(0).to_numpy()[zone]
    weights = np.bincount(corner, trips + 1e-6).astype(np.float64)
    group = group_points(network.xy[used], weights, count, network.pieces()[used])
    nodes = used[central_points(network.xy[used], weights, group)]
    return nodes, csr_array((share, (zone, group[corner])), shape=(len(zones), len(nodes)))


def _gravity(zones: GeoDataFrame, shares: csr_array, settings: TrafficSettings) -> TripsFrom:
    """T_ij = P_i A_j f(t_ij) / sum_k A_k f(t_ik), with f(t) = exp(-t / decay_minutes)."""
    ends = zones["trips"].fillna(0).to_numpy()
    arriving = zones["attractions"].fillna(0).to_numpy()
    leaving = np.maximum(ends - arriving, 0)
    if not (arriving.any() and leaving.any()):
        arriving = leaving = ends
    # A zone's `trips` count both ends of a trip.
    produced = shares.T @ leaving * ends.sum() / 2 / leaving.sum()
    attracted = shares.T @ arriving

    def trips_from(rows: slice, minutes: Floats) -> Floats:
        pull = attracted * np.exp(-minutes / settings.decay_minutes)
        # With nothing to drive to, the trips still want to go, and are counted as having no route.
        pull[pull.sum(axis=1) == 0] = attracted
        return produced[rows, None] * pull / pull.sum(axis=1, keepdims=True)

    return trips_from


def _od_trips(od: GeoDataFrame, zones: GeoDataFrame, shares: csr_array, xy: Floats) -> Floats:
    """The matrix between trip ends. A zone outside the area uses the trip end nearest to it."""
    lines = od.geometry.to_numpy()
    ends = pd.concat([od["origin"], od["destination"]], ignore_index=True)
    which, ids = pd.factorize(pd.concat([ends, zones["zone_id"]]), use_na_sentinel=False)
    which, zone_id = which[: len(ends)], which[len(ends) :]
    # A zone may be drawn as several rows.
    rows = np.bincount(zone_id, minlength=len(ids))
    merge = csr_array((1 / rows[zone_id], (zone_id, np.arange(len(zones)))), (len(ids), len(zones)))
    inside = merge @ zones["inside_share"].fillna(1).to_numpy()

    known, first = np.unique(which, return_index=True)
    outside, first = known[rows[known] == 0], first[rows[known] == 0]
    centre = shapely.get_point(lines[first % len(od)], -(first // len(od)))
    placed = ~shapely.is_missing(centre)
    gate = KDTree(xy).query(shapely.get_coordinates(centre[placed]))[1]
    spread = merge @ shares
    spread += csr_array((np.ones(len(gate)), (outside[placed], gate)), spread.shape)

    # Of zones that the boundary cuts, only the trips with an end inside count.
    origin, destination = np.split(which, 2)
    trips = od["trips"].fillna(0).to_numpy() * (
        1 - (1 - inside[origin]) * (1 - inside[destination])
    )
    pairs = csr_array((trips, (origin, destination)), (len(ids), len(ids)))
    return (spread.T @ pairs @ spread).toarray()
