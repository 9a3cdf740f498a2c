"""Existing stations as sites, which serve today's demand and may be extended."""

from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.common.geometry import as_points
from chargeplan.config.sites import CandidateRules
from chargeplan.model.city import City
from chargeplan.model.sites import EXISTING
from chargeplan.sites import surroundings as around
from chargeplan.sites.fitness import FORBIDDEN, HOLDS_A_STATION, NOT_PUBLIC, has_own_list
from chargeplan.sources.terms.settled import built_site_ids

_PREFIX = "existing/"
_FROM_THE_CAR_PARK = [
    "access",
    "owner",
    "street",
    "postcode",
    "setup_cost",
    "charger_cost",
    "connection_cost",
]


def station_ids(city: City) -> Series:
    """A station that an earlier plan opened keeps the id that its site had there."""
    stations = city.layer_or_empty("stations")
    own = _PREFIX + stations["station_id"].fillna(stations["source_id"]).fillna("")
    own = own.str.replace(",", "_")  # a comma would split the id in a list such as `forbid`
    return _numbered(built_site_ids(stations).fillna(own))


def existing_sites(city: City, parks: GeoDataFrame, rules: CandidateRules) -> GeoDataFrame:
    """Every station. One that stands in a car park has that car park's room, owner and prices.

    `parks` are the assessed car parks.
    """
    stations = as_points(city.layer_or_empty("stations"))
    host_of = around.host_car_parks(stations, parks[parks["dropped"] == HOLDS_A_STATION])
    host = parks.drop(columns="geometry").reindex(host_of).set_axis(host_of.index)
    host = host.assign(sharing=host_of.map(host_of.value_counts())).reindex(stations.index)
    sites = stations[["operator", "address", "fast_points", "geometry"]].assign(
        site_id=station_ids(city),
        former_id=_numbered(_PREFIX + stations["source_id"].fillna("")),
        kind=EXISTING,
        name=stations["name"].fillna(host["name"]),
        slow_points=(stations["points"] - stations["fast_points"]).clip(lower=0),
        spaces=host["spaces"] // host["sharing"],
        area_m2=host["area_m2"] / host["sharing"],
        **host[_FROM_THE_CAR_PARK],
    )
    hosted = stations.index.isin(host_of.index)
    private = parks[parks["needs_consent"] | (parks["dropped"] == NOT_PUBLIC)]
    by_itself = around.near_any(sites, private, 3) | around.on_private_land(sites, city)
    sites["needs_consent"] = host["needs_consent"].eq(True) | (by_itself & ~hosted)

    # A forced car park takes the new chargers itself, and a forbidden one takes none.
    taken = parks[parks["forced"] | (parks["dropped"] == FORBIDDEN)]
    stays = around.near_any(sites, taken, 3) | (
        sites["needs_consent"] & (not rules.needing_consent)
    )
    if rules.check_surroundings:
        stays |= (around.in_water(sites, city) | around.in_closed_grounds(sites, city)) & ~hosted
        stays |= ~hosted & has_own_list(city)
    sites["mandatory"] = sites["site_id"].isin(rules.force) & built_site_ids(stations).isna()
    sites["buildable"] = (~stays | sites["mandatory"]) & ~sites["site_id"].isin(rules.forbid)
    return sites


def _numbered(ids: Series) -> Series:
    repeat = ids.groupby(ids).cumcount()
    return ids + ("/" + (repeat + 1).astype("str")).where(repeat > 0, "")
