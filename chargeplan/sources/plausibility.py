"""A last net: figures that no real city has.

Each bound lies well beyond the most extreme real place, so that a warning means a misread source.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.common.text import counted
from chargeplan.sources.estimates import Layers
from chargeplan.sources.reading import Reading

_MOST_POINTS_AT_A_STATION = 400
_MOST_POINTS_A_STATION_ON_AVERAGE = 25
_MOST_POINTS_A_RESIDENT = 0.1
_MOST_KW_A_POINT = 1500
_MOST_RESIDENTS_A_KM2 = 60_000
_MOST_RESIDENTS_A_KM2_IN_A_QUARTER = 400_000
_LEAST_RESIDENTS_AN_ADDRESS = 0.1
_MOST_TRIP_ENDS_A_RESIDENT = 50
_MOST_KWH_A_RESIDENT = 50
_MOST_VEHICLES_A_LANE = 2500
# The most lanes that a road of each class has, in both directions together.
_MOST_LANES = {"motorway": 16, "trunk": 12, "primary": 8, "secondary": 6, "tertiary": 4}
_LANES_OF_A_STREET = 2
_COUNT_TO_ROAD_M = 100
# In a smaller area, such as a business park, figures per resident say nothing.
_LEAST_RESIDENTS = 2000


def implausible_figures(layers: Layers, readings: Sequence[Reading]) -> list[str]:
    """A warning for each, which names its source."""

    def source_of(layer: str) -> str | None:
        """The file that a layer came from; None if it is an estimate."""
        givers = [reading for reading in readings if layer in reading.layers and reading.records]
        is_estimate = "estimated" in layers[layer] and layers[layer]["estimated"].any()
        return givers[-1].records[0].name if givers and not is_estimate else None

    residents = float(layers["population"]["residents"].sum())
    found = [
        (reading.records[0].name, problem)
        for reading in readings
        if "stations" in reading.layers and reading.records
        for problem in implausible_chargers(reading.layers["stations"], residents)
    ]
    checks = {
        "population": _of_population,
        "zones": _of_trips,
        "traffic_counts": _of_counts,
        "charging_demand": _of_demand,
    }
    for layer, check in checks.items():
        if layer in layers and (name := source_of(layer)):
            found += [(name, problem) for problem in check(layers, residents)]
    return [f"{name}: {problem}" for name, problem in found]


def implausible_chargers(chargers: GeoDataFrame, residents: float = 0) -> Iterator[str]:
    """What is wrong with one source's chargers, if anything."""
    if chargers.empty:
        return
    points = chargers["points"].groupby(chargers.geometry.to_wkb()).sum()
    check = "Check that it lists chargers, and what `chargeplan inspect` takes a row to be."
    if points.max() > _MOST_POINTS_AT_A_STATION:
        yield f"it has {points.max():,} points at one place, which no city has. {check}"
    elif len(points) > 2 and points.mean() > _MOST_POINTS_A_STATION_ON_AVERAGE:
        yield f"its stations have {points.mean():,.0f} points on average, too many. {check}"
    if residents >= _LEAST_RESIDENTS and points.sum() > _MOST_POINTS_A_RESIDENT * residents:
        yield (
            f"it has {points.sum():,} charging points for {residents:,.0f} residents, more than "
            f"any city. {check}"
        )
    if (power_kw := chargers["power_kw"].max()) > _MOST_KW_A_POINT:
        yield f"it has a point of {power_kw:,.0f} kW, which no car takes. Check the unit of power."


def _of_population(layers: Layers, residents: float) -> Iterator[str]:
    people = layers["population"]
    density = residents / (layers["area"].area.sum() / 1e6)
    quarters = people[people.area >= 50_000]
    densest = (quarters["residents"] / (quarters.area / 1e6)).max()
    check = "Check that it holds counts, not densities, and each place once."
    if density > _MOST_RESIDENTS_A_KM2:
        yield f"it gives {density:,.0f} residents per km², which no city has. {check}"
    elif densest > _MOST_RESIDENTS_A_KM2_IN_A_QUARTER:
        yield f"it gives a quarter {densest:,.0f} residents per km², which none has. {check}"
    addresses = len(layers.get("addresses", ()))
    if addresses >= _LEAST_RESIDENTS and residents < _LEAST_RESIDENTS_AN_ADDRESS * addresses:
        yield (
            f"it gives {counted(residents, 'resident')} for {addresses:,} addresses on the map. "
            "Check that it covers the area, and does not count in thousands or per cent."
        )


def _of_trips(layers: Layers, residents: float) -> Iterator[str]:
    trips = layers["zones"]["trips"].sum()
    if residents >= _LEAST_RESIDENTS and trips > _MOST_TRIP_ENDS_A_RESIDENT * residents:
        yield (
            f"its zones have {trips / residents:,.0f} trips for each resident, which no city has "
            "in a day. Check that the trips are one day's, from one matrix of demand."
        )


def _of_demand(layers: Layers, residents: float) -> Iterator[str]:
    demand = layers["charging_demand"]
    kwh = demand["demand_kwh"].groupby(demand["year"].fillna(0)).sum().max()
    if residents >= _LEAST_RESIDENTS and kwh > _MOST_KWH_A_RESIDENT * residents:
        yield (
            f"it gives {kwh / residents:,.0f} kWh a day for each resident, which no city takes. "
            "Check that it is in kWh, and for one day."
        )


def _of_counts(layers: Layers, residents: float) -> Iterator[str]:
    counts = layers["traffic_counts"].reset_index(drop=True)
    lanes = Series(np.nan, counts.index)
    if len(roads := layers.get("roads", ())):
        count, road = roads.sindex.query(counts.geometry, "dwithin", distance=_COUNT_TO_ROAD_M)
        classes = roads["highway"].str.removesuffix("_link").iloc[road]
        most = classes.map(_MOST_LANES).astype(float).fillna(_LANES_OF_A_STREET)
        lanes = most.groupby(count).max().reindex(counts.index)
    per_lane = counts["vehicles_per_hour"] / lanes.fillna(max(_MOST_LANES.values()))
    if over := int((per_lane > _MOST_VEHICLES_A_LANE).sum()):
        yield (
            f"at {counted(over, 'place')} it gives more vehicles than the road can carry, up to "
            f"{per_lane.max():,.0f} an hour in each lane. If its counts are daily, set "
            "sources.traffic_counts.per to day."
        )
