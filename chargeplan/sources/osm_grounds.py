"""Land that belongs to one body, from OpenStreetMap's tags, and whether it is closed to others."""

import re
from typing import Any

from chargeplan.sources.osm_roads import Tags

_CLOSED = {
    "landuse": ("military", "port", "harbour", "depot", "quarry", "landfill", "construction"),
    "military": ("barracks", "base", "airfield", "naval_base", "range", "training_area"),
    "amenity": ("prison", "school", "kindergarten", "childcare", "police", "fire_station"),
    "man_made": ("works", "wastewater_plant", "water_works"),
    "power": ("plant", "substation"),
    "industrial": ("port", "depot", "bus_depot", "factory", "scrap_yard", "shipyard", "refinery"),
}
# Visitors park here, but with the owner's leave.
_OPEN = {
    "landuse": ("industrial", "retail", "commercial", "education"),
    "amenity": ("hospital", "clinic", "college", "university", "nursing_home", "fuel"),
    "tourism": ("hotel",),
    "leisure": ("golf_course", "stadium", "marina"),
    "aeroway": ("aerodrome",),
}
GROUNDS_TAGS = {key: (*_CLOSED.get(key, ()), *_OPEN.get(key, ())) for key in _CLOSED | _OPEN}
_WORKS_NAME = re.compile(
    r"(?i)\b(?:docks?|port|puerto|harbou?r|depot|factory|fábrica|fabryka|plant)\b"
    r"|(?:works|werke?|hafen)\b"
)


def grounds(tags: Tags) -> dict[str, Any]:
    for kinds in (_CLOSED, _OPEN):
        for key, values in kinds.items():
            if tags.get(key) in values:
                closed = kinds is _CLOSED or (tags[key] == "industrial" and _is_one_works(tags))
                return {"name": tags.get("name"), "kind": tags[key], "closed": closed}
    return {"name": tags.get("name"), "kind": None, "closed": False}


def _is_one_works(tags: Tags) -> bool:
    """As against an industrial estate, whose streets and some of whose car parks are public."""
    return (
        any(key in tags for key in ("industrial", "operator", "barrier"))
        or tags.get("access") in ("private", "no")
        or tags.get("harbour") == "yes"
        or bool(_WORKS_NAME.search(tags.get("name", "")))
    )
