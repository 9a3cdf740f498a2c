"""Charging stations from OpenStreetMap's tags, and from the charge points that stand in them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from geopandas import GeoDataFrame

from chargeplan.sources.osm_roads import Tags, car_access, whole_number
from chargeplan.sources.reading import Tally
from chargeplan.sources.registers.rows import (
    FAST_KW,
    NOT_FOR_CARS,
    NOT_IN_SERVICE,
    NOT_PUBLIC,
    kilowatts,
)

ASSUMED_POINTS = 2
_PART_OF_A_STATION = "a point of another station"
# Of a station that is mapped as a node, the charge points lie up to this far from it.
_SAME_STATION_M = 40
_CLOSED_ACCESS = ("private", "no", "permit", "employees", "residents", "delivery", "military")
_CAR_SOCKETS = ("type1", "type2", "type3", "chademo", "tesla", "nacs", "gb_")
_DC_SOCKETS = ("combo", "chademo", "supercharger", "gb_dc")
# No bicycle takes this much.
_CAR_KW = 7
_FOR_BICYCLES = re.compile(
    r"(?i)\be?-?bikes?\b|\be-?bike|\bbicycles?\b|fahrr[aä]d|pedelec|\brower(?:y|ów|ow\w+)?\b"
    r"|\bbicicletas?\b|\bvélos?\b|\bfiets"
)


def with_charge_points(
    stations: GeoDataFrame, points: GeoDataFrame, tallies: Mapping[str, Tally]
) -> GeoDataFrame:
    """The stations, each with `parts`: the tags of the charge points in or beside it.

    A charge point that is tagged as a station too is one only if it belongs to no other.
    """
    is_point = stations["source_id"].isin(points["source_id"])
    whole = stations[~is_point]
    point, station = whole.sindex.nearest(
        points.geometry, return_all=False, max_distance=_SAME_STATION_M
    )
    parts: dict[Any, list[Tags]] = {label: [] for label in stations.index}
    for label, tags in zip(whole.index[station], points["tags"].iloc[point], strict=True):
        parts[label].append(tags)
    stations = stations.assign(parts=list(parts.values()))
    belongs = stations["source_id"].isin(points["source_id"].iloc[point])
    placed = points["source_id"].isin([*stations["source_id"], *points["source_id"].iloc[point]])
    tallies["station_parts"].drop(points, ~placed, "in no station")
    return tallies["stations"].drop(stations, belongs, _PART_OF_A_STATION)


def charger(tags: Tags, parts: Sequence[Tags] = ()) -> dict[str, Any]:
    """A row of the layer `stations`. Its charge points, `parts`, say what the station does not."""
    own, each = _equipment(tags, ASSUMED_POINTS), [_equipment(part, 1) for part in parts]
    sockets = {kind for source in (tags, *parts) for kind in _sockets(source)}
    if each:
        if own["points_estimated"]:
            own["points"] = max(sum(part["points"] for part in each), _most_sockets(tags))
        powers = [part["power_kw"] for part in (own, *each) if part["power_kw"]]
        fast = max(own["fast_points"], sum(part["fast_points"] for part in each))
        own |= {"power_kw": max(powers, default=None), "fast_points": min(fast, own["points"])}
    return own | {
        "name": tags.get("name"),
        "operator": tags.get("operator") or tags.get("network") or tags.get("brand"),
        "speed_known": bool(own["power_kw"] or own["fast_points"] or sockets - {"nacs"}),
        "unusable": _why_unusable(tags, sockets, own["power_kw"] or 0),
    }


def _sockets(tags: Tags) -> Mapping[str, int]:
    return {
        key.removeprefix("socket:"): int(whole_number(value) or 1)
        for key, value in tags.items()
        if re.fullmatch(r"socket:[^:]+", key) and value not in ("no", "0")
    }


def _most_sockets(tags: Tags) -> int:
    return max(_sockets(tags).values(), default=0)


def _equipment(tags: Tags, assumed_points: int) -> dict[str, Any]:
    sockets, stated = _sockets(tags), int(whole_number(tags.get("capacity")) or 0)
    points = stated or _most_sockets(tags) or assumed_points
    outputs = {key: kilowatts(value) for key, value in tags.items() if "output" in key}
    of_station = outputs.pop("charging_station:output", [])
    # One figure is the whole station's; a list gives each point's.
    if len(of_station) == 1 and "x" not in tags["charging_station:output"].lower():
        of_station = [of_station[0] / (stated or _most_sockets(tags) or 1)]
    power_kw = max([kw for each in outputs.values() for kw in each] or of_station, default=None)

    def is_fast(kind: str) -> bool:
        if any(direct in kind for direct in _DC_SOCKETS):
            return True
        # NACS carries either current, so only its power tells.
        own_kw = max(outputs.get(f"socket:{kind}:output") or of_station, default=0)
        named = "supercharger" in f"{tags.get('name')} {tags.get('brand')}".lower()
        return kind == "nacs" and (own_kw >= FAST_KW or (named and not own_kw))

    fast = max((count for kind, count in sockets.items() if is_fast(kind)), default=0)
    all_fast = not sockets and (power_kw or 0) >= FAST_KW
    return {
        "points": points,
        "fast_points": points if all_fast else min(points, fast),
        "points_estimated": not stated,
        "power_kw": power_kw,
    }


def _why_unusable(tags: Tags, sockets: set[str], power_kw: float) -> str | None:
    if not _is_for_cars(tags, sockets, power_kw):
        return NOT_FOR_CARS
    if all(word.strip() in _CLOSED_ACCESS for word in (car_access(tags) or "").split(";")):
        return NOT_PUBLIC
    closed = any(tags.get(key) == "yes" for key in ("disused", "construction", "proposed"))
    if closed or tags.get("operational_status") in ("broken", "closed", "out_of_order"):
        return NOT_IN_SERVICE
    return None


def _is_for_cars(tags: Tags, sockets: set[str], power_kw: float) -> bool:
    said = {tags.get("motorcar"), tags.get("car")}
    if said & {"no", "yes", "designated"}:
        return "no" not in said
    car_sockets = any(kind.startswith(_CAR_SOCKETS) for kind in sockets)
    if tags.get("hgv") in ("designated", "only") and ("mcs" in sockets or not car_sockets):
        return False
    if car_sockets:
        return True
    if any(tags.get(key) == "designated" for key in ("bus", "boat")) or sockets == {"mcs"}:
        return False
    for_bicycles = any(tags.get(key) == "designated" for key in ("bicycle", "scooter"))
    for_bicycles |= tags.get("bicycle") == "yes" and bool(sockets)
    for_bicycles |= bool(_FOR_BICYCLES.search(tags.get("name", "")))
    return power_kw >= _CAR_KW or not for_bicycles
