"""Boundaries from Nominatim and map data from Overpass, through osmnx.

The answers are saved as ordinary files, so that the file readers give the layers either way.
"""

import json
import socket
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import osmium
import osmnx
import requests
import shapely
from osmnx._errors import CacheOnlyInterruptError, InsufficientResponseError

from chargeplan import __version__
from chargeplan.common.atomic import replacing
from chargeplan.config.sources import Services
from chargeplan.errors import InputError
from chargeplan.sources.osm_tags import TagFilter, any_of
from chargeplan.sources.web import BadAnswer, Repeat, check_answer, with_retries

Element = dict[str, Any]
_SETTINGS_LOCK = threading.Lock()


def fetch_boundary(place: str, target: Path, services: Services, repeat: Repeat) -> None:
    """Save the place's outline as GeoJSON, with its full name and its population if tagged."""
    with _osmnx(services, lambda _: None, extra_tags=True):
        try:
            found = with_retries(
                lambda: osmnx.geocode_to_gdf(place), f"'{place}'", services, repeat
            )
        except (InsufficientResponseError, TypeError):
            raise InputError(
                f"Nominatim knows no outline for '{place}'. Add the country to area.place, "
                "or give area.boundary or area.bbox."
            ) from None
    first = found.iloc[0]
    extra = first.get("extratags")
    properties = {
        "name": first.get("display_name", place),
        "population": extra.get("population") if isinstance(extra, dict) else None,
    }
    feature = {
        "type": "Feature",
        "properties": properties,
        "geometry": first.geometry.__geo_interface__,
    }
    with replacing(target) as draft:
        draft.write_text(json.dumps(feature), encoding="utf-8")


def fetch_osm(
    outline: shapely.Geometry,
    filters: Iterable[TagFilter],
    target: Path,
    services: Services,
    repeat: Repeat,
) -> None:
    """Save everything with these tags in the outline (in degrees) as a .pbf file."""
    tags: dict[str, Any] = {key: values or True for key, values in any_of(filters).items()}
    elements: dict[tuple[int, int], Element] = {}

    def collect(answer: Any) -> None:
        if not isinstance(answer, dict) or "elements" not in answer:
            raise BadAnswer("the answer holds no map data")
        if "remark" in answer:
            raise BadAnswer(f"the answer is partial ({answer['remark']:.200})")
        for element in answer["elements"]:
            elements["nwr".index(element["type"][0]), element["id"]] = element

    def request() -> None:
        # In this mode osmnx stops after the download, before a table with a column per tag.
        with suppress(CacheOnlyInterruptError):
            osmnx.features_from_polygon(outline, tags)

    with _osmnx(services, collect):
        with_retries(request, "OpenStreetMap data from Overpass", services, repeat)
    if not elements:
        raise InputError("Overpass has no car parks or roads in the area. Check the area.")
    with replacing(target) as draft, osmium.SimpleWriter(str(draft)) as writer:
        for _, element in sorted(elements.items()):
            writer.add(_osmium_object(element))


def _osmium_object(element: Element) -> Any:
    common = {"id": element["id"], "tags": element.get("tags", {})}
    if element["type"] == "node":
        return osmium.osm.mutable.Node(location=(element["lon"], element["lat"]), **common)
    if element["type"] == "way":
        return osmium.osm.mutable.Way(nodes=element["nodes"], **common)
    members = [(member["type"][0], member["ref"], member["role"]) for member in element["members"]]
    return osmium.osm.mutable.Relation(members=members, **common)


def _ask_for_extra_tags(request: requests.PreparedRequest) -> requests.PreparedRequest:
    """osmnx has no setting for Nominatim's extra tags; requests lets `auth` amend a request."""
    request.prepare_url(request.url, {"extratags": 1})
    return request


@contextmanager
def _osmnx(
    services: Services, on_answer: Callable[[Any], None], extra_tags: bool = False
) -> Iterator[None]:
    """Set osmnx's global settings for one fetch, and put everything back afterwards."""

    def inspect(response: requests.Response, **_: Any) -> None:
        # Raising here, before osmnx sees the answer, keeps it from retrying without end.
        if response.is_redirect:
            return
        check_answer(response)
        try:
            answer = response.json()
        except requests.JSONDecodeError:
            raise BadAnswer("the answer is a web page or was cut short") from None
        on_answer(answer)

    with _SETTINGS_LOCK, tempfile.TemporaryDirectory() as cache:
        settings = {
            "overpass_url": services.overpass_url or osmnx.settings.overpass_url,
            "nominatim_url": services.nominatim_url or osmnx.settings.nominatim_url,
            "requests_timeout": services.timeout_s,
            "requests_kwargs": {
                "hooks": {"response": inspect},
                "auth": _ask_for_extra_tags if extra_tags else None,
            },
            "http_user_agent": f"chargeplan/{__version__} (OSMnx)",
            "overpass_rate_limit": False,  # its wait on /status has no bound
            "doh_url_template": None,
            # The cache lasts for this fetch only, so a retry skips the tiles that arrived.
            "use_cache": True,
            "cache_folder": cache,
            "cache_only_mode": True,
        }
        before = {name: getattr(osmnx.settings, name) for name in settings}
        resolver = socket.getaddrinfo
        vars(osmnx.settings).update(settings)
        try:
            yield
        finally:
            vars(osmnx.settings).update(before)
            socket.getaddrinfo = resolver
