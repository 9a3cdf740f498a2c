"""The demand of the location models: vehicles an hour through each road junction."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.common.text import counted, some_percent
from chargeplan.config.location import TrafficSettings
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.location.trips import estimate_flows
from chargeplan.model.city import City
from chargeplan.network.graph import Network

Source = Literal["counts", "od", "gravity"]
_SOURCE_LAYERS: dict[Source, str] = {"counts": "traffic_counts", "od": "od", "gravity": "zones"}
# A link lies along a counted line if it keeps this near to it and runs its way.
_ALONG_M = 25
_MIN_ALIGNMENT = 0.5


@dataclass(frozen=True)
class Demand:
    """The junctions in the area that have traffic, as the network's nodes, and its links' flows."""

    source: Source
    node: Ints
    vehicles_per_hour: Floats
    link_vehicles_per_hour: Floats
    unrouted_vehicles_per_hour: float = 0
    warnings: tuple[str, ...] = ()


def junction_demand(city: City, network: Network, settings: TrafficSettings) -> Demand:
    """Traffic from counts if there are any, else from the OD matrix, else by a gravity model."""
    source = _source(city, settings)
    junction = network.degree((network.links["highway"] != "service").to_numpy()) >= 3
    warnings, unrouted = [], 0.0
    if source == "counts":
        flows, traffic, missed = _counted(city["traffic_counts"], network, junction, settings)
        if missed:
            warnings.append(
                f"Left out: {missed:,} of {counted(len(city['traffic_counts']), 'traffic count')}, "
                f"over {settings.count_distance_m:g} m from any road. Check their positions, or "
                "raise location.traffic.count_distance_m."
            )
    else:
        flows, total, unrouted = estimate_flows(city, network, settings, source == "od")
        # A vehicle uses two of a junction's links: one in and one out.
        traffic = np.bincount(network.ends.ravel(), flows.repeat(2), len(network.xy)) / 2
        if traffic[junction].any():  # a village on one street has only its ends and bends
            traffic *= junction
        if unrouted:
            warnings.append(
                f"Trips of {unrouted:,.0f} vehicles an hour, {some_percent(unrouted / total)} of "
                "all, have no route by road and are left out. Check that the map joins all parts "
                "of the area."
            )
    node = np.flatnonzero((traffic > 0) & shapely.intersects_xy(city.outline, *network.xy.T))
    if not len(node):
        raise InfeasibleError(
            f"No junction in the area has traffic from the layer {_SOURCE_LAYERS[source]}. Check "
            "that it and the roads cover the area, or choose another location.traffic.source."
        )
    return Demand(
        source=source,
        node=node,
        vehicles_per_hour=traffic[node],
        link_vehicles_per_hour=flows,
        unrouted_vehicles_per_hour=unrouted,
        warnings=tuple(warnings),
    )


def _source(city: City, settings: TrafficSettings) -> Source:
    given = [source for source, name in _SOURCE_LAYERS.items() if len(city.layers.get(name, ()))]
    if "gravity" in given and not (city["zones"]["trips"] > 0).any():
        given.remove("gravity")
    if "od" in given and not len(city.layers.get("zones", ())):
        given.remove("od")
    for source in given:
        if settings.source in ("auto", source):
            return source
    if settings.source == "auto":
        raise InfeasibleError(
            "Location needs traffic, and the city has neither counts nor zones with trips. "
            "Set sources.traffic_counts or sources.zones."
        )
    raise InputError(
        f"location.traffic.source is {settings.source}, but the city has no such data. "
        f"Set sources.{_SOURCE_LAYERS[settings.source]}, or use auto."
    )


def _counted(
    counts: GeoDataFrame, network: Network, junction: Mask, settings: TrafficSettings
) -> tuple[Floats, Floats, int]:
    """The counts on links, what they show at nodes, and how many counts lie on no road."""
    shapes, vehicles = counts.geometry.to_numpy(), counts["vehicles_per_hour"].to_numpy()
    lines = network.links.geometry.to_numpy()
    public = (network.links["highway"] != "service").to_numpy()
    roads = np.flatnonzero(public | ~public.any())
    tree = shapely.STRtree(lines[roads])
    line_count, line_link = tree.query(shapes, "dwithin", distance=_ALONG_M)
    along = _runs_along(lines[roads[line_link]], shapes[line_count])
    line_count, line_link = line_count[along], roads[line_link[along]]

    # A line that no whole link follows stands as its middle.
    others = np.setdiff1d(np.arange(len(shapes)), line_count)
    spots = shapely.centroid(shapes[others])
    spot, spot_link = tree.query_nearest(spots, settings.count_distance_m, all_matches=False)
    spot_link = roads[spot_link]
    share = shapely.line_locate_point(lines[spot_link], spots[spot], normalized=True)
    # A count belongs to the nearer end of its link, unless only the other is a junction.
    at_junction = junction[network.ends[spot_link]]
    spot_end = np.where(at_junction.sum(axis=1) == 1, at_junction[:, 1], share > 0.5).astype(int)

    line_ends = junction[network.ends[line_link]]
    lonely = np.bincount(line_count, line_ends.sum(axis=1), len(shapes))[line_count] == 0
    row, line_end = np.nonzero(line_ends | lonely[:, None])
    link, end = np.concatenate([line_link[row], spot_link]), np.concatenate([line_end, spot_end])
    seen = Series(vehicles[np.concatenate([line_count[row], others[spot]])])
    arms = seen.groupby([network.ends[link, end], link]).mean().groupby(level=0)
    # With arms uncounted, half their sum is too little; the busiest arm is then the better floor.
    at_nodes = np.maximum(arms.sum() / 2, arms.max()).reindex(range(len(network.xy)), fill_value=0)
    on_links = Series(vehicles[np.concatenate([line_count, others[spot]])])
    on_links = on_links.groupby(np.concatenate([line_link, spot_link])).mean()
    flows = on_links.reindex(range(len(lines)), fill_value=0)
    return flows.to_numpy(float), at_nodes.to_numpy(float), len(others) - len(spot)


def _runs_along(links: np.ndarray, shapes: np.ndarray) -> Mask:
    along = shapely.get_dimensions(shapes) == 1
    links, shapes = links[along], shapes[along]
    marks = [shapely.line_interpolate_point(links, at, normalized=True) for at in (0.1, 0.5, 0.9)]
    near = np.all([shapely.dwithin(mark, shapes, _ALONG_M) for mark in marks], axis=0)
    first, last = (shapely.line_locate_point(shapes, marks[end]) for end in (0, -1))
    along[along] = near & (abs(last - first) >= _MIN_ALIGNMENT * shapely.length(links))
    return along
