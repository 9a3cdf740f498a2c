"""Logs added up for each station and kind of charger, by month and by hour of the day."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from pandas import DataFrame, Series

from chargeplan.common.arrays import Floats
from chargeplan.common.text import counted, listed
from chargeplan.errors import InputError
from chargeplan.model.city import conform
from chargeplan.sources.need.matching import match_stations
from chargeplan.sources.need.recount import recounted
from chargeplan.sources.need.usage import KEY, LOG
from chargeplan.sources.reading import Reading

RECENT_MONTHS = 12
_GROUP = ["station_no", "fast"]
# No charger on alternating current averages this over a session.
_FAST_MEAN_KW = 24
# For sessions whose length no row gives: slow and fast.
_USUAL_KW = (2.5, 22.0)
# A longer session at a fast charger is one that its meter failed to close.
_LONGEST_FAST_STAY_H = 4
# More cars at once than the register has points, for this share of the time, prove it too low.
_PROVEN_SHARE = 0.01


def add_station_use(
    logs: Sequence[Reading], layers: dict[str, GeoDataFrame], devices: Sequence[GeoDataFrame]
) -> list[Reading]:
    """Add `station_months` and `station_hours`. Returns the readings, with their drops counted."""
    settled, logged_days = [], []
    parts: list[DataFrame] = []
    for reading in logs:
        rows, reading = _matched(reading, layers["stations"], devices, parts)
        settled.append(reading)
        parts.append(rows)
        logged_days.append(_logged_days(rows))
    rows, days = pd.concat(parts, ignore_index=True), pd.concat(logged_days).drop_duplicates()
    rows["fast"] = _is_fast(rows)
    layers["stations"] = stations = _with_speeds(layers["stations"], rows)
    slow_points = (stations["points"] - stations["fast_points"]).to_numpy()[rows["station_no"]]
    fast_points = stations["fast_points"].to_numpy()[rows["station_no"]]
    rows["fast"] = (fast_points > 0) & ((slow_points == 0) | (rows["fast"] != 0))
    rows["points"] = np.where(rows["fast"], fast_points, slow_points)
    tables = {"station_months": _by_month(rows, days), "station_hours": _by_hour(rows, days)}
    for name, table in tables.items():
        points = stations.centroid.to_numpy()[table["station_no"].to_numpy(np.int64)]
        layers[name] = conform(name, GeoDataFrame(table, geometry=points, crs=stations.crs))
    return settled


def _matched(
    reading: Reading,
    stations: GeoDataFrame,
    devices: Sequence[GeoDataFrame],
    earlier: Sequence[DataFrame],
) -> tuple[DataFrame, Reading]:
    log, name = reading.layers[LOG], reading.records[0].name
    number = match_stations(log, stations, devices)
    lost, notes = log[number.isna()], []
    labels = lost["station"].where(lost["quotable"]).fillna(lost["charger"])
    worst = lost["energy_kwh"].groupby(labels).sum().sort_values(ascending=False).index
    example = f" (such as {listed(worst, 3)})" if len(worst) else ""
    if len(lost) == len(log):
        raise InputError(
            f"{name}: none of its stations{example} is among the area's {len(stations):,} by id, "
            f"name or position. Add their register to sources.register, or set {KEY}.columns."
        )
    if len(lost):
        share = lost["energy_kwh"].sum() / log["energy_kwh"].sum()
        notes.append(
            f"{name}: left out {counted(len(lost), 'row')} with {share:.0%} of the energy that "
            f"match no public station in the area{example}."
        )
    rows = DataFrame(log.drop(columns="geometry")).assign(station_no=number)[number.notna()]
    rows = rows.astype({"station_no": "int64"}).assign(month=rows["start"].dt.to_period("M"))
    repeated = _in_earlier(rows, earlier)
    if repeated.any():
        notes.append(f"{name}: left out {counted(repeated.sum(), 'row')} that an earlier log has.")
    dropped = {"matches no station": len(lost), "in an earlier log": repeated.sum()}
    return rows[~repeated], recounted(reading, {}, dropped, notes)


def _in_earlier(rows: DataFrame, earlier: Sequence[DataFrame]) -> np.ndarray:
    """Exports overlap, and a month's total repeats that month's sessions."""
    repeated = np.zeros(len(rows), dtype=bool)
    for other in earlier:
        same_form = rows["monthly"].any() == other["monthly"].any()
        keys = ["station_no", "start", "energy_kwh"] if same_form else ["station_no", "month"]
        repeated |= pd.MultiIndex.from_frame(rows[keys]).isin(pd.MultiIndex.from_frame(other[keys]))
    return repeated


def _logged_days(rows: DataFrame) -> DataFrame:
    """The days on which one log would show a session at each station, if there had been one.

    Months without any row are gaps in the log. A long silence at a station's start or end means
    that it was not open.
    """
    if rows.empty:
        return DataFrame({"station_no": rows["station_no"], "day": rows["start"]})
    dates = rows["start"].dt.normalize()
    monthly = rows["monthly"].any()
    last = dates.max() + pd.offsets.MonthEnd(0) if monthly else dates.max()
    days = pd.date_range(dates.min(), last, unit="s")
    days = days[days.to_period("M").isin(rows["month"])]
    parts = []
    for station, own in dates.groupby(rows["station_no"]):
        if monthly:
            is_open = days.to_period("M").isin(own.dt.to_period("M"))
        else:
            silence = pd.Timedelta(days=max(30, 5 * len(days) / len(own)))
            opened = own.min() if own.min() - days[0] > silence else days[0]
            closed = own.max() if days[-1] - own.max() > silence else days[-1]
            is_open = (days >= opened) & (days <= closed)
        parts.append(DataFrame({"station_no": station, "day": days[is_open]}))
    return pd.concat(parts)


def _is_fast(rows: DataFrame) -> Series:
    """1 or 0 as the log says, or else by the power that the charger reaches; blank if unknown."""
    power_kw = (rows["energy_kwh"] / rows["hours"]).where(rows["hours"] > 0.1)
    charger = [rows["station_no"], rows["charger"].fillna("")]
    usual_kw = power_kw.groupby(charger).transform("quantile", 0.9)
    usual_kw = usual_kw.where(rows["charger"].notna(), power_kw)
    return rows["fast"].fillna((usual_kw > _FAST_MEAN_KW).astype(float).where(usual_kw.notna()))


def _with_speeds(stations: GeoDataFrame, rows: DataFrame) -> GeoDataFrame:
    """Where no register says whether a station's points are fast, its log does."""
    known = stations.get("speed_known", stations["power_kw"].notna()).to_numpy()
    fast_points = stations["fast_points"].to_numpy().copy()
    for station, own in rows[~known[rows["station_no"]]].groupby("station_no"):
        fast, points = own["fast"] == 1, stations["points"].iloc[station]
        if fast.mean() > 0.9:
            fast_points[station] = points
        elif fast.mean() > 0.1:
            chargers = max(own["charger"][fast].nunique(), 1)
            fast_points[station] = min(chargers, max(points - 1, 1))
    return stations.assign(fast_points=fast_points)


