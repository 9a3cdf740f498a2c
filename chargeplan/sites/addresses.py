"""Words by which a reader can find a site."""

from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.model.city import City

LAYERS = ("addresses", "roads", "secondary_stops", "shopping_centres", "supermarkets")


def describe_sites(sites: GeoDataFrame, city: City) -> GeoDataFrame:
    """The sites with the nearest `address` or street, and a `name` where they had none."""
    address = nearest_name(sites, city["addresses"], 80)
    for layer, within_m in (("roads", 400), ("addresses", 400), ("secondary_stops", 1000)):
        address = address.fillna(nearest_name(sites, city[layer], within_m))
    place = nearest_name(sites, city["shopping_centres"], 100)
    place = place.fillna(nearest_name(sites, city["supermarkets"], 100))
    name = sites["name"].fillna("Car park by " + place).fillna("Car park near " + address)
    return sites.assign(name=name.fillna("Car park " + sites["site_id"]), address=address)


def nearest_name(sites: GeoDataFrame, layer: GeoDataFrame, within_m: float) -> Series:
    named = layer[layer["name"].notna()]
    site, found = named.sindex.nearest(sites.geometry, return_all=False, max_distance=within_m)
    return Series(named["name"].to_numpy()[found], sites.index[site], "str").reindex(sites.index)
