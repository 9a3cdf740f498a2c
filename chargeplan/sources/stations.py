"""Merge the chargers of several sources so that each station stands once."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from chargeplan.common.geometry import centres
from chargeplan.common.text import slug
from chargeplan.config.sources import MergeSettings
from chargeplan.model.city import conform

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
    return conform("stations", merged)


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
    }
    grouped = pd.DataFrame(devices).groupby(leader)
    stations = grouped.agg(rules).assign(source_id=grouped["source_id"].agg(_joined))
    return GeoDataFrame(stations.reset_index(drop=True), geometry="geometry").set_crs(devices.crs)


def _joined(names: Sequence[str]) -> str:
    return "; ".join(dict.fromkeys(names))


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
    for column in ("name", "operator", "address", "power_kw"):
        if pd.isna(known.loc[row, column]):
            known.loc[row, column] = repeat[column]
    if known.loc[row, "points_estimated"] and not repeat["points_estimated"]:
        for column in ("points", "fast_points", "points_estimated"):
            known.loc[row, column] = repeat[column]
