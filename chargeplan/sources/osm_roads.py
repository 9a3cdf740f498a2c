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
        "speed_kmh": min(SPEEDS_KMH.get(highway, 0), _limit_kmh(tags.get("maxspeed", ""))),
        "bridge_or_tunnel": tags.get("bridge", "no") != "no"
        or tags.get("tunnel", "no") not in ("no", "building_passage"),
    }


def _is_open(tags: Tags, *keys: str) -> bool:
    """The first key that is there decides, so the most specific comes first."""
    value = next((tags[key] for key in keys if key in tags), "yes")
    return any(word.strip() in _OPEN for word in value.split(";"))


def _is_drivable(tags: Tags) -> bool:
    return (
        tags.get("area") != "yes"
        and tags.get("service") != "emergency_access"
        and _is_open(tags, "motorcar", "motor_vehicle", "vehicle", "access")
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


def _limit_kmh(text: str) -> float:
    match = re.match(r"([1-9]\d{0,2})\s*(mph)?", text)
    return int(match[1]) * (_KMH_PER_MPH if match[2] else 1) if match else float("inf")
