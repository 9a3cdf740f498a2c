"""A server on 127.0.0.1 that answers as Overpass does, from a file, and can be slow and strict."""

import json
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

import osmium
import shapely
from pyproj import Geod

TIMED_OUT = 'runtime error: Query timed out in "query" at line 1 after 281 seconds.'
_KINDS = {"n": "node", "w": "way", "r": "relation"}


def polygon_of(query: str) -> shapely.Polygon:
    [text] = set(re.findall(r"poly:'([^']+)'", query))
    numbers = [float(word) for word in text.split()]
    return shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))


def size_km2(polygon: shapely.Polygon) -> float:
    return abs(Geod(ellps="WGS84").geometry_area_perimeter(polygon)[0]) / 1e6


class Map:
    """The objects of an OpenStreetMap file, by their kind and id."""

    def __init__(self, path: Path) -> None:
        self._elements: dict[tuple[str, int], dict[str, Any]] = {}
        for item in osmium.FileProcessor(path):
            element: dict[str, Any] = {"type": _KINDS[item.type_str()], "id": item.id}
            if item.is_node():
                element |= {"lon": item.lon, "lat": item.lat}
            elif item.is_way():
                element["nodes"] = [node.ref for node in item.nodes]
            else:
                members = item.members
                element["members"] = [
                    {"type": _KINDS[m.type], "ref": m.ref, "role": m.role} for m in members
                ]
            if item.tags:
                element["tags"] = dict(iter(item.tags))
            self._elements[element["type"], item.id] = element
        self._tagged = [key for key, element in self._elements.items() if "tags" in element]
        self._index = shapely.STRtree([self._shape(key) for key in self._tagged])

    def answer(self, query: str) -> dict[str, Any]:
        """What has a queried tag and touches the polygon, with its members and nodes."""
        wanted = set(re.findall(r"\['([^']+)'(?:='([^']+)')?\]", query))
        found: set[tuple[str, int]] = set()
        for row in self._index.query(polygon_of(query), "intersects"):
            tags = self._elements[self._tagged[row]]["tags"]
            if any((key, "") in wanted or (key, tags[key]) in wanted for key in tags):
                found.add(self._tagged[row])
                for part in self._parts(self._tagged[row]):
                    found.update([part, *self._parts(part)])
        order = sorted(found, key=lambda key: ("nwr".index(key[0][0]), key[1]))
        return {"version": 0.6, "elements": [self._elements[key] for key in order]}

    def _parts(self, key: tuple[str, int]) -> list[tuple[str, int]]:
        element = self._elements[key]
        parts = [("node", ref) for ref in element.get("nodes", ())]
        parts += [(member["type"], member["ref"]) for member in element.get("members", ())]
        return [part for part in parts if part in self._elements and part[0] != "relation"]

    def _shape(self, key: tuple[str, int]) -> shapely.Geometry:
        if key[0] == "relation":
            return shapely.GeometryCollection([self._shape(part) for part in self._parts(key)])
        nodes = [self._elements[part] for part in self._parts(key) or [key]]
        points = [(node["lon"], node["lat"]) for node in nodes if "lon" in node]
        return shapely.LineString(points) if len(points) > 1 else shapely.MultiPoint(points)


@contextmanager
def strict_overpass(path: Path, *, largest_km2: float, throttle_every: int) -> Iterator[Any]:
    """A larger query times out half done, and every so many get a 429.

    `server.log` has the time, the polygon and the outcome of each: "429", "timeout" or "whole".
    """
    data = Map(path)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
            query, status = form["data"][0], 200
            polygon = polygon_of(query)
            if (len(server.log) + 1) % throttle_every == 0:
                outcome, status, answer = "429", 429, {}
            elif size_km2(polygon) > largest_km2:
                some = data.answer(query)["elements"][:100]
                outcome, answer = "timeout", {"elements": some, "remark": TIMED_OUT}
            else:
                outcome, answer = "whole", data.answer(query)
            server.log.append((time.monotonic(), polygon, outcome))
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(answer).encode())

        def log_message(self, *_: Any) -> None:
            pass

    server: Any = HTTPServer(("127.0.0.1", 0), Handler)
    with server:
        server.log, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
