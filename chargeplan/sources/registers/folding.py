"""Which rows of a register are one station, and what they come to."""

import numpy as np
import shapely
from pandas import DataFrame, Series

from chargeplan.common.text import counted
from chargeplan.sources import keys
from chargeplan.sources.ids import is_real_id
from chargeplan.sources.numerals import to_number
from chargeplan.sources.registers import rows
from chargeplan.sources.table import Table, row_labels

# Columns that date a copy of the whole register, and those that date a change to one row.
_SNAPSHOT = r"snapshot(date)?|version|(daten)?stand|stichtag|asof(date)?|(extract|report)date"
_UPDATED = r"(date)?(last)?(updated?|modified|changed)(at|on|date|time)?|datemaj|timestamp"
VERSION_COLUMNS = f"{_SNAPSHOT}|{_UPDATED}|{keys.YEAR_NAMES}"
# Rows with one id that lie further apart are different stations that happen to share it.
_DRIFT_M = 200
_DEGREE_M = 100_000


def station_key(table: Table, ids: Series) -> Series:
    """The same number for rows with one real id, unless they lie far apart."""
    identity = ids.where(is_real_id(ids)).fillna(row_labels(ids))
    corners = DataFrame(shapely.bounds(table.rows.geometry.to_numpy())[:, :2], ids.index)
    away = (corners - corners.groupby(identity).transform("first")).abs().max(axis=1)
    is_far = away * (_DEGREE_M if table.rows.crs.is_geographic else 1) > _DRIFT_M
    return keys.joint_key(identity, corners[0].where(is_far), corners[1].where(is_far))


def drop_older_versions(table: Table, station: Series, part: Series | None = None) -> None:
    """Keep each station's latest year or snapshot, and the latest change to each `part` of one."""
    keys.share_positions(table, station)
    has_ids = bool(station.duplicated().any())
    place = station if has_ids else keys.shape_key(table)
    versions = ((keys.YEAR_NAMES, place), (_SNAPSHOT, place), (_UPDATED, part))
    for pattern, key in versions:
        column = next(iter(table.matching(pattern)), None)
        if column is None or key is None or column in table.source.add_up:
            continue
        text = table.text(column)
        numbers = to_number(text)
        stamp = numbers if numbers.notna().any() else keys.times_in(text)
        stamps = stamp.groupby(key[stamp.index])
        # A year may be that in which a point was added. It dates a copy if most places come again.
        is_sure = has_ids and pattern != keys.YEAR_NAMES
        if not is_sure and (stamps.transform("nunique") > 1).mean() < 0.5:
            continue
        if (older := stamp < stamps.transform("max")).any():
            table.note(
                f"of several versions of a charger, the latest by {column} is used. If they are "
                f"different chargers, set {table.key}.add_up to {column}."
            )
            table.drop(older, "an earlier version")


def with_repeated_totals(table: Table, station: Series, points: Series) -> Series:
    """The key of stations, in a table whose n rows at one place each say that it has n points.

    Two devices of two points look the same, so larger places and single rows must bear it out.
    """
    place = keys.shape_key(table)
    size = place.groupby(place).transform("size")
    fits = (points == size).groupby(place).transform("all")
    telling = ~place.duplicated() & (size != 2) & points.notna()
    if not (fits & (size > 2)).any() or fits[telling].mean() < 0.8:
        return station
    joined = station.groupby(place).transform("first").where(fits, station)
    if (joined != station).any():
        table.note("each row at a place repeats that place's number of points, which counts once.")
    return joined


def totals(station: Series, stated: Series, point_ids: Series, plugs: DataFrame) -> DataFrame:
    """Each station's points, speed and power, from its rows' stated points, ids and plugs."""
    plugs = plugs.assign(station=station, point=point_ids, stated=stated)
    by_station = plugs.groupby("station")
    stations = by_station.size().index

    def at_once(among: DataFrame) -> Series:
        """Points by their ids; else plugs of the commonest type, as other types may share them."""
        by_id = among.groupby("station")["point"].nunique()
        types = among["type"].fillna("").mask(among["counts_points"], "")
        by_type = among["quantity"].groupby([among["station"], types]).sum().groupby(level=0).max()
        return by_id.where(by_id > 0, by_type).reindex(stations, fill_value=0)

    # The same number on every row is the station's total; different numbers are its parts.
    is_parts = stated.groupby(station).nunique() > 1
    points = stated.groupby(station).sum().where(is_parts, stated.groupby(station).max())
    counts = points.fillna(at_once(plugs))
    fast_rows = plugs["is_fast"].groupby(level=0).all()
    fast = at_once(plugs[plugs["is_fast"]])
    fast = fast.mask(is_parts, np.maximum(fast, stated.where(fast_rows).groupby(station).sum()))
    fast = fast.mask(by_station["is_fast"].all(), counts).clip(upper=counts)
    # A cell such as "Type 2, CCS" does not say how many of several points are fast.
    is_split = by_station["is_mixed"].any() & (fast == counts) & (counts > 1) & ~is_parts
    is_split &= by_station["point"].count() == 0
    fast = fast.mask(is_split, np.ceil(counts / 2))
    highest = {
        is_fast: plugs["power_kw"]
        .where(plugs["is_fast"] == is_fast)
        .groupby(plugs["station"])
        .max()
        for is_fast in (True, False)
    }
    installed = rows.installed_kw(counts, fast, fast_kw=highest[True], slow_kw=highest[False])
    each_kw = _sum_of_points(plugs, stated.where(station.map(is_parts)))
    return DataFrame(
        {
            "points": counts,
            "fast_points": fast,
            "points_estimated": points.isna()
            & (by_station["point"].count() == 0)
            & ~by_station["counts_points"].any(),
            "power_kw": by_station["power_kw"].max(),
            "installed_kw": each_kw["kw"].where(each_kw["points"] == counts).fillna(installed),
            "speed_known": by_station["is_known"].any(),
            "is_split": is_split,
        }
    )


def _sum_of_points(plugs: DataFrame, parts: Series) -> DataFrame:
    """The kW and the number of the points that have their own id, row or plug."""
    own = plugs.assign(points=plugs["quantity"].mask(plugs["point"].notna(), 1))
    own["points"] = parts[own.index].fillna(own["points"]).to_numpy()
    own = own.reset_index(drop=True).sort_values("power_kw", ascending=False)
    own = own[own["point"].isna() | ~own.duplicated(["station", "point"])]
    sums = own.assign(kw=own["points"] * own["power_kw"]).groupby("station")[["kw", "points"]]
    return sums.sum(skipna=False)


def first_rows(table: Table, station: Series, reason: str) -> Series:
    """Drop all but each station's first row."""
    again = station.duplicated()
    if again.any():
        table.note(f"{counted(again.sum(), 'row')} joined an earlier one of the same station.")
    table.drop(again, reason)
    return station[~again]
