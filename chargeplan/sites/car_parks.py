"""From all car parks to candidate sites, with the reason for each that is dropped."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, points_from_xy
from numpy.typing import NDArray
from pandas import Series

from chargeplan.common.geometry import LONLAT, as_points, centres
from chargeplan.common.text import counted
from chargeplan.config.base import suggestion
from chargeplan.config.sites import OTHER, CandidateRules, Group
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.model.city import City, conform
from chargeplan.model.zone_classes import classify_zones
from chargeplan.sites import thinning

_KEY = "siting.candidates"
M2_PER_SPACE = 200 / 13
_GARAGES = ("garage", "garages", "garage_boxes", "carport", "carports", "sheds")
_DECKED = ("multi-storey", "underground")
DROP_REASONS = (
    "forbidden by the planner",
    "not public",
    "garages or carports",
    "reserved for disabled people or goods",
    "size unknown",
    "too small",
    "near an existing station",
    "near another candidate",
)


@dataclass(frozen=True)
class Candidates:
    """Every car park and added site as a point.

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
    """The layers that `select_candidates` reads."""
    known = list(available)
    for group in rules.groups:
        if group.layer not in known:
            raise InputError(
                f"{_KEY}.groups: there is no layer '{group.layer}'; add it under sources.layers "
                f"or sources.osm_layers. {suggestion(group.layer, known)}"
            )
    return ["car_parks", "stations", "zones", *(group.layer for group in rules.groups)]


def select_candidates(
    city: City, rules: CandidateRules, zone_shares: tuple[float, float] = (0.4, 0.4)
) -> Candidates:
    """Filter, group, thin and classify the city's car parks."""
    layers_used(rules, city.layers)
    added = _added_sites(city, rules)
    parks = pd.concat([city["car_parks"], added], ignore_index=True)
    if parks.empty:
        raise InfeasibleError(
            "The area has no car parks. Check the area and the OpenStreetMap file, or give your "
            "own as sources.layers.car_parks."
        )
    parks = parks.rename(columns={"source_id": "site_id"})
    parks["area_m2"] = parks.area.where(parks.area > 0)
    if unknown := sorted(set(rules.force) - set(parks["site_id"])):
        raise InputError(
            f"{_KEY}.force: the area has no car park '{unknown[0]}'. Use a site_id from "
            f"plan.gpkg, such as {parks['site_id'].iloc[0]}."
        )
    insisted = [
        name for name, site in zip(added.source_id, rules.add, strict=True) if site.mandatory
    ]
    forced = parks["site_id"].isin([*rules.force, *insisted])
    exempt = forced | parks["site_id"].isin(added["source_id"])

    parks["dropped"] = _why_unfit(parks, city["stations"], rules).mask(exempt)
    parks["group"] = _groups(parks[parks["dropped"].isna()], city, rules.groups)
    for _, members in parks.groupby("group"):
        keep = _thin(members, exempt[members.index].to_numpy(), rules)
        parks.loc[members.index[~keep], "dropped"] = "near another candidate"
    required = parks["group"].isin([group.name for group in rules.groups if group.mandatory])
    parks["mandatory"] = parks["dropped"].isna() & (forced | required)

    parks = with_zones(as_points(parks), city["zones"], zone_shares)
    columns = ["site_id", "name", "area_m2", "spaces", "group", "zone_id", "zone_class"]
    parks = parks[[*columns, "mandatory", "dropped", "geometry"]]
    return Candidates(parks, _warnings(parks, city, rules))


def _added_sites(city: City, rules: CandidateRules) -> GeoDataFrame:
    frame = GeoDataFrame(
        [{"source_id": f"added/{n}", **site.model_dump()} for n, site in enumerate(rules.add, 1)],
        geometry=points_from_xy([s.lon for s in rules.add], [s.lat for s in rules.add]),
        crs=LONLAT,
    ).to_crs(city.crs)
    for site, inside in zip(rules.add, frame.intersects(city.outline), strict=True):
        if not inside:
            raise InputError(
                f"{_KEY}.add: lon {site.lon}, lat {site.lat} is outside the area. Correct it."
            )
    return conform("car_parks", frame)


def _why_unfit(parks: GeoDataFrame, stations: GeoDataFrame, rules: CandidateRules) -> Series:
    unmeasured = parks["area_m2"].isna() & parks["spaces"].isna()
    large = (parks["area_m2"] >= rules.min_area_m2) | (parks["spaces"] >= rules.min_spaces)
    large |= unmeasured & parks["parking"].isin(_DECKED)
    large |= unmeasured & (not (rules.min_area_m2 and rules.min_spaces))
    # The planner's own list of sites may come without sizes.
    large |= unmeasured & ~parks["site_id"].str.match("(?:node|way|relation)/")
    access = parks["access"].str.lower().str.split(r"\s*;\s*", regex=True).explode()
    served, _ = stations.sindex.query(parks.centroid, "dwithin", distance=rules.existing_distance_m)
    failures = (
        parks["site_id"].isin(rules.forbid),
        ~(access.isna() | access.isin(rules.public_access)).groupby(level=0).any(),
        parks["parking"].isin(_GARAGES),
        parks["reserved_for"].notna(),
        ~large & unmeasured,
        ~large,
        parks.index.isin(served),
    )
    reasons = np.select(failures, DROP_REASONS[: len(failures)], "")
    return Series(reasons, parks.index, "str").where(reasons != "")


def _groups(parks: GeoDataFrame, city: City, groups: tuple[Group, ...]) -> Series:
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


def _thin(
    parks: GeoDataFrame, exempt: NDArray[np.bool_], rules: CandidateRules
) -> NDArray[np.bool_]:
    if rules.thinning == "none":
        return np.ones(len(parks), dtype=bool)
    if rules.thinning == "dbscan":
        return thinning.by_dbscan(centres(parks), exempt, rules.dbscan_m)
    size = np.fmax(parks["area_m2"], parks["spaces"] * M2_PER_SPACE).fillna(rules.min_area_m2)
    return thinning.by_spacing(centres(parks), size.round(3).to_numpy(), exempt, rules.spacing_m)


def with_zones(
    sites: GeoDataFrame, zones: GeoDataFrame, shares: tuple[float, float]
) -> GeoDataFrame:
    """Add each site's zone and its class. A site in no zone is of class C."""
    zones = zones[["zone_id", "geometry"]].assign(zone_class=classify_zones(zones, shares))
    joined = sites.sjoin(zones, how="left").sort_values(["zone_class", "index_right"])
    return joined[~joined.index.duplicated()].sort_index().fillna({"zone_class": "C"})


def _warnings(parks: GeoDataFrame, city: City, rules: CandidateRules) -> tuple[str, ...]:
    sites = parks[parks["dropped"].isna()]
    warnings = [
        f"{_KEY}.forbid: the area has no car park '{name}'."
        for name in sorted(set(rules.forbid) - set(parks["site_id"]))
    ]
    warnings += [
        f"No car park qualifies for the mandatory group {group.name}."
        for group in rules.groups
        if group.mandatory and len(city[group.layer]) and not (sites["group"] == group.name).any()
    ]
    if outside := int(sites["zone_id"].isna().sum()):
        warnings.append(
            f"Class C is assumed for {counted(outside, 'candidate')} outside all zones."
        )
    return tuple(warnings)
