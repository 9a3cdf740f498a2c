"""Spots along the streets where cars may park, and so where a kerbside charger could stand."""

import re

import numpy as np
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from chargeplan.common.arrays import Ints
from chargeplan.common.geometry import centres, middles_of_pieces
from chargeplan.model.city import conform
from chargeplan.sources.osm_roads import Tags, car_access, limit_kmh

HOME_STREETS = ("residential", "living_street")
# Values of `parking` for bays that lie along a street.
ON_STREET = ("street_side", "lane", "on_kerb", "half_on_kerb", "shoulder")
# How far the tags of a street go to show that cars park along it.
MAPPED, USUAL, IF_BUILT_UP, IF_MAPPED, NEVER = "mapped", "usual", "built up", "if mapped", "never"

_MINOR_ROADS = ("tertiary", "unclassified")
_STREETS = (*HOME_STREETS, *_MINOR_ROADS, "secondary", "primary")
_PARKS = frozenset(("parallel", "diagonal", "perpendicular", "marked", "yes", *ON_STREET))
_BANS = frozenset(
    (
        *("no", "no_parking", "no_stopping", "no_standing", "fire_lane"),
        *("loading", "loading_only", "private", "customers", "disabled"),
    )
)
_SIDE_KEYS = ("parking:{}", "parking:lane:{}")
_RULE_KEYS = ("parking:{}:restriction", "parking:{}:access", "parking:condition:{}")
_UNPAVED = ("unpaved", "gravel", "dirt", "ground", "earth", "grass", "sand", "compacted")
_TOWN_KMH = 50
_STEP_M = 50
# A shorter stretch has no room between the junctions at its ends.
_SHORTEST_M = 25
_FRONTAGE_M = 40
# Buildings close by that make a residential street lived in, and any other built up.
_LIVED_IN, _BUILT_UP = 2, 4
# One straight street has at most eight spots within this distance.
_WEB_M, _WEB_SPOTS = 150, 10
_TURNING_LOOP_M = 150
_BESIDE_BAYS_M = 12


def street_parking(tags: Tags) -> str:
    """Whether cars park along a way that is open to them, as far as its own tags say."""
    highway = tags.get("highway")
    if highway not in _STREETS or _is_no_place_to_stop(tags):
        return NEVER
    sides = {_side(tags, side) for side in ("left", "right")}
    if True in sides:
        return MAPPED
    if False in sides:
        return NEVER
    if highway not in (*HOME_STREETS, *_MINOR_ROADS) or _looks_unfit(tags):
        return IF_MAPPED
    if "name" in tags:
        return USUAL if highway in HOME_STREETS else IF_BUILT_UP
    return IF_BUILT_UP if highway in HOME_STREETS else IF_MAPPED


def _is_no_place_to_stop(tags: Tags) -> bool:
    return (
        any(tags.get(key, "no") != "no" for key in ("bridge", "tunnel", "covered", "ford"))
        or tags.get("junction") in ("roundabout", "circular")
        or tags.get("motorroad") == "yes"
        or tags.get("ownership") == "private"
        or car_access(tags) in ("customers", "permissive")
    )


def _side(tags: Tags, side: str) -> bool | None:
    """Whether one may park on that side, in the present scheme of tags or the older; or None."""

    def values(keys: tuple[str, ...]) -> set[str | None]:
        return {tags.get(key.format(side)) or tags.get(key.format("both")) for key in keys}

    if _BANS & values((*_SIDE_KEYS, *_RULE_KEYS)):
        return False
    return True if _PARKS & values(_SIDE_KEYS) else None


def _looks_unfit(tags: Tags) -> bool:
    """Fast, wide, narrow or unpaved, or with its kerbs given to buses, trams or bicycles."""
    speed, lanes = tags.get("maxspeed", ""), tags.get("lanes", "")
    one_way = tags.get("oneway") in ("yes", "-1")
    return (
        _TOWN_KMH < limit_kmh(speed) < np.inf
        or bool(re.search("rural|nsl|national|none", speed + tags.get("maxspeed:type", "")))
        or lanes in ("3", "4", "5", "6")
        or (lanes == "2" and one_way and tags["highway"] not in HOME_STREETS)
        or (lanes == "1" and not one_way and tags["highway"] not in HOME_STREETS)
        or tags.get("narrow") == "yes"
        or bool(re.fullmatch(r"[0-3]([.,]\d+)?( ?m)?", tags.get("width", "")))
        or tags.get("surface") in _UNPAVED
        or any(tags.get(key) == "lane" for key in ("cycleway", "cycleway:both", "busway"))
        or "embedded_rails" in tags
    )


def find_spots(
    streets: GeoDataFrame, doors: list[GeoDataFrame], bays: GeoDataFrame
) -> GeoDataFrame:
    """The layer `kerb_spots`.

    `streets` are stretches between junctions, with `parking` as `street_parking` gives it. `doors`
    are layers of buildings and addresses, and `bays` are street-side parking areas.
    """
    is_turning_loop = streets.is_closed & (streets.length < _TURNING_LOOP_M)
    spots = _along(streets[(streets["parking"] != NEVER) & ~is_turning_loop])
    spots["frontage"] = np.max([_count_near(spots, layer, _FRONTAGE_M) for layer in doors], axis=0)
    spots["parking_mapped"] = spots["parking"] == MAPPED
    beside = spots.sindex.query(bays.geometry.to_numpy(), "dwithin", distance=_BESIDE_BAYS_M)[1]
    spots.loc[spots.index[beside], "parking_mapped"] = True
    built_up = (spots["parking"] == IF_BUILT_UP) & (spots["frontage"] >= _BUILT_UP)
    # Where houses are not mapped, a web of residential streets shows that people live there.
    usual = spots["parking"] == USUAL
    in_a_web = _count_near(spots, spots[usual], _WEB_M) >= _WEB_SPOTS
    usual &= in_a_web | (spots["frontage"] >= _LIVED_IN)
    return conform("kerb_spots", spots[spots["parking_mapped"] | usual | built_up])


def spots_from_links(links: GeoDataFrame) -> GeoDataFrame:
    """The same from the layer `road_links`, which knows no more of a street than its class."""
    usable = (links["mode"] == "drive") & links["highway"].isin(HOME_STREETS)
    spots = _along(links[usable & ~links["bridge_or_tunnel"]])
    return conform("kerb_spots", spots.assign(parking_mapped=False, frontage=0))


def _along(streets: GeoDataFrame) -> GeoDataFrame:
    """The middles of equal pieces of each stretch, which keeps them clear of its junctions."""
    streets = streets.assign(length_m=streets.length)[streets.length >= _SHORTEST_M]
    pieces = np.ceil(streets["length_m"].to_numpy() / _STEP_M).astype(np.int64)
    points, row = middles_of_pieces(streets.geometry.to_numpy(), pieces)
    return streets.iloc[row].reset_index(drop=True).set_geometry(points, crs=streets.crs)


def _count_near(spots: GeoDataFrame, layer: GeoDataFrame, within_m: float) -> Ints:
    counts = KDTree(centres(layer)).query_ball_point(centres(spots), within_m, return_length=True)
    return np.asarray(counts, dtype=np.int64)
