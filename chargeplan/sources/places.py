"""A place's outline from Nominatim, saved as an ordinary boundary file."""

import json
import tempfile
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry import shape

from chargeplan.common.atomic import replacing
from chargeplan.errors import InputError
from chargeplan.sources.web import BadAnswer, Client

Match = dict[str, Any]

_NOMINATIM = "https://nominatim.openstreetmap.org"
_QUERY = {"format": "json", "polygon_geojson": 1, "extratags": 1, "dedupe": 0, "limit": 50}
_BOUNDARIES = {"administrative", "local_authority", "census"}
_TOWNS = {"city", "town", "village", "hamlet", "municipality"}
_PARTS_OF_TOWNS = {"borough", "city_district", "suburb", "quarter", "neighbourhood"}
_REGIONS = {"county", "district", "state_district", "province", "region", "state", "country"}
_COUNTY_RANK = 12


def fetch_boundary(place: str, target: Path, client: Client) -> None:
    """Save the outline as GeoJSON, with the full name and any population that it is tagged with.

    `matched_region` is set, to a word such as "county", if it is more than a town.
    """
    matches = client.retrying(
        lambda: _search(place, client), f"'{place}'", "Try later, or give area.boundary."
    )
    match = _choose(place, matches)
    properties = {
        "name": match.get("display_name", place),
        "population": (match.get("extratags") or {}).get("population"),
        "matched_region": _region(match),
    }
    feature = {"type": "Feature", "properties": properties, "geometry": match["geojson"]}
    with replacing(target) as draft:
        draft.write_text(json.dumps(feature), encoding="utf-8")


def _search(place: str, client: Client) -> list[Match]:
    """The matches, the most important first."""
    server = (client.services.nominatim_url or _NOMINATIM).rstrip("/")
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder) / "answer"
        client.get(f"{server}/search", answer, q=place, **_QUERY)
        try:
            matches = json.loads(answer.read_bytes())
        except ValueError:
            raise BadAnswer("the answer is a web page or was cut short") from None
    if not isinstance(matches, list) or not all(isinstance(match, dict) for match in matches):
        raise BadAnswer("the answer is no list of places")
    return sorted(matches, key=lambda match: -(match.get("importance") or 0))


def _choose(place: str, matches: list[Match]) -> Match:
    places = [match for match in matches if _is_place(match)]
    outlined = [match for match in places if _outline(match) is not None]
    if places and _outline(places[0]) is None:
        # The town is mapped as a point. An outline elsewhere would be a namesake's.
        outlined = [match for match in outlined if _contains(match, places[0])]
    if not outlined:
        raise InputError(
            f"Nominatim knows no outline for '{place}'{_instead(places, matches)}. "
            "Add the country to area.place, or give area.boundary or area.bbox."
        )
    best, name = outlined[0], place.partition(",")[0].strip().casefold()
    if _region(best):  # its town of the same name is more likely meant
        for match in outlined:
            if not _region(match) and _name(match).casefold() == name and _contains(best, match):
                return match
    return best


def _instead(places: list[Match], matches: list[Match]) -> str:
    if places:
        return f": {places[0].get('display_name', 'it')} is mapped only as a point"
    if matches:
        kind = str(matches[0].get("type")).replace("_", " ")
        found = matches[0].get("display_name", "a place")
        return f": it found {found} ({kind}), which is not a town or an administrative area"
    return ""


def _is_place(match: Match) -> bool:
    category, kind = match.get("class") or match.get("category"), match.get("type")
    if category == "boundary":
        return kind in _BOUNDARIES
    if category == "place":
        return kind in _TOWNS | _PARTS_OF_TOWNS | _REGIONS
    return category is None  # a server that classes nothing gives no ground to refuse


def _region(match: Match) -> str | None:
    """A city with a county's powers has a county's rank, so its type of address counts first."""
    kind = match.get("addresstype") or match.get("type")
    if kind in _REGIONS:
        return str(kind).replace("_", " ")
    if kind in _TOWNS | _PARTS_OF_TOWNS:
        return None
    return "county or larger region" if match.get("place_rank", 30) <= _COUNTY_RANK else None


def _name(match: Match) -> str:
    return str(match.get("name") or match.get("display_name", "").partition(",")[0])


def _outline(match: Match) -> shapely.Geometry | None:
    geometry = match.get("geojson") or {}
    return shape(geometry) if geometry.get("type") in ("Polygon", "MultiPolygon") else None


def _contains(outer: Match, inner: Match) -> bool:
    """A county may be a ring around its town, so its hull counts."""
    hull = shapely.convex_hull(_outline(outer))
    return bool(shapely.intersects_xy(hull, float(inner["lon"]), float(inner["lat"])))
