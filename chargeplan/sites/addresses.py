"""Words by which a reader can find a site."""

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.common.text import slug
from chargeplan.model.city import City
from chargeplan.model.sites import KERBSIDE, as_sites
from chargeplan.sites.kerbside import ID_PREFIX
from chargeplan.sites.names import name_suffixes, site_names

LAYERS = (
    *("addresses", "roads", "secondary_stops", "shopping_centres", "supermarkets"),
    *("primary_stops", "shops", "site_grounds", "place_names"),
)
_AT_THE_DOOR_M, _NEXT_DOOR_M = 30, 80
_SAME_POSTCODE_M = 150
_CROSS_STREET_M = 150
# Layers of places after which a site is named, the best known first, and how near they must be.
_LANDMARKS = (
    ("shopping_centres", 100),
    ("supermarkets", 50),
    ("site_grounds", 1),
    ("supermarkets", 100),
    ("primary_stops", 100),
)
# Only a car park for customers is named after a small shop.
_OWN_SHOP_M = 40
_NUMBERED = r"[A-Z]{0,3}[ -]?\d+[a-z]?(?:;|$)"
_SAYS_NOTHING = (
    r"(?i)(?:public |free |customers?'? |visitors?'? )?(?:car ?park(?:ing)?|parking|parkplatz"
    r"|kundenparkplatz|aparcamientos?|estacionamiento|p)(?: público| publico)?|\W*\d*"
)


def describe_sites(sites: GeoDataFrame, city: City) -> GeoDataFrame:
    """The sites with the nearest `address` or street, and a `name` where they had none."""
    full = as_sites(sites[["site_id", "name", "geometry"]])
    full.loc[full["site_id"].str.startswith(ID_PREFIX), "kind"] = KERBSIDE
    full.loc[full["kind"] == KERBSIDE, "street"] = nearest_name(full, city["roads"], 1)
    full = locate_sites(full, city).set_axis(sites.index)
    return sites.assign(name=full["name"], address=full["address"])


def locate_sites(sites: GeoDataFrame, city: City) -> GeoDataFrame:
    """A table of sites with the address, street and postcode that it lacked, and with names."""
    doors, roads = city.layer_or_empty("addresses"), _streets(city)
    on_street = (sites["kind"] == KERBSIDE) & sites["street"].notna()
    kerbs = sites[on_street]
    # A door on another street, across a field or behind a row of houses, would mislead.
    street = sites["street"].fillna(nearest_name(sites, doors, _AT_THE_DOOR_M, column="street"))
    street = street.fillna(nearest_name(sites[street.isna()], roads, 400))
    placed = sites.assign(street=street)[street.notna()]
    address = sites["address"].fillna(_along(placed, doors, _NEXT_DOOR_M, same_street=True))
    address = address.fillna(sites["street"] if doors["street"].isna().all() else street)
    # A cross street tells apart the sites along one street.
    sharing = kerbs[kerbs["street"].duplicated(keep=False)]
    place = _along(sharing, roads.assign(street=roads["name"]), _CROSS_STREET_M, same_street=False)
    place = place.reindex(sites.index)
    for layer, within_m in _LANDMARKS:
        unplaced = sites[place.isna() & ~on_street]
        place = place.fillna(nearest_name(unplaced, city.layer_or_empty(layer), within_m))
    for_customers = sites[place.isna() & sites["needs_consent"]]
    place = place.fillna(nearest_name(for_customers, city.layer_or_empty("shops"), _OWN_SHOP_M))
    sites = sites.assign(
        address=address.fillna(nearest_address(city, sites[address.isna()])),
        street=street,
        postcode=sites["postcode"].fillna(
            nearest_name(sites, doors, _SAME_POSTCODE_M, column="postcode")
        ),
        own_name=sites["name"].mask(sites["name"].str.fullmatch(_SAYS_NOTHING)),
        place=place,
    )
    sites["name_suffix"] = name_suffixes(sites)
    return sites.assign(name=site_names(sites))


def nearest_address(city: City, points: GeoDataFrame) -> Series:
    """The nearest address, street, bus stop or village to each point, missing if none is near."""
    found = Series(None, points.index, "str")
    for layer, within_m in (
        (city.layers.get("addresses"), _NEXT_DOOR_M),
        (_streets(city), 400),
        (city.layers.get("addresses"), 1000),
        (city.layers.get("secondary_stops"), 1000),
        (city.layers.get("roads"), 400),
        (city.layers.get("place_names"), 3000),
    ):
        if found.hasnans and layer is not None:
            found = found.fillna(nearest_name(points[found.isna()], layer, within_m))
    return found


def _streets(city: City) -> GeoDataFrame:
    """The roads that can be an address: no motorway, and none that has only a number."""
    roads = city.layer_or_empty("roads")
    return roads[~roads["highway"].str.startswith("motorway") & ~roads["name"].str.match(_NUMBERED)]


def nearest_name(
    sites: GeoDataFrame, layer: GeoDataFrame, within_m: float, column: str = "name"
) -> Series:
    named = layer[layer[column].notna()]
    site, found = named.sindex.nearest(sites.geometry, return_all=False, max_distance=within_m)
    return Series(named[column].to_numpy()[found], sites.index[site], "str").reindex(sites.index)


def _along(sites: GeoDataFrame, layer: GeoDataFrame, within_m: float, same_street: bool) -> Series:
    """The name of the nearest object that is on each site's own street, or that is not."""
    layer, points = layer[layer["name"].notna()], sites.geometry.to_numpy()
    site, found = layer.sindex.query(points, "dwithin", distance=within_m)
    spelt = {name: slug(name) for name in {*sites["street"], *layer["street"].dropna()}}
    own, theirs = (each["street"].map(spelt).to_numpy() for each in (sites, layer))
    wanted = (own[site] == theirs[found]) == same_street
    site, found = site[wanted], found[wanted]
    order = np.lexsort((shapely.distance(points[site], layer.geometry.to_numpy()[found]), site))
    nearest = order[np.unique(site[order], return_index=True)[1]]
    return Series(layer["name"].to_numpy()[found[nearest]], sites.index[site[nearest]], "str")
