"""Which station each row of a log is of: by id, by name or by position."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from pandas import DataFrame, Series
from scipy.spatial import KDTree

from chargeplan.common.geometry import centres
from chargeplan.sources.ids import match_ids
from chargeplan.sources.table import plain

_SAME_PLACE_M = 100
# As far as two registers' entries for one station may have been merged.
_MERGED_M = 250


def match_stations(
    log: GeoDataFrame, stations: GeoDataFrame, devices: Sequence[GeoDataFrame]
) -> Series:
    """Each row's position in `stations`, blank if it has none.

    `devices` are the registers' rows before merging, whose names a merged station has lost.
    """
    found = Series(np.nan, log.index)
    if stations.empty:
        return found
    tree = KDTree(centres(stations))
    known = [DataFrame(stations).assign(station_no=np.arange(len(stations)))]
    for rows in devices:
        distance_m, nearest = tree.query(centres(rows))
        known.append(DataFrame(rows).assign(station_no=nearest)[distance_m <= _MERGED_M])
    merged, every = known[0], pd.concat(known, ignore_index=True)
    ids = merged.assign(key=merged["source_id"].str.split("; ")).explode("key")
    if "station_id" in merged:
        ids = pd.concat([ids, merged.assign(key=merged["station_id"])])
    by_id = _unambiguous(ids["key"].astype("str"), ids["station_no"])
    labels = [log[column] for column in ("station", "other_name", "charger")]
    for label in labels:
        found = found.fillna(match_ids(label, Series(by_id.index, dtype="str")).map(by_id))
    for column in ("name", "address"):
        for rows in (merged, every):
            by_name = _unambiguous(_plain(rows[column]), rows["station_no"])
            for label in labels:
                found = found.fillna(_plain(label).map(by_name))
    placed = found.isna() & np.isfinite(log.bounds["minx"])
    distance_m, nearest = tree.query(centres(log[placed]))
    found[placed] = np.where(distance_m <= _SAME_PLACE_M, nearest, np.nan)
    # A row that lacks the station's name may share its charger with rows that have it.
    by_charger = _unambiguous(log["charger"].where(found.notna()), found)
    return found.fillna(log["charger"].where(log["station"].isna()).map(by_charger))


def _plain(names: Series) -> Series:
    spelling = {name: plain(name) or None for name in names.dropna().unique()}
    return names.map(spelling).astype("str")


def _unambiguous(keys: Series, station_no: Series) -> Series:
    """Station numbers by key, for the keys that belong to one station alone."""
    pairs = DataFrame({"key": keys.to_numpy(), "no": station_no.to_numpy(dtype=float)})
    pairs = pairs.dropna().drop_duplicates().drop_duplicates("key", keep=False)
    return pairs.set_index("key")["no"]
