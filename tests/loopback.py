"""A server on 127.0.0.1 that answers Overpass and Nominatim queries from a town's files."""

import json
import threading
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs

from benchmarks.trials.overpass import Map


def nominatim(folder, query):
    if "Nowhere" in query:
        return []
    outline = json.loads((folder / "boundary.geojson").read_text())["features"][0]["geometry"]
    place = {"importance": 1, "geojson": outline, "boundingbox": [0] * 4, "lat": 0, "lon": 0}
    return [place | {"extratags": {"population": "31000"} if "extratags=1" in query else None}]


@contextmanager
def serving(folder):
    """Answers put in `server.faults`, as status, body and any headers, are given first.

    None among them stands for a sound answer. `server.get` may be replaced by a function from a
    request's path to such an answer.
    """
    osm = cache(lambda: Map(folder / "city.osm.pbf"))

    def get(path):
        if path.startswith("/search"):
            return 200, json.dumps(nominatim(folder, path))
        return 200, (folder / path.rpartition("/")[2]).read_text()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.answer(lambda: server.get(self.path))

        def do_POST(self):
            form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
            self.answer(lambda: (200, json.dumps(osm().answer(form["data"][0]))))

        def answer(self, sound):
            server.requests.append(self.path)
            status, text, *headers = (server.faults.pop(0) if server.faults else None) or sound()
            self.send_response(status)
            for name, value in dict(*headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(text.encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.faults, server.requests, server.get = [], [], get
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.services = {
            "overpass_url": server.url,
            "nominatim_url": server.url,
            "retries": 1,
            "retry_wait_s": 0,
        }
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
