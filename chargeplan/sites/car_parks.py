"""From all car parks to the candidates of Schmidt's draws, with the reason for each that is not."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray
from pandas import Series

from chargeplan.common.geometry import centres
from chargeplan.common.text import counted
from chargeplan.config.base import suggestion
from chargeplan.config.sites import OTHER, CandidateRules, Group
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.model.city import City
from chargeplan.model.zone_classes import classify_zones
from chargeplan.sites import addresses, kerbside, surroundings, thinning
from chargeplan.sites.existing import station_ids
from chargeplan.sites.fitness import KEY, UNFIT_REASONS, assess_car_parks, site_points
from chargeplan.sources.terms.settled import previous_rows

SITE_LAYERS = (
    *("area", "car_parks", "stations", "zones", "previous_plan"),
    *surroundings.LAYERS,
    *kerbside.LAYERS,
    *addresses.LAYERS,
)
NEAR_A_STATION, NEAR_A_CANDIDATE = "near an existing station", "near another candidate"
# These keep a car park out of Schmidt's draws, but not out of the table of sites.
DRAWS_ONLY = (NEAR_A_STATION, NEAR_A_CANDIDATE)
DROP_REASONS = (*UNFIT_REASONS, *DRAWS_ONLY)


@dataclass(frozen=True)
class Candidates:
    """Every car park, added site and forced kerbside site as a point.

    Columns: site_id, name, area_m2, spaces, group, zone_id, zone_class, mandatory, and `dropped`,
    which is one of DROP_REASONS or missing for a candidate.
    """

    car_parks: GeoDataFrame
    warnings: tuple[str, ...] = ()

    @property
    def sites(self) -> GeoDataFrame:
        """The candidates alone. Plans refer to them by their position here."""
        return self.car_parks[self.car_parks["dropped"].isna()].reset_index(drop=True)

    @property
    def funnel(self) -> list[tuple[str, int, int]]:
        """For each reason in turn, how many it drops and how many are left."""
        dropped = self.car_parks["dropped"].value_counts().reindex(DROP_REASONS).dropna()
        left = len(self.car_parks) - dropped.cumsum()
        return [(reason, int(dropped[reason]), int(left[reason])) for reason in dropped.index]


def layers_used(rules: CandidateRules, available: Iterable[str]) -> list[str]:
    """The layers that `select_candidates` and `city_sites` read."""
    known = list(available)
    for group in rules.groups:
        if group.layer not in known:
            raise InputError(
                f"{KEY}.groups: there is no layer '{group.layer}'; add it under sources.layers "
                f"or sources.osm_layers. {suggestion(group.layer, known)}"
            )
    wanted = (*SITE_LAYERS, *(group.layer for group in rules.groups))
    return [name for name in dict.fromkeys(wanted) if name in known]


def select_candidates(
    city: City, rules: CandidateRules, zone_shares: tuple[float, float] = (0.4, 0.4)
) -> Candidates:
    """Filter, group, thin and classify the city's car parks."""
    parks, warnings = sort_car_parks(city, rules)
    if parks.empty:
        raise InfeasibleError(
            "The area has no car parks. Check the area and the OpenStreetMap file, or give your "
            "own as sources.sites."
        )
    parks = with_zones(site_points(parks, rules), city["zones"], zone_shares)
    columns = ["site_id", "name", "area_m2", "spaces", "group", "zone_id", "zone_class"]
    parks = parks[[*columns, "mandatory", "dropped", "geometry"]]
    return Candidates(parks, (*warnings, *_warnings(parks, city, rules)))


def sort_car_parks(city: City, rules: CandidateRules) -> tuple[GeoDataFrame, list[str]]:
    """The assessed car parks after the draws' own rules, with `group` and `mandatory`."""
    layers_used(rules, city.layers)
    parks, warnings = _with_named_sites(assess_car_parks(city, rules), city, rules)
    served, _ = city["stations"].sindex.query(
        parks.centroid, "dwithin", distance=rules.existing_distance_m
    )
    free = parks["dropped"].isna() & ~parks["exempt"]
    parks.loc[free & parks.index.isin(served), "dropped"] = NEAR_A_STATION
    parks["group"] = group_names(parks[parks["dropped"].isna()], city, rules.groups)
    for _, members in parks.groupby("group"):
        parks.loc[members.index[~_thin(members, rules)], "dropped"] = NEAR_A_CANDIDATE
    required = parks["group"].isin([group.name for group in rules.groups if group.mandatory])
    parks["mandatory"] = parks["dropped"].isna() & (parks["forced"] | required)
    return parks, warnings


