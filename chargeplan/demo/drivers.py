"""The demo city's households, its forecast, and a log of how its drivers really charge.

The true demand here differs from the defaults on purpose, so that calibration has something to
find: cars take more energy, more of it fast and near home, and the north of the city has far
more electric cars than the south.
"""

import heapq
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.random import Generator
from pandas import DataFrame
from scipy.spatial.distance import cdist

from chargeplan.common.arrays import Floats, Mask

# Battery cars and plug-in hybrids at full scale.
FORECAST = {2025: (700, 400), 2027: (2200, 1000), 2030: (8000, 2400), 2035: (24_000, 3800)}
_LOG_START, _LOG_DAYS = pd.Timestamp("2025-03-01"), 245
_NORTHWARD = 1.2
_KWH_PER_BATTERY_CAR, _KWH_PER_HYBRID = 4.2, 1.2


@dataclass(frozen=True)
class Habit:
    """How drivers use one kind of charger. `arrivals` weighs the day's eight three-hour spans."""

    share: float
    near_home: float
    range_m: float
    session_kwh: float
    mean_kw: float
    arrivals: tuple[float, ...]


SLOW = Habit(0.36, 0.7, 900, 13, 5.5, (0.2, 0.2, 3, 4, 3, 4, 4, 1.5))
FAST = Habit(0.64, 0.6, 2500, 21, 34, (0.4, 0.5, 2.5, 4, 4.5, 4.5, 3, 1.2))


def households(rng: Generator, blocks: GeoDataFrame, radius_m: float) -> GeoDataFrame:
    """Flats in the centre, and houses with driveways further out."""
    out = np.hypot(*shapely.get_coordinates(blocks.centroid).T) / radius_m
    flats = np.clip(np.interp(out, (0.3, 0.5), (0.85, 0.12)) + rng.normal(0, 0.08, len(out)), 0, 1)
    count = (blocks["population"] / (2.8 - 0.8 * flats)).round()
    columns = {
        "households": count,
        "cars": count * (1.5 - 0.7 * flats),
        "no_driveway": count * flats,
    }
    return GeoDataFrame(DataFrame(columns).round().astype(int), geometry=blocks.geometry)


def forecast(scale: float) -> DataFrame:
    rows = [(year, bev * scale, phev * scale) for year, (bev, phev) in FORECAST.items()]
    return DataFrame(rows, columns=["year", "bev", "phev"]).round().astype(int)


def true_demand_kwh(scale: float) -> float:
    """What all drivers want of public chargers in a day, in the year of the log."""
    battery, hybrids = FORECAST[_LOG_START.year]
    return scale * (battery * _KWH_PER_BATTERY_CAR + hybrids * _KWH_PER_HYBRID)


def session_log(
    rng: Generator, stations: DataFrame, homes: GeoDataFrame, shops: Floats, scale: float
) -> DataFrame:
    """Every station's sessions. Drivers who find all chargers taken leave no row."""
    fast = (stations["power_kw"] >= 50).to_numpy()
    logs = []
    for habit, own in ((SLOW, ~fast), (FAST, fast)):
        wanted_kwh = (
            habit.share * true_demand_kwh(scale) * _shares(habit, stations, own, homes, shops)
        )
        for station, kwh in zip(stations[own].itertuples(), wanted_kwh, strict=True):
            logs.append(
                simulate_sessions(rng, habit, kwh, station.points).assign(Station=station.name)
            )
    log = pd.concat(logs).sort_values("Start", kind="stable")
    return log[["Station", "Start", "End", "Energy (kWh)"]]


def _shares(
    habit: Habit, stations: DataFrame, own: Mask, homes: GeoDataFrame, shops: Floats
) -> Floats:
    """Each station's share of the demand for its kind of charger."""
    xy = np.vstack([shapely.get_coordinates(homes.centroid), shops])
    at_home = habit.near_home * homes["no_driveway"] / homes["no_driveway"].sum()
    weight = np.append(at_home, np.full(len(shops), (1 - habit.near_home) / len(shops)))
    weight *= np.exp(_NORTHWARD * xy[:, 1] / xy[:, 1].std())
    distance_m = cdist(xy, stations[["x", "y"]][own])
    pull = stations["points"][own].to_numpy() * np.exp(-distance_m / habit.range_m)
    return weight / weight.sum() @ (pull / pull.sum(axis=1, keepdims=True))


def simulate_sessions(rng: Generator, habit: Habit, wanted_kwh: float, chargers: int) -> DataFrame:
    count = rng.poisson(_LOG_DAYS * wanted_kwh / habit.session_kwh)
    span = rng.choice(8, count, p=np.array(habit.arrivals) / sum(habit.arrivals))
    start_h = np.sort(24 * rng.integers(0, _LOG_DAYS, count) + 3 * (span + rng.random(count)))
    energy = rng.gamma(4, habit.session_kwh / 4, count)
    end_h = start_h + energy / habit.mean_kw * rng.uniform(0.8, 1.2, count)
    free_from, served = [0.0] * chargers, np.zeros(count, dtype=bool)
    for row, (start, end) in enumerate(zip(start_h.tolist(), end_h.tolist(), strict=True)):
        if free_from[0] <= start:
            heapq.heapreplace(free_from, end)
            served[row] = True
    start, end = (_LOG_START + pd.to_timedelta((60 * h).round(), "min") for h in (start_h, end_h))
    return DataFrame({"Start": start, "End": end, "Energy (kWh)": energy.round(2)})[served]
