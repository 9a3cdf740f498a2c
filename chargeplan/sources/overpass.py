"""One request to Overpass. osmnx words the query, and the answer is streamed into a .pbf file."""

import re
import shutil
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import ijson
import osmium
import osmnx
import requests
import shapely

from chargeplan.common.atomic import replacing
from chargeplan.common.windows import ascii_folder
from chargeplan.config.sources import Services
from chargeplan.sources.osm_tags import TagFilter
from chargeplan.sources.web import USER_AGENT, BadAnswer, TimedOut, save_answer

_QUEUE_S = 20  # a request may queue for 15 s before the server's own clock starts
_SETTINGS_LOCK = threading.Lock()


class _Saved(Exception):
    """Stops osmnx once the answer is in, before it builds a table with a column for each tag."""


def fetch_tile(tile: shapely.Geometry, tags: TagFilter, target: Path, services: Services) -> None:
    """One try at saving what has one of the tags in a polygon, with all its nodes and members."""
    with ascii_folder() as folder:
        answer, converted = folder / "answer.json", folder / "tile.osm.pbf"

        def save(response: requests.Response, **_: Any) -> None:
            # Raising here, before osmnx sees the answer, also keeps it from retrying without end.
            if not response.is_redirect:
                with response:
                    save_answer(response, answer)
                raise _Saved

        with _osmnx(services, save), suppress(_Saved):
            osmnx.features_from_polygon(tile, {key: list(tags[key]) or True for key in tags})
        try:
            _convert(answer, converted)
        except (ijson.JSONError, UnicodeError):
            raise BadAnswer("the answer is a web page or was cut short") from None
        except (KeyError, TypeError, ValueError):
            raise BadAnswer("the answer holds no map data") from None
        with replacing(target) as draft:
            shutil.move(converted, draft)


def _convert(answer: Path, target: Path) -> None:
    with answer.open("rb") as file:
        # Overpass closes a partial answer in good order, with only a remark.
        for remark in ijson.items(file, "remark"):
            kind = TimedOut if re.search("timed out|out of memory", str(remark)) else BadAnswer
            raise kind(f"the answer is partial ({remark!s:.200})")
        file.seek(0)
        if ("elements", "start_array", None) not in ijson.parse(file):
            raise BadAnswer("the answer holds no map data")
        file.seek(0)
        with osmium.SimpleWriter(str(target)) as writer:
            for element in ijson.items(file, "elements.item", use_float=True):
                writer.add(_osmium_object(element))


def _osmium_object(element: dict[str, Any]) -> Any:
    common = {"id": element["id"], "tags": element.get("tags", {})}
    if element["type"] == "node":
        return osmium.osm.mutable.Node(location=(element["lon"], element["lat"]), **common)
    if element["type"] == "way":
        return osmium.osm.mutable.Way(nodes=element["nodes"], **common)
    members = [(member["type"][0], member["ref"], member["role"]) for member in element["members"]]
    return osmium.osm.mutable.Relation(members=members, **common)


@contextmanager
def _osmnx(services: Services, on_response: Callable[..., None]) -> Iterator[None]:
    """Set osmnx's global settings for one request, and put everything back afterwards."""
    query_s = max(services.timeout_s - _QUEUE_S, services.timeout_s // 2, 1)
    with _SETTINGS_LOCK:
        settings = {
            "overpass_url": services.overpass_url or osmnx.settings.overpass_url,
            "overpass_settings": f"[out:json][timeout:{query_s}]",
            "requests_timeout": services.timeout_s,
            "requests_kwargs": {"hooks": {"response": on_response}, "stream": True},
            "http_user_agent": f"{USER_AGENT} (OSMnx)",
            "overpass_rate_limit": False,  # its wait on /status has no bound
            "max_query_area_size": 1e13,  # a tile is one request
            "doh_url_template": None,
            "use_cache": False,
        }
        before = {name: getattr(osmnx.settings, name) for name in settings}
        resolver = socket.getaddrinfo
        vars(osmnx.settings).update(settings)
        try:
            yield
        finally:
            vars(osmnx.settings).update(before)
            socket.getaddrinfo = resolver
