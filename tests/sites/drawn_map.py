"""A small OpenStreetMap file, drawn in metres."""

import osmium
import pyproj

from chargeplan.config.sources import FileSource
from chargeplan.model.city import City
from chargeplan.sources.osm import read_osm
from tests.builders import CRS, area, city_of, xy

DEGREES = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True).transform


class DrawnMap:
    """Ways share a node wherever their corners coincide."""

    def __init__(self):
        self.nodes, self.ways = {}, []

    def node(self, x, y, tags=()):
        number, known = self.nodes.setdefault((x, y), (len(self.nodes) + 1, {}))
        known.update(tags)
        return number

    def way(self, corners, tags):
        self.ways.append(([self.node(*corner) for corner in corners], tags))
        return f"way/{len(self.ways)}"

    def box(self, x, y, side, tags):
        signs = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
        return self.way([(x + a * side / 2, y + b * side / 2) for a, b in signs], tags)

    def read(self, folder):
        path = folder / "drawn.osm.pbf"
        with osmium.SimpleWriter(str(path)) as writer:
            for place, (number, tags) in self.nodes.items():
                position = DEGREES(*xy(place)[0])
                writer.add(osmium.osm.mutable.Node(id=number, location=position, tags=tags))
            for number, (refs, tags) in enumerate(self.ways, 1):
                writer.add(osmium.osm.mutable.Way(id=number, nodes=refs, tags=tags))
        reading = read_osm(FileSource(path=path), area(), {})
        return City({**city_of().layers, **reading.layers}, reading.records)
