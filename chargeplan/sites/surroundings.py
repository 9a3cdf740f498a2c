"""What the map around a site says of building there."""

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.common.arrays import Mask
from chargeplan.model.city import City
from chargeplan.sources.kerbs import ON_STREET

LAYERS = ("site_grounds", "water", "road_links", "supermarkets", "shopping_centres", "diy_stores")
DECKED = ("multi-storey", "underground")
_TAGGED_PUBLIC = ("yes", "public", "designated")
# Registers give positions to within a few parking rows.
_SAME_PLACE_M = 25
_BESIDE_A_STORE_M = 30
_INSET_M = 2
# A car park's own aisles and drive are not always mapped.
_FROM_A_ROAD_M, _FROM_A_ROAD_TO_A_POINT_M = 50, 120


def near_any(sites: GeoDataFrame, layer: GeoDataFrame, within_m: float = 0) -> Mask:
    found = np.zeros(len(sites), dtype=bool)
    shapes = layer.geometry.to_numpy()
    if within_m:
        found[sites.sindex.query(shapes, "dwithin", distance=within_m)[1]] = True
    else:
        found[sites.sindex.query(shapes, "intersects")[1]] = True
    return found


def in_water(points: GeoDataFrame, city: City) -> Mask:
    return near_any(points, city.layer_or_empty("water"))


def in_closed_grounds(points: GeoDataFrame, city: City, within_m: float = 0) -> Mask:
    grounds = city.layer_or_empty("site_grounds")
    return near_any(points, grounds[grounds["closed"]], within_m)


def is_a_yard(parks: GeoDataFrame, points: GeoDataFrame, city: City) -> Series:
    """On industrial land, a car park off the street that says nothing of access is a firm's."""
    grounds = city.layer_or_empty("site_grounds")
    unstated = parks["access"].isna() & ~parks["parking"].isin(ON_STREET)
    return unstated & near_any(points, grounds[grounds["kind"] == "industrial"])


def is_cut_off(parks: GeoDataFrame, city: City) -> Mask:
    """Whether no road that anyone may drive comes near. A map without streets cannot tell."""
    near = np.full(len(parks), city.layer_or_empty("kerb_spots").empty)
    links = city.layer_or_empty("road_links")
    roads, shapes = links[links["mode"] == "drive"], parks.geometry.to_numpy()
    within_m = np.where(shapely.area(shapes) > 0, _FROM_A_ROAD_M, _FROM_A_ROAD_TO_A_POINT_M)
    near[roads.sindex.query(shapes, "dwithin", distance=within_m)[0]] = True
    return ~near


def on_private_land(points: GeoDataFrame, city: City) -> Mask:
    return near_any(points, city.layer_or_empty("site_grounds"))


def has_access(parks: GeoDataFrame, words: tuple[str, ...]) -> Series:
    """Whether any of each car park's words for access is among these."""
    each = parks["access"].str.lower().str.split(r"\s*;\s*", regex=True).explode()
    return each.isin(words).groupby(level=0).any()


def is_tagged_public(parks: GeoDataFrame) -> Series:
    return has_access(parks, _TAGGED_PUBLIC)


def needs_consent(parks: GeoDataFrame, points: GeoDataFrame, city: City) -> Series:
    """Car parks for customers: so tagged, or untagged and on a firm's land or beside a store."""
    beside = np.zeros(len(parks), dtype=bool)
    for stores in ("supermarkets", "shopping_centres", "diy_stores"):
        beside |= near_any(parks, city.layer_or_empty(stores), _BESIDE_A_STORE_M)
    implied = (on_private_land(points, city) | beside) & ~parks["parking"].isin(ON_STREET)
    implied &= parks["source"].isna()  # a planner lists the sites that they may use
    return (has_access(parks, ("customers",)) | implied) & ~is_tagged_public(parks)


def host_car_parks(stations: GeoDataFrame, parks: GeoDataFrame) -> Series:
    """For each station that stands in or right beside one of the car parks, that one's label."""
    station, park = parks.sindex.nearest(
        stations.geometry, return_all=False, max_distance=_SAME_PLACE_M
    )
    return Series(parks.index[park], stations.index[station])


def outlines_around(parks: GeoDataFrame) -> Series:
    """For each point that marks a car park which has an outline too, that outline's label."""
    points, outlines = parks[parks.area == 0], parks[parks.area > 0]
    point, outline = outlines.sindex.query(points.geometry, "within")
    below = points["parking"].eq("underground").to_numpy()[point]
    same = below == outlines["parking"].eq("underground").to_numpy()[outline]
    return Series(outlines.index[outline[same]], points.index[point[same]]).groupby(level=0).first()


def points_on(parks: GeoDataFrame) -> GeoDataFrame:
    """Each car park as its centroid or, where that lies outside it, the nearest point within."""
    shapes = parks.geometry.to_numpy()
    points = shapely.centroid(shapes)
    off = (shapely.area(shapes) > 0) & ~shapely.intersects(shapes, points)
    inner = shapely.buffer(shapes[off], -_INSET_M)
    inner = np.where(shapely.is_empty(inner), shapes[off], inner)
    points[off] = shapely.get_point(shapely.shortest_line(inner, points[off]), 0)
    return parks.set_geometry(points, crs=parks.crs)