def _with_named_sites(
    parks: GeoDataFrame, city: City, rules: CandidateRules
) -> tuple[GeoDataFrame, list[str]]:
    """Check the ids of `force` and `forbid`, and let forced kerbside sites join the draws."""
    known = {*parks["site_id"], *station_ids(city)}
    if any(name.startswith(kerbside.ID_PREFIX) for name in (*rules.force, *rules.forbid)):
        kerbs = kerbside.kerbside_sites(city, rules.kerbside_cell_m)
        forced = kerbs[kerbs["site_id"].isin(set(rules.force) - known)]
        known |= set(kerbs["site_id"])
        forced = forced.assign(forced=True, exempt=True, needs_consent=False)
        parks = pd.concat([parks, forced], ignore_index=True)
    if unknown := sorted(set(rules.force) - known):
        example = f", such as {parks['site_id'].iloc[0]}" if len(parks) else ""
        raise InputError(
            f"{KEY}.force: the area has no {_noun(unknown[0])} '{unknown[0]}'. Use a site_id "
            f"from plan.gpkg{example}."
        )
    missing = sorted(set(rules.forbid) - known - set(previous_rows(city)["site_id"]))
    return parks, [f"{KEY}.forbid: the area has no {_noun(name)} '{name}'." for name in missing]


def _noun(site_id: str) -> str:
    nouns = {"kerbside": "kerbside site", "existing": "existing station"}
    return nouns.get(site_id.partition("/")[0], "car park")


def group_names(parks: GeoDataFrame, city: City, groups: tuple[Group, ...]) -> Series:
    """The first group, in order of priority, that claims each car park."""
    names = Series(OTHER, parks.index, "str")
    for group in reversed(groups):
        names.iloc[_claimed(parks, city[group.layer], group)] = group.name
    return names


def _claimed(parks: GeoDataFrame, places: GeoDataFrame, group: Group) -> NDArray[np.intp]:
    if parks.empty or places.empty:
        return np.array([], dtype=np.intp)
    shapes = places.geometry.to_numpy()
    reach_m = np.full(len(places), float(group.distance_m))
    if group.polygon_distance_m is not None:
        reach_m[shapely.get_dimensions(shapes) == 2] = group.polygon_distance_m
    place, park = parks.sindex.query(shapes, "dwithin", distance=reach_m)
    if group.take == "all":
        return park
    distance_m = shapely.distance(shapely.centroid(shapes[place]), parks.geometry.to_numpy()[park])
    order = np.lexsort((park, distance_m, place))
    return park[order][np.unique(place[order], return_index=True)[1]]


def _thin(parks: GeoDataFrame, rules: CandidateRules) -> NDArray[np.bool_]:
    exempt = parks["exempt"].to_numpy(dtype=bool)
    if rules.thinning == "none":
        return np.ones(len(parks), dtype=bool)
    if rules.thinning == "dbscan":
        return thinning.by_dbscan(centres(parks), exempt, rules.dbscan_m)
    size = np.fmax(parks["area_m2"], parks["spaces"] * rules.space_m2).fillna(rules.min_area_m2)
    return thinning.by_spacing(centres(parks), size.round(3).to_numpy(), exempt, rules.spacing_m)


def with_zones(
    sites: GeoDataFrame, zones: GeoDataFrame, shares: tuple[float, float]
) -> GeoDataFrame:
    """Add each site's zone and its class. A site in no zone is of class C."""
    zones = zones[["zone_id", "geometry"]].assign(zone_class=classify_zones(zones, shares))
    joined = sites.sjoin(zones, how="left").sort_values(["zone_class", "index_right"])
    return joined[~joined.index.duplicated()].sort_index().fillna({"zone_class": "C"})


def _warnings(parks: GeoDataFrame, city: City, rules: CandidateRules) -> list[str]:
    sites = parks[parks["dropped"].isna()]
    warnings = [
        f"No car park qualifies for the mandatory group {group.name}."
        for group in rules.groups
        if group.mandatory and len(city[group.layer]) and not (sites["group"] == group.name).any()
    ]
    if outside := int(sites["zone_id"].isna().sum()):
        warnings.append(
            f"Class C is assumed for {counted(outside, 'candidate')} outside all zones."
        )
    return warnings
