"""Which car parks could take chargers at all, and the reason for each that could not."""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, points_from_xy
from pandas import Series

from chargeplan.common.geometry import LONLAT, as_points
from chargeplan.config.sites import CandidateRules
from chargeplan.errors import InputError
from chargeplan.model.city import City, conform
from chargeplan.model.sites import CAR_PARK
from chargeplan.sites import surroundings as around
from chargeplan.sources.terms.settled import built_site_ids

KEY = "siting.candidates"
FORBIDDEN = "forbidden by the planner"
NOT_PUBLIC = "not public"
HOLDS_A_STATION = "holds an existing station"
_TWICE = "mapped twice"
UNFIT_REASONS = (
    FORBIDDEN,
    NOT_PUBLIC,
    "garages or carports",
    "reserved for disabled people or goods",
    "in water",
    "in closed grounds",
    "no public road leads there",
    "a lay-by",
    "needs the owner's consent",
    "size unknown",
    "too small",
    _TWICE,
    HOLDS_A_STATION,
)
_GARAGES = ("garage", "garages", "garage_boxes", "carport", "carports", "sheds")
_CLOSED_BY_NAME = (
    r"(?i)\b(?:staff|employees?|empleados|pracownik\w+|depot|dep[oó]sito|impound)\b"
    r"|mitarbeiter|lehrerpark|betriebshof"
)


def assess_car_parks(city: City, rules: CandidateRules) -> GeoDataFrame:
    """The city's car parks and the added sites, with their outlines.

    To the layer's columns come `site_id`, `kind`, `area_m2`, `needs_consent`, `forced`, `exempt`
    (forced or added, so no rule drops it) and `dropped`, which is one of UNFIT_REASONS or missing.
    """
    added = _added_sites(city, rules)
    parks = pd.concat([city.layer_or_empty("car_parks"), added], ignore_index=True)
    parks = parks.rename(columns={"source_id": "site_id"}).assign(kind=CAR_PARK)
    parks["area_m2"] = parks.area.where(parks.area > 0)
    insisted = added["source_id"][[site.mandatory for site in rules.add]]
    parks["forced"] = parks["site_id"].isin([*rules.force, *insisted])
    is_added = parks["site_id"].isin(added["source_id"])
    parks["exempt"] = parks["forced"] | (is_added & ~parks["site_id"].isin(rules.forbid))
    points = site_points(parks, rules)
    parks["needs_consent"] = around.needs_consent(parks, points, city) & ~is_added
    parks["dropped"] = _why_unfit(parks, points, city, rules).mask(parks["exempt"])
    if rules.check_surroundings:
        parks = _once_each(parks)
        fit = parks[parks["dropped"].isna()]
        hosts = parks.index.isin(around.host_car_parks(as_points(city["stations"]), fit))
        parks.loc[hosts & ~parks["exempt"], "dropped"] = HOLDS_A_STATION
    built = parks["site_id"].isin(built_site_ids(city["stations"]))
    parks.loc[built, ["dropped", "forced", "exempt"]] = HOLDS_A_STATION, False, False
    return parks


def site_points(parks: GeoDataFrame, rules: CandidateRules) -> GeoDataFrame:
    return around.points_on(parks) if rules.check_surroundings else as_points(parks)


def has_own_list(city: City) -> bool:
    """Whether the car parks are the planner's own, and not OpenStreetMap's."""
    return bool(city.layer_or_empty("car_parks")["source"].notna().any())


def _once_each(parks: GeoDataFrame) -> GeoDataFrame:
    """Where a point and an outline are one car park, the outline stays, with what both say."""
    mapped = parks["dropped"].isna() & ~parks["exempt"] & parks["source"].isna()
    outline_of = around.outlines_around(parks[mapped])
    said = parks.loc[outline_of.index, ["name", "operator", "spaces"]].groupby(outline_of).first()
    parks = parks.fillna({column: said[column] for column in said})
    return parks.assign(dropped=parks["dropped"].mask(parks.index.isin(outline_of.index), _TWICE))


def _added_sites(city: City, rules: CandidateRules) -> GeoDataFrame:
    frame = GeoDataFrame(
        [{"source_id": f"added/{n}", **site.model_dump()} for n, site in enumerate(rules.add, 1)],
        geometry=points_from_xy([s.lon for s in rules.add], [s.lat for s in rules.add]),
        crs=LONLAT,
    ).to_crs(city.crs)
    outside, wet = ~frame.intersects(city.outline), around.in_water(frame, city)
    for site, is_outside, is_wet in zip(rules.add, outside, wet, strict=True):
        position = f"{KEY}.add: lon {site.lon}, lat {site.lat}"
        if is_outside:
            raise InputError(f"{position} is outside the area. Correct it.")
        if is_wet and rules.check_surroundings:
            raise InputError(
                f"{position} is in water. Correct it or, if the map is wrong, set "
                f"{KEY}.check_surroundings to false."
            )
    return conform("car_parks", frame)


def _why_unfit(
    parks: GeoDataFrame, points: GeoDataFrame, city: City, rules: CandidateRules
) -> Series:
    unmeasured = parks["area_m2"].isna() & parks["spaces"].isna()
    large = (parks["area_m2"] >= rules.min_area_m2) | (parks["spaces"] >= rules.min_spaces)
    large |= unmeasured & parks["parking"].isin(around.DECKED)
    large |= unmeasured & (not (rules.min_area_m2 and rules.min_spaces))
    # The planner's own list may come without sizes, and a small car park is on it on purpose.
    listed = parks["source"].notna()
    large |= unmeasured & ~parks["site_id"].str.match("(?:node|way|relation)/")
    large |= listed & (parks["spaces"] != 0) & _is_default(rules, "min_area_m2", "min_spaces")
    doubted = ~around.is_tagged_public(parks) & ~listed & rules.check_surroundings
    closed = parks["access"].notna() & ~around.has_access(parks, rules.public_access)
    failures = (
        parks["site_id"].isin(rules.forbid),
        closed | (doubted & parks["name"].str.contains(_CLOSED_BY_NAME)),
        parks["parking"].isin(_GARAGES),
        parks["reserved_for"].notna(),
        around.in_water(points, city) & rules.check_surroundings,
        (around.in_closed_grounds(points, city) | around.is_a_yard(parks, points, city)) & doubted,
        around.is_cut_off(parks, city) & doubted,
        (parks["parking"] == "layby") & rules.check_surroundings,
        parks["needs_consent"] & (not rules.needing_consent),
        ~large & unmeasured,
        ~large,
    )
    reasons = np.select(failures, UNFIT_REASONS[: len(failures)], "")
    return Series(reasons, parks.index, "str").where(reasons != "")


def _is_default(rules: CandidateRules, *keys: str) -> bool:
    return all(getattr(rules, key) == CandidateRules.model_fields[key].default for key in keys)
