"""What OpenStreetMap's tags mean for each layer."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from chargeplan.sources.osm_roads import HIGHWAYS, Tags
from chargeplan.sources.registers.rows import (
    FAST_KW,
    NOT_FOR_CARS,
    NOT_IN_SERVICE,
    NOT_PUBLIC,
    kilowatts,
)

# A key and its values; no values means any.
TagFilter = Mapping[str, Sequence[str]]

MAIN_ROADS = ("trunk", "primary", "secondary")
ROADS = (
    *("motorway", *MAIN_ROADS, "tertiary", "unclassified", "residential", "living_street"),
    *(f"{road}_link" for road in ("motorway", *MAIN_ROADS, "tertiary")),
)
LAYER_TAGS: dict[str, TagFilter] = {
    "car_parks": {"amenity": ["parking"]},
    "stations": {"amenity": ["charging_station"]},
    "primary_stops": {"railway": ["tram_stop", "station", "halt"], "tram": ["yes"]},
    "secondary_stops": {"highway": ["bus_stop"]},
    "roads": {"highway": ROADS},
    "main_roads": {"highway": MAIN_ROADS},
    "industrial_areas": {"landuse": ["industrial"]},
    "shops": {"shop": []},
    "diy_stores": {"shop": ["doityourself"]},
    "shopping_centres": {"shop": ["mall"]},
    "supermarkets": {"shop": ["supermarket"]},
    "addresses": {"addr:housenumber": []},
    "water": {"natural": ["water"], "waterway": ["riverbank"]},
    "tracks": {"railway": ["rail", "tram", "light_rail"]},
    "buildings": {"building": []},
    "substations": {"power": ["substation", "sub_station", "transformer"]},
    "road_links": {"highway": HIGHWAYS},
}
ASSUMED_POINTS = 2
_CLOSED_ACCESS = ("private", "no", "permit", "employees", "residents", "delivery", "military")
_CAR_SOCKETS = ("type1", "type2", "type3", "chademo", "tesla", "nacs", "gb_")
_DC_SOCKETS = ("combo", "chademo", "supercharger", "nacs")


def _is_primary_stop(tags: Tags) -> bool:
    if tags.get("railway") in ("tram_stop", "station", "halt"):
        return (
            tags.get("station") not in ("miniature", "funicular") and tags.get("disused") != "yes"
        )
    return tags.get("public_transport") == "stop_position"


# Conditions that a plain filter of keys and values cannot express.
REFINEMENTS: dict[str, Callable[[Tags], bool]] = {
    "primary_stops": _is_primary_stop,
    "shops": lambda tags: tags["shop"] not in ("no", "vacant"),
    "buildings": lambda tags: tags["building"] != "no",
    "substations": lambda tags: tags.get("substation") != "traction",
    "tracks": lambda tags: "service" not in tags,
}


def any_of(filters: Iterable[TagFilter]) -> dict[str, list[str]]:
    """One filter that passes whatever one of these does."""
    merged: dict[str, list[str]] = {}
    for key, values in (item for wanted in filters for item in wanted.items()):
        any_value = not values or merged.get(key) == []
        merged[key] = [] if any_value else sorted({*merged.get(key, ()), *values})
    return merged


def whole_number(text: str | None) -> float | None:
    """The first number in free text such as `approx. 40` or `1,200`."""
    match = re.search(r"\d{1,3}(?:[ ,.]\d{3})+(?!\d)|\d+", text) if text else None
    return float(re.sub(r"\D", "", match[0])[:9]) if match else None


def address(tags: Tags) -> str | None:
    street = tags.get("addr:street") or tags.get("addr:place")
    return f"{street} {tags.get('addr:housenumber', '')}".strip() if street else None


def _car_access(tags: Tags) -> str | None:
    """The most specific access tag that applies to cars."""
    for key in ("motorcar", "motor_vehicle", "vehicle"):
        if tags.get(key) in _CLOSED_ACCESS:
            return tags[key]
        if key in tags:
            break
    return tags.get("access")


def car_park(tags: Tags) -> dict[str, Any]:
    spaces = whole_number(tags.get("capacity"))
    reserved_for = None
    for key, users in (("disabled", "disabled people"), ("hgv", "goods"), ("goods", "goods")):
        only = tags.get(key) in ("designated", "only") and tags.get("motorcar") not in (
            "yes",
            "designated",
        )
        if only or (spaces and (whole_number(tags.get(f"capacity:{key}")) or 0) >= spaces):
            reserved_for = users
    if tags.get("parking_space") == "disabled":
        reserved_for = "disabled people"
    return {
        "name": tags.get("name") or tags.get("operator"),
        "access": _car_access(tags),
        "parking": tags.get("parking"),
        "reserved_for": reserved_for,
        "spaces": spaces,
    }


def charger(tags: Tags) -> dict[str, Any]:
    sockets = {
        key.removeprefix("socket:"): int(whole_number(value) or 1)
        for key, value in tags.items()
        if re.fullmatch(r"socket:[^:]+", key) and value not in ("no", "0")
    }
    outputs = [kw for key, value in tags.items() if "output" in key for kw in kilowatts(value)]
    stated = int(whole_number(tags.get("capacity")) or 0)
    points = stated or max(sockets.values(), default=ASSUMED_POINTS)
    direct = [n for kind, n in sockets.items() if any(dc in kind for dc in _DC_SOCKETS)]
    power_kw = max(outputs, default=None)
    all_fast = not sockets and (power_kw or 0) >= FAST_KW
    return {
        "name": tags.get("name"),
        "operator": tags.get("operator") or tags.get("network") or tags.get("brand"),
        "address": address(tags),
        "points": points,
        "fast_points": points if all_fast else min(points, max(direct, default=0)),
        "points_estimated": not stated,
        "power_kw": power_kw,
        "unusable": _why_unusable(tags, sockets),
    }


def _why_unusable(tags: Tags, sockets: Mapping[str, int]) -> str | None:
    if tags.get("man_made") == "charge_point":
        return "a point of another station"
    for_cars = any(tags.get(key) in ("yes", "designated") for key in ("motorcar", "car")) or any(
        kind.startswith(_CAR_SOCKETS) for kind in sockets
    )
    for_others = any(tags.get(key) == "designated" for key in ("bicycle", "scooter", "bus", "boat"))
    for_others |= tags.get("bicycle") == "yes" and bool(sockets)
    for_others |= bool(re.search(r"bike|fahrrad|pedelec|rower", tags.get("name", ""), re.I))
    if "no" in (tags.get("motorcar"), tags.get("car")) or (for_others and not for_cars):
        return NOT_FOR_CARS
    if _car_access(tags) in _CLOSED_ACCESS:
        return NOT_PUBLIC
    closed = any(tags.get(key) == "yes" for key in ("disused", "construction", "proposed"))
    if closed or tags.get("operational_status") in ("broken", "closed", "out_of_order"):
        return NOT_IN_SERVICE
    return None


_NOT_HOMES = frozenset(
    [
        "garage",
        "garages",
        "carport",
        "shed",
        "roof",
        "hut",
        "barn",
        "greenhouse",
        "farm_auxiliary",
        "stable",
        "service",
        "ruins",
        "construction",
        "parking",
        "storage_tank",
        "silo",
        "container",
        "church",
        "chapel",
    ]
)
_WORKPLACES = frozenset(
    [
        "commercial",
        "office",
        "retail",
        "supermarket",
        "industrial",
        "warehouse",
        "school",
        "university",
        "college",
        "hospital",
        "kindergarten",
        "civic",
        "public",
        "government",
        "hotel",
        "train_station",
        "sports_hall",
        "sports_centre",
    ]
)
_USUAL_LEVELS = {"apartments": 4, "dormitory": 4, "residential": 3, "office": 3, "hospital": 3}


def building(tags: Tags) -> dict[str, Any]:
    kind = tags["building"]
    use = "work" if kind in _WORKPLACES else "none" if kind in _NOT_HOMES else "home"
    if kind == "yes" and any(key in tags for key in ("shop", "amenity", "office")):
        use = "work"
    usual = _USUAL_LEVELS.get(kind, 2 if use == "home" else 1)
    levels = whole_number(tags.get("building:levels"))
    return {
        "kind": kind,
        "use": use,
        "levels": min(levels or usual, 60),
        "levels_mapped": bool(levels),
        "flats": whole_number(tags.get("building:flats")),
    }
