"""Who may use an OpenStreetMap way, in which direction and how fast."""

import re
from collections.abc import Mapping
from typing import Any

Tags = Mapping[str, str]

# Usual speeds in town traffic. A lower signed limit replaces them.
SPEEDS_KMH = {
    "motorway": 100,
    "trunk": 70,
    "primary": 50,
    "secondary": 45,
    "tertiary": 40,
    "motorway_link": 60,
    "trunk_link": 45,
    "primary_link": 40,
    "secondary_link": 35,
    "tertiary_link": 30,
    "unclassified": 30,
    "road": 30,
    "residential": 25,
    "living_street": 10,
    "service": 10,
}
_PATHS = ("footway", "path", "pedestrian", "steps", "track", "cycleway", "bridleway", "corridor")
HIGHWAYS = (*SPEEDS_KMH, *_PATHS)
_OPEN = frozenset(
    ("yes", "designated", "official", "permissive", "destination", "customers", "public", "unknown")
)
_CAR_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_GATES = ("gate", "lift_gate", "swing_gate", "sliding_gate", "wicket_gate", "hampshire_gate")
BARRIERS = (
    *_GATES,
    *("bollard", "block", "planter", "jersey_barrier", "chain", "bar", "log", "debris"),
    *("cycle_barrier", "motorcycle_barrier", "bus_trap", "sump_buster"),
    *("stile", "kissing_gate", "turnstile", "full-height_turnstile"),
)
MINOR_HIGHWAYS = ("unclassified", "road", "residential", "living_street", "service")
_KMH_PER_MPH = 1.609344


def way_rules(tags: Tags) -> dict[str, Any]:
    """`direction` is 1 for cars along the way only, -1 against it only, and 0 for both."""
    highway = tags.get("highway", "")
    return {
        "name": tags.get("name") or tags.get("ref"),
        "highway": highway,
        "drive": highway in SPEEDS_KMH and _is_drivable(tags),
        "walk": _is_walkable(tags),
        "direction": _direction(tags),
        "speed_kmh": min(SPEEDS_KMH.get(highway, 0), limit_kmh(tags.get("maxspeed", ""))),
        "bridge_or_tunnel": tags.get("bridge", "no") != "no"
        or tags.get("tunnel", "no") not in ("no", "building_passage"),
    }


def whole_number(text: str | None) -> float | None:
    """The first number in free text such as `approx. 40` or `1,200`."""
    match = re.search(r"\d{1,3}(?:[ ,.]\d{3})+(?!\d)|\d+", text) if text else None
    return float(re.sub(r"\D", "", match[0])[:9]) if match else None


def car_access(tags: Tags) -> str | None:
    """The most specific access tag that applies to cars."""
    return next((tags[key] for key in _CAR_KEYS if key in tags), None)


def closes_to(tags: Tags) -> dict[str, bool]:
    """Whom a barrier stops. A gate that says nothing of access stops cars on `minor` roads only.

    On a through road such a gate is a level crossing's or a flood gate, and usually open.
    """
    locked, is_gate = tags.get("locked") == "yes", tags["barrier"] in _GATES
    if is_gate:
        stops_cars = locked or not _is_open(tags, *_CAR_KEYS)
        stops_walkers = not _is_open(tags, "foot", "access") or (locked and "foot" not in tags)
    else:  # no tag but one for vehicles gets a car past a bollard
        keys = _CAR_KEYS[:-1]
        stops_cars = not (any(key in tags for key in keys) and _is_open(tags, *keys))
        stops_walkers = not _is_open(tags, "foot")
    return {
        "drive": stops_cars,
        "minor": stops_cars or car_access(tags) is None,
        "walk": stops_walkers,
    }


def _is_open(tags: Tags, *keys: str) -> bool:
    """The first key that is there decides, so the most specific comes first."""
    value = next((tags[key] for key in keys if key in tags), "yes")
    return any(word.strip() in _OPEN for word in value.split(";"))


def _is_drivable(tags: Tags) -> bool:
    return (
        tags.get("area") != "yes"
        and tags.get("service") != "emergency_access"
        and _is_open(tags, *_CAR_KEYS)
    )


def _is_walkable(tags: Tags) -> bool:
    if tags.get("foot") == "use_sidepath":  # the pavement beside it is not always mapped
        return True
    cars_only = tags.get("highway", "").startswith("motorway") or tags.get("motorroad") == "yes"
    return _is_open(tags, "foot", "access") and ("foot" in tags or not cars_only)


def _direction(tags: Tags) -> int:
    implied = tags.get("junction") in ("roundabout", "circular")
    implied |= tags.get("highway") == "motorway"
    keys = ("oneway:motorcar", "oneway:motor_vehicle", "oneway")
    value = next((tags[key] for key in keys if key in tags), "yes" if implied else "no")
    return {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1}.get(value, 0)


def limit_kmh(text: str) -> float:
    match = re.match(r"([1-9]\d{0,2})\s*(mph)?", text)
    return int(match[1]) * (_KMH_PER_MPH if match[2] else 1) if match else float("inf")
