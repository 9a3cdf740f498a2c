"""Merge the chargers of several sources so that each station stands once."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from chargeplan.common.geometry import centres, lon_lat
from chargeplan.common.text import slug
from chargeplan.config.sources import MergeSettings
from chargeplan.model.city import conform
from chargeplan.sources.ids import is_real_id

# Words that many unrelated stations share.
_COMMON_WORDS = frozenset(
    [
        "gmbh",
        "charging",
        "charge",
        "charger",
        "station",
        "stacja",
        "ladowania",
        "ladestation",
        "car",
        "park",
        "parking",
        "the",
        "eipa",
        "limited",
        "ltd",
        "energy",
        "energie",
        "stadtwerke",
        "electric",
        "road",
        "street",
        "centre",
        "center",
    ]
)


def merge_stations(sources: Sequence[GeoDataFrame], settings: MergeSettings) -> GeoDataFrame:
    """Merge sources given in order of trust.

    Within a source, devices that stand together and have no different operators are one station,
    and their points add up. A later source's station repeats an earlier one if it stands close by,
    or further off under the same name or operator; it then adds only what the earlier one lacks.
    """
    merged, *others = (_group_devices(source, settings.distance_m) for source in sources)
    for stations in others:
        merged = _fold(merged, stations, settings)
    return conform("stations", merged.assign(station_id=_unique_ids(merged)))


def _group_devices(devices: GeoDataFrame, distance_m: float) -> GeoDataFrame:
    if devices.empty:
        return devices
    xy = centres(devices)
    operators = [slug(name) for name in devices["operator"].fillna("")]
    leader = np.full(len(devices), -1)
    for row, near in enumerate(KDTree(xy).query_ball_point(xy, distance_m)):
        if leader[row] < 0:
            for other in near:
                if leader[other] < 0 and len({operators[row], operators[other]} - {""}) < 2:
                    leader[other] = row
    rules = dict.fromkeys(devices.columns, "first") | {
        "points": "sum",
        "fast_points": "sum",
        "points_estimated": "any",
        "power_kw": "max",
        "speed_known": "any",
    }
    grouped = pd.DataFrame(devices).groupby(leader)
    ids = devices["source_id"]
    own_ids = ids.where(is_real_id(ids) & ~ids.str.match(r"row[ /]\d"))
    stations = grouped.agg(rules).assign(
        source_id=grouped["source_id"].agg(_joined),
        installed_kw=grouped["installed_kw"].sum(skipna=False),
        station_id=own_ids.groupby(leader).agg(_lowest).astype("str"),
    )
    return GeoDataFrame(stations.reset_index(drop=True), geometry="geometry").set_crs(devices.crs)


def _joined(names: Sequence[str]) -> str:
    return "; ".join(dict.fromkeys(names))


def _lowest(ids: pd.Series) -> str | None:
    """Registers count upwards, so a device that is added later leaves this as it is."""
    return min(ids.dropna(), key=lambda text: (len(text), text), default=None)


def _unique_ids(stations: GeoDataFrame) -> pd.Series:
    """A source's own id, or the position to ten metres where it gives none or gives it twice."""
    if stations.empty:
        return stations["station_id"]
    places = pd.Series([f"{lat:.4f},{lon:.4f}" for lon, lat in lon_lat(stations)], stations.index)
    ids = stations["station_id"]
    ids = ids.mask(ids.duplicated(keep=False), ids + "@" + places).fillna(places)
    earlier = ids.groupby(ids).cumcount()
    return ids.mask(earlier > 0, ids + "#" + (earlier + 1).astype("str"))


def _words(stations: GeoDataFrame) -> list[set[str]]:
    labels = stations["name"].fillna("") + " " + stations["operator"].fillna("")
    return [{w for w in slug(label).split("-") if len(w) > 2} - _COMMON_WORDS for label in labels]


def _fold(known: GeoDataFrame, new: GeoDataFrame, settings: MergeSettings) -> GeoDataFrame:
    if known.empty or new.empty:
        return new if known.empty else known
    known = known.copy()
    known_xy, known_words = centres(known), _words(known)
    is_new = np.ones(len(new), dtype=bool)
    for row, (xy, words) in enumerate(zip(centres(new), _words(new), strict=True)):
        distance_m = np.hypot(*(known_xy - xy).T)
        same = [
            other
            for other in np.flatnonzero(
                distance_m <= max(settings.distance_m, settings.same_name_distance_m)
            )
            if distance_m[other] <= settings.distance_m or _alike(words, known_words[other])
        ]
        if same:
            is_new[row] = False
            _absorb(known, int(same[distance_m[same].argmin()]), new.iloc[row])
    return pd.concat([known, new[is_new]], ignore_index=True)


def _alike(words: set[str], others: set[str]) -> bool:
    """Whether most words of the shorter label recur; a shared town name alone is not enough."""
    return len(words & others) > min(len(words), len(others)) / 2


def _absorb(known: GeoDataFrame, row: int, repeat: pd.Series) -> None:
    for column in ("source", "source_id"):
        known.loc[row, column] = _joined([*known.loc[row, column].split("; "), repeat[column]])
    for column in ("name", "operator", "address", "station_id"):
        if pd.isna(known.loc[row, column]):
            known.loc[row, column] = repeat[column]
    own = known.loc[row]
    takes_count = own["points_estimated"] and not repeat["points_estimated"]
    points = repeat["points"] if takes_count else own["points"]
    # Speed and power come from the more trusted source that knows them, for the points that count.
    speed = own if own["speed_known"] and not takes_count else repeat
    if not speed["speed_known"]:
        speed = own
    is_all_fast = speed["fast_points"] == speed["points"]
    fast = points if is_all_fast else min(points, speed["fast_points"])
    installed = [
        source["installed_kw"] * points / source["points"]
        for source in (speed, own, repeat)
        if source["points"] and pd.notna(source["installed_kw"])
        if source is speed or source["fast_points"] * points == fast * source["points"]
    ]
    merged = {
        "points": points,
        "points_estimated": own["points_estimated"] and not takes_count,
        "fast_points": fast,
        "speed_known": speed["speed_known"],
        "power_kw": repeat["power_kw"] if pd.isna(own["power_kw"]) else own["power_kw"],
        "installed_kw": installed[0] if installed else np.nan,
    }
    for column, value in merged.items():
        known.loc[row, column] = value
