"""What OpenStreetMap's tags mean for each layer."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from chargeplan.sources.osm_chargers import charger
from chargeplan.sources.osm_grounds import GROUNDS_TAGS, grounds
from chargeplan.sources.osm_roads import BARRIERS, HIGHWAYS, Tags, car_access, whole_number

# A key and its values; no values means any.
TagFilter = Mapping[str, Sequence[str]]

MAIN_ROADS = ("trunk", "primary", "secondary")
ROADS = (
    *("motorway", *MAIN_ROADS, "tertiary", "unclassified", "residential", "living_street"),
    *(f"{road}_link" for road in ("motorway", *MAIN_ROADS, "tertiary")),
)
PLACES = ("city", "town", "suburb", "quarter", "village", "neighbourhood", "hamlet")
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
    "water": {"natural": ["water"], "waterway": ["riverbank", "dock"]},
    "tracks": {"railway": ["rail", "tram", "light_rail"]},
    "buildings": {"building": []},
    "substations": {"power": ["substation", "sub_station", "transformer"]},
    "site_grounds": GROUNDS_TAGS,
    "place_names": {"place": PLACES},
    "road_links": {"highway": HIGHWAYS},
    # These two go into the stations and the road links, and make no layer of their own.
    "station_parts": {"man_made": ["charge_point"]},
    "road_barriers": {"barrier": BARRIERS},
}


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
    "place_names": lambda tags: "name" in tags,
    "tracks": lambda tags: "service" not in tags,
}


def any_of(filters: Iterable[TagFilter]) -> dict[str, list[str]]:
    """One filter that passes whatever one of these does."""
    merged: dict[str, list[str]] = {}
    for key, values in (item for wanted in filters for item in wanted.items()):
        any_value = not values or merged.get(key) == []
        merged[key] = [] if any_value else sorted({*merged.get(key, ()), *values})
    return merged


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
    for_customers = tags.get("access") == "customers" and car_access(tags) in ("yes", "designated")
    return {
        "name": tags.get("name") or tags.get("operator"),
        "operator": tags.get("operator"),
        "owner": tags.get("owner"),
        # That cars may enter says nothing against its being for customers.
        "access": "customers" if for_customers else car_access(tags),
        "parking": tags.get("parking"),
        "reserved_for": reserved_for,
        "spaces": spaces,
    }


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
        "flats": whole_number(tags.get("building:flats")),
    }


# A layer's columns from an object's tags, for the layers that have more than a name.
COLUMNS: dict[str, Callable[..., dict[str, Any]]] = {
    "car_parks": car_park,
    "stations": charger,
    "buildings": building,
    "site_grounds": grounds,
    "addresses": lambda tags: {},
    "place_names": lambda tags: {"name": tags.get("name"), "place": tags.get("place")},
    "roads": lambda tags: {"name": tags.get("name") or tags.get("ref"), "highway": tags["highway"]},
}