def _by_month(rows: DataFrame, days: DataFrame) -> DataFrame:
    logged = days.groupby(["station_no", days["day"].dt.to_period("M").rename("month")]).size()
    table = rows[_GROUP].drop_duplicates().merge(logged.rename("days").reset_index())
    sums = rows.groupby([*_GROUP, "month"])[["sessions", "energy_kwh"]].sum(min_count=1)
    table = table.join(sums, on=[*_GROUP, "month"]).sort_values([*_GROUP, "month"])
    table.loc[table["energy_kwh"].isna(), ["sessions", "energy_kwh"]] = 0
    return table.assign(month=table["month"].astype("str"))


def _by_hour(rows: DataFrame, days: DataFrame) -> DataFrame:
    """For the stations whose recent rows are all sessions with a time of day."""
    since = rows["month"].max() - (RECENT_MONTHS - 1)
    rows, days = rows[rows["month"] >= since], days[days["day"] >= since.start_time]
    logged = days.groupby("station_no").size()
    parts = [DataFrame({"station_no": []})]
    for (station, fast), own in rows.groupby(_GROUP):
        if own["timed"].mean() > 0.9:
            hours = _average_day(own[own["timed"]], logged[station])
            parts.append(hours.assign(station_no=station, fast=fast))
    return pd.concat(parts[1:] or parts, ignore_index=True)


def _average_day(rows: DataFrame, days: int) -> DataFrame:
    """One station's sessions by hour. Occupancy is blank if the log does not give the stays."""
    rows = rows.sort_values("start", kind="stable")
    energy = rows["energy_kwh"].to_numpy()
    start = (rows["start"] - pd.Timestamp(0)).dt.total_seconds().to_numpy() / 3600
    measured = rows["hours"].notna().mean() > 0.5
    guess = rows["hours"].median() if measured else energy / _USUAL_KW[int(rows["fast"].iloc[0])]
    stuck = rows["fast"] & (rows["hours"] > _LONGEST_FAST_STAY_H)
    stay = np.where(rows["hours"].isna() | stuck, guess, rows["hours"])
    if rows["charger"].nunique() >= rows["points"].iloc[0]:
        # Each charger is one point, so a session is over when the next begins there.
        following = Series(start, rows.index).groupby(rows["charger"]).shift(-1)
        stay = np.fmin(stay, following.to_numpy() - start)
    stay = np.maximum(stay, 1 / 60)
    times = np.concatenate([start + stay, start])
    order = np.argsort(times, kind="stable")
    cars = np.repeat([-1, 1], len(rows))[order].cumsum()[:-1]
    times = times[order]
    time_with = np.bincount(cars, np.diff(times))[::-1].cumsum()[::-1] / (24 * days)
    chargers = max(rows["points"].iloc[0], np.count_nonzero(time_with[1:] >= _PROVEN_SHARE), 1)
    full = cars >= chargers
    table = DataFrame(
        {
            "energy_kwh": _in_each_hour(start, start + stay, energy / stay),
            "arriving_kwh": np.bincount((start % 24).astype(np.int64), energy, 24),
            "occupied": _in_each_hour(start, start + stay, 1.0),
            "full_share": _in_each_hour(times[:-1][full], times[1:][full], 1.0),
        }
    )
    if not measured:
        table[["occupied", "full_share"]] = np.nan
    return (table / days).assign(hour=np.arange(24), chargers=chargers)


def _in_each_hour(start: Floats, end: Floats, weight: Floats | float) -> Floats:
    """The weighted time that the intervals spend in each hour of the day."""

    def so_far(time: Floats, hour: int) -> Floats:
        return time // 24 + np.clip(time % 24 - hour, 0, 1)

    return np.array([(weight * (so_far(end, h) - so_far(start, h))).sum() for h in range(24)])
