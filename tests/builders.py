"""Tiny cities whose every figure can be worked out by hand."""

import shapely
from geopandas import GeoDataFrame

from chargeplan.model.city import City, conform, empty_layer
from chargeplan.sources.osm_tags import LAYER_TAGS

CRS = "EPSG:32633"
X0, Y0 = 500_000, 5_800_000


def at(x, y):
    return shapely.Point(X0 + x, Y0 + y)


def square(x, y, side):
    return at(x, y).buffer(side / 2, cap_style="square")


def layer(shapes, **columns):
    return GeoDataFrame(columns, geometry=list(shapes), crs=CRS)


def area():
    return layer([square(0, 0, 10_000)])


def city_of(**layers):
    names = (*LAYER_TAGS, "zones", "population", "clean_transport_zones")
    given = {name: conform(name, frame) for name, frame in layers.items()}
    return City({"area": area(), **{name: empty_layer(name, CRS) for name in names}, **given})


def stations(places, **columns):
    usual = {
        "source_id": "1",
        "source": "a",
        "points": 2,
        "fast_points": 0,
        "points_estimated": False,
    }
    return conform("stations", layer([at(*xy) for xy in places]).assign(**usual | columns))


def xy(*places):
    """Rows of coordinates in the city's CRS."""
    return shapely.get_coordinates([at(*place) for place in places])


def road(*points, **columns):
    """One link through the points, for `road_links`."""
    usual = {"highway": "residential", "oneway": False, "speed_kmh": 30, "bridge_or_tunnel": False}
    return usual | columns | {"geometry": shapely.LineString(xy(*points))}


def road_links(*roads):
    """The roads for driving and for walking. They meet where their ends coincide."""
    nodes, rows = {}, []
    for link in roads:
        start, end = (nodes.setdefault(link["geometry"].coords[n], len(nodes)) for n in (0, -1))
        rows.append(link | {"mode": "drive", "from_node": start, "to_node": end})
        rows.append(rows[-1] | {"mode": "walk", "oneway": False, "speed_kmh": None})
    return conform("road_links", GeoDataFrame(rows, crs=CRS))
