"""The one table of sites that every method draws on."""

import pandas as pd
from geopandas import GeoDataFrame

from chargeplan.config.sites import OTHER, CandidateRules
from chargeplan.model.city import City
from chargeplan.model.sites import EXISTING, SITE_COLUMNS, as_sites
from chargeplan.sites.addresses import locate_sites
from chargeplan.sites.car_parks import DRAWS_ONLY, group_names, sort_car_parks, with_zones
from chargeplan.sites.existing import existing_sites, station_ids
from chargeplan.sites.fitness import FORBIDDEN, site_points
from chargeplan.sites.kerbside import kerbside_sites, wants_kerbside
from chargeplan.sources.terms.settled import lost_sites

_OWN_PRICES = {name: f"own_{name}" for name in ("setup_cost", "charger_cost", "connection_cost")}


def city_sites(
    city: City, rules: CandidateRules, zone_shares: tuple[float, float] = (0.4, 0.4)
) -> GeoDataFrame:
    """Every usable site as a point, with the columns of `model.sites.SITE_COLUMNS`.

    The candidates of Schmidt's draws come first, in their own order; then the other car parks, the
    existing stations, the kerbside sites, and any that an earlier plan keeps but the map has lost.
    A forbidden site is left out, unless it is an existing station: that one still serves, and is
    only not `buildable`.
    """
    parks, _ = sort_car_parks(city, rules)
    drawn, others = parks["dropped"].isna(), parks["dropped"].isin(DRAWS_ONLY)
    parks["group"] = parks["group"].fillna(group_names(parks[drawn | others], city, rules.groups))
    points = site_points(parks, rules).assign(drawn=drawn)
    parts = [points[drawn], points[others], existing_sites(city, parks, rules)]
    if wants_kerbside(city, rules):
        kerbs = kerbside_sites(city, rules.kerbside_cell_m)
        parts.append(kerbs[~kerbs["site_id"].isin([*rules.force, *station_ids(city)])])
    sites = joined_sites([*parts, points[points["dropped"] == FORBIDDEN]])
    lost = lost_sites(city, sites)
    sites = joined_sites([sites, lost[lost["kind"] != EXISTING]])
    sites = with_spaces(sites, rules.space_m2).drop(columns=["zone_id", "zone_class"])
    sites = with_zones(sites, city["zones"], zone_shares).fillna({"group": OTHER})
    # Forbidden sites go last of all, so that the others keep their names.
    sites = locate_sites(as_sites(sites), city)
    stays = ~sites["site_id"].isin(rules.forbid) | (sites["kind"] == EXISTING)
    return sites.loc[stays, [*SITE_COLUMNS, "geometry"]].reset_index(drop=True)


def joined_sites(parts: list[GeoDataFrame]) -> GeoDataFrame:
    """Sites of several kinds as one table, with no other columns."""
    tables = [as_sites(part.rename(columns=_OWN_PRICES)) for part in parts]
    return pd.concat([table[[*SITE_COLUMNS, "geometry"]] for table in tables], ignore_index=True)


def with_spaces(sites: GeoDataFrame, space_m2: float) -> GeoDataFrame:
    """The sites with as many spaces as their area holds, where they state no number."""
    by_area = sites["area_m2"] // space_m2
    return sites.assign(
        spaces=sites["spaces"].fillna(by_area),
        spaces_estimated=sites["spaces_estimated"] | (sites["spaces"].isna() & by_area.notna()),
    )
