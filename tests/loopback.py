"""A server on 127.0.0.1 that answers Overpass and Nominatim queries from a town's files."""

import json
import re
import threading
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs

import osmium


def overpass(path, query):
    wanted = frozenset(re.findall(r"\['([^']+)'(?:='([^']+)')?\]", query))
    return _elements(path, path.stat().st_mtime_ns, wanted)


@cache
def _elements(path, _changed, wanted):
    """The objects that have a queried tag, and the nodes of such ways."""
    nodes, chosen = {}, []
    for item in osmium.FileProcessor(path):
        element = {"id": item.id, "tags": dict(item.tags)}
        if item.is_node():
            nodes[item.id] = element = element | {"type": "node", "lon": item.lon, "lat": item.lat}
        else:
            element |= {"type": "way", "nodes": [node.ref for node in item.nodes]}
        if any({(key, ""), (key, value)} & wanted for key, value in element["tags"].items()):
            chosen.append(element)
    return {"elements": chosen + [nodes[ref] for way in chosen for ref in way.get("nodes", ())]}


def nominatim(folder, query):
    if "Nowhere" in query:
        return []
    outline = json.loads((folder / "boundary.geojson").read_text())["features"][0]["geometry"]
    place = {"importance": 1, "geojson": outline, "boundingbox": [0] * 4, "lat": 0, "lon": 0}
    return [place | {"extratags": {"population": "31000"} if "extratags=1" in query else None}]


@contextmanager
def serving(folder):
    """Answers put in `server.faults`, as status and body, are given first."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path.startswith("/search"):
                self.answer(json.dumps(nominatim(folder, self.path)))
            else:
                self.answer((folder / self.path.rpartition("/")[2]).read_text())

        def do_POST(self):
            form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
            self.answer(json.dumps(overpass(folder / "city.osm.pbf", form["data"][0])))

        def answer(self, text):
            server.requests.append(self.path)
            status, text = server.faults.pop(0) if server.faults else (200, text)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(text.encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.faults, server.requests = [], []
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.services = {
            "overpass_url": server.url,
            "nominatim_url": server.url,
            "retries": 1,
            "retry_wait_s": 0,
        }
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
