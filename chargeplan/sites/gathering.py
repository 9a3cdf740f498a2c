"""A table of sites made ready for sizing: with its prices, limits and existing chargers."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from chargeplan.common.geometry import as_points
from chargeplan.config.sites import CandidateRules
from chargeplan.config.sizing import SizingScenario
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.model.sites import EXISTING, KERBSIDE, Sites, as_sites
from chargeplan.sites.addresses import locate_sites, nearest_address
from chargeplan.sites.existing import existing_sites
from chargeplan.sites.fitness import assess_car_parks
from chargeplan.sites.kerbside import ID_PREFIX, kerb_spots, kerbside_sites, wants_kerbside
from chargeplan.sites.prices import price_list, site_rows
from chargeplan.sites.table import joined_sites, with_spaces

_NO_STREETS = (
    "The map has no streets, so kerbside sites mark places of demand and may not be on a street. "
    "Give an OpenStreetMap file with roads."
)


def anchors(city: City, cells: GeoDataFrame) -> GeoDataFrame:
    """A point for each cell: the address nearest its middle, or else the middle."""
    shapes, addresses = cells.geometry.to_numpy(), as_points(city["addresses"])
    points, doors = shapely.point_on_surface(shapes), addresses.geometry.to_numpy()
    cell, door = addresses.sindex.query(shapes, "contains")
    order = np.lexsort((door, shapely.distance(points[cell], doors[door]), cell))
    nearest = order[np.unique(cell[order], return_index=True)[1]]
    points[cell[nearest]] = doors[door[nearest]]
    return cells.set_geometry(points, crs=cells.crs)


def gather_sites(
    city: City, sites: GeoDataFrame, places: GeoDataFrame, scenario: SizingScenario
) -> Sites:
    """The sites in their order, and after them what they lack.

    Any table gets the existing stations if it has none. A table without `kind` holds car parks
    alone, and gets kerbside sites too. `places` are the points of demand.
    """
    rules, warnings = CandidateRules(), []
    table, added = as_sites(sites), []
    if len(city["stations"]) and EXISTING not in table["kind"].to_numpy():
        added.append(existing_sites(city, assess_car_parks(city, rules), rules))
    if "kind" not in sites:
        table.loc[table["site_id"].str.startswith(ID_PREFIX), "kind"] = KERBSIDE
        at_kerb = any(kind.kerbside_chargers for kind in scenario.technologies.values())
        if at_kerb and scenario.sites == "all" and wants_kerbside(city, rules):
            kerbs = kerbside_sites(city, scenario.demand.cell_m)
            if kerb_spots(city).empty and city.layer_or_empty("road_links").empty:
                kerbs, warnings = _at_places(places, scenario.demand.cell_m), [_NO_STREETS]
            added.append(kerbs[~kerbs["site_id"].isin(table["site_id"])])
    if added:
        table = pd.concat([table, locate_sites(joined_sites(added), city)], ignore_index=True)
    table = with_spaces(table, rules.space_m2)

    names = list(scenario.technologies)
    existing = np.zeros((len(names), len(table)), dtype=np.int64)
    for name in ("slow", "fast"):
        existing[names.index(name)] = table[f"{name}_points"]
    warnings += _check_overrides(city, table, scenario)
    return Sites(table, price_list(table, scenario), existing, tuple(warnings))


def _at_places(places: GeoDataFrame, cell_m: float) -> GeoDataFrame:
    cells = shapely.get_coordinates(places.geometry.to_numpy()) // cell_m
    ids = [f"{ID_PREFIX}{x:.0f}-{y:.0f}" for x, y in cells]
    return places[["geometry"]].assign(site_id=ids, kind=KERBSIDE).drop_duplicates("site_id")


def _check_overrides(city: City, table: GeoDataFrame, scenario: SizingScenario) -> list[str]:
    """An id that the city never had is an error. A site that is only left out is a warning."""
    known = site_rows(table)
    unknown = [site for site in scenario.site_overrides if site not in known]
    # The siting plan changes with the data, so one of its sites may rightly be gone.
    if scenario.sites == "siting_plan":
        return [f"site_overrides: '{site}' is not in the siting plan." for site in unknown]
    mapped = set(city.layer_or_empty("car_parks")["source_id"])
    for site in unknown:
        if site not in mapped and not site.startswith(ID_PREFIX):
            raise InputError(
                f"site_overrides: there is no site '{site}' among the {len(table):,}. Use a "
                "site_id from the exported table of sites."
            )
    return [f"site_overrides: '{site}' is not among the usable sites." for site in unknown]


def named(city: City, sites: GeoDataFrame) -> GeoDataFrame:
    """The sites with an address and a name where they had none."""
    address = sites["address"].fillna(nearest_address(city, sites[sites["address"].isna()]))
    name = sites["name"].fillna(sites["kind"].str.capitalize() + " near " + address)
    return sites.assign(address=address, name=name.fillna(sites["site_id"]))
