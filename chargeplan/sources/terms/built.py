"""The built rows of an earlier plan, as stations that exist."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.config.sources import MergeSettings
from chargeplan.model.city import conform
from chargeplan.model.sites import EXISTING
from chargeplan.model.terms import BUILT
from chargeplan.sources.registers.rows import FAST_KW

SOURCE = "previous plan"


def with_built(layers: Mapping[str, GeoDataFrame], merging: MergeSettings) -> GeoDataFrame:
    """The layer `stations` with what the earlier plan has built, which no register counts twice.

    A built site and a known station are one if they stand together or in the same car park. It then
    has the points that the plan gave it, or the register's if those are more.
    """
    stations = layers["stations"].copy()
    if "previous_plan" not in layers:
        return stations
    previous = layers["previous_plan"]
    built = previous[(previous["status"] == BUILT) & (previous["chargers"] > 0)]
    unclaimed, added = stations.geometry, []
    for site_id, rows in built.groupby("site_id", sort=False):
        first = rows.iloc[0]
        twin = _same_station(first, unclaimed, layers["car_parks"], merging)
        known = None if twin is None else stations.loc[twin]
        station = _as_station(str(site_id), rows, known)
        if twin is None:
            added.append(station)
        else:
            unclaimed = unclaimed.drop(twin)
            for column, value in station.items():
                stations.loc[twin, column] = value
    if added:
        stations = pd.concat([stations, conform("stations", GeoDataFrame(added, crs=stations.crs))])
    return conform("stations", stations)


def _same_station(
    site: Series, stations: Series, car_parks: GeoDataFrame, merging: MergeSettings
) -> int | None:
    away_m = stations.distance(site["geometry"])
    same = away_m <= max(merging.distance_m, 1)
    for park in car_parks.geometry[car_parks["source_id"] == site["site_id"]]:
        same |= stations.intersects(park)
    return int(away_m[same].idxmin()) if same.any() else None


def _as_station(site_id: str, rows: GeoDataFrame, known: Series | None) -> dict[str, object]:
    first = rows.iloc[0]
    each_kw = rows["power_kw"] / rows["chargers"]
    is_fast = (rows["technology"] == "fast") | (
        (rows["technology"] != "slow") & (each_kw >= FAST_KW)
    )
    before = rows["chargers_before"].fillna(0).mask(rows["technology"].duplicated(), 0)
    counts = rows["chargers"] + before
    slow, fast = int(counts[~is_fast].sum()), int(counts[is_fast].sum())
    if known is None:
        return {
            "source_id": site_id,
            "station_id": site_id,
            "source": SOURCE,
            "name": first["name"],
            "address": first["address"],
            "points": slow + fast,
            "fast_points": fast,
            "points_estimated": False,
            "power_kw": each_kw.max(),
            "installed_kw": np.nan if before.any() else rows["power_kw"].sum(skipna=False),
            "speed_known": True,
            "geometry": first["geometry"],
        }
    known_fast = known["fast_points"]
    known_slow = known["points"] - known_fast
    if first["kind"] != EXISTING:
        # A register may class the same chargers otherwise, so only the totals are compared.
        fast, points = max(fast, known_fast), max(slow + fast, known["points"])
    elif rows["chargers_before"].hasnans:
        fast, points = fast + known_fast, slow + fast + known["points"]
    else:
        fast, points = max(fast, known_fast), max(slow, known_slow) + max(fast, known_fast)
    unlisted = points - known["points"]
    # The site's own id comes first, as the table of sites takes a station's id from there.
    own = first["kind"] != EXISTING
    return {
        "source_id": f"{site_id}; {known['source_id']}" if own else known["source_id"],
        "source": f"{SOURCE}; {known['source']}" if own else f"{known['source']}; {SOURCE}",
        "points": points,
        "fast_points": fast,
        "points_estimated": known["points_estimated"] and not own,
        "power_kw": Series([known["power_kw"], each_kw.max()]).max(),
        "installed_kw": known["installed_kw"] + unlisted * each_kw.mean(),
        "speed_known": known["speed_known"] or own,
    }
