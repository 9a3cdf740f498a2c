"""The planner's quotas as rows over the table of sites."""

from collections.abc import Iterator, Sequence

import numpy as np
from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.common.arrays import Mask
from chargeplan.common.text import counted
from chargeplan.config.base import suggestion
from chargeplan.config.siting import EACH, Quota, share_of
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.model.sites import EXISTING
from chargeplan.model.terms import Quotas
from chargeplan.planning.districts import district_of
from chargeplan.sources.ids import match_ids
from chargeplan.sources.terms.layers import term_layer

# So that five times a share of a fifth is one station, whatever the rounding.
_SLACK = 1e-7


def quotas_of(city: City, quotas: Sequence[Quota], sites: GeoDataFrame, built: Mask) -> Quotas:
    """A row for each limit and district. Stations that an earlier plan has `built` count too."""
    is_new = (sites["kind"] != EXISTING).to_numpy()
    labels, settings, rows, least, most = [], [], [], [], []
    for quota, side, where, members in _limits(city, quotas, sites):
        limit = getattr(quota, side)
        row = members - share_of(limit) if isinstance(limit, str) else members.astype(float)
        bound = (0 if isinstance(limit, str) else limit) - row[built].sum()
        slack = _SLACK if isinstance(limit, str) else 0
        rows.append(row * is_new)
        least.append(bound - slack if side == "at_least" else -np.inf)
        most.append(bound + slack if side == "at_most" else np.inf)
        labels.append(_words(quota, side, where))
        settings.append(_words(quota, side, "each district" if quota.district == EACH else where))
    return Quotas(
        labels=tuple(labels),
        counted=np.array(rows, dtype=np.float64).reshape(len(rows), len(sites)),
        least=np.array(least, dtype=np.float64),
        most=np.array(most, dtype=np.float64),
        settings=tuple(settings),
    )


def _limits(
    city: City, quotas: Sequence[Quota], sites: GeoDataFrame
) -> Iterator[tuple[Quota, str, str | None, Mask]]:
    """Each limit with its district's name and its sites. A district's own limit replaces `each`."""
    districts = _districts(city) if any(quota.district for quota in quotas) else None
    home = np.full(len(sites), -1) if districts is None else district_of(sites, districts)
    named = {
        quota: _find(quota.district, districts)
        for quota in quotas
        if districts is not None and quota.district and quota.district != EACH
    }
    for quota in quotas:
        members = np.ones(len(sites), dtype=bool)
        for column in ("group", "zone_class"):
            if wanted := getattr(quota, column):
                members &= (sites[column] == wanted).to_numpy()
        for side in ("at_least", "at_most"):
            if getattr(quota, side) is None:
                continue
            if districts is None or quota.district is None:
                yield quota, side, None, members
                continue
            exempt = {
                district
                for own, district in named.items()
                if (own.group, own.zone_class) == (quota.group, quota.zone_class)
                and getattr(own, side) is not None
            }
            everywhere = (n for n in range(len(districts)) if n not in exempt)
            for district in [named[quota]] if quota in named else everywhere:
                yield quota, side, districts["name"].iloc[district], members & (home == district)


def _districts(city: City) -> GeoDataFrame:
    districts = term_layer(city, "districts")
    if districts.empty:
        raise InputError(
            "siting.quotas names a district, but there are none. Set sources.districts."
        )
    return districts


def _find(given: str, districts: GeoDataFrame) -> int:
    """The position of the district with that id, or else with that name."""
    for column in ("district_id", "name"):
        spelt = match_ids(Series([given], dtype="str"), districts[column]).iloc[0]
        found = np.flatnonzero(districts[column] == spelt)
        if len(found) == 1:
            return int(found[0])
        if len(found):
            raise InputError(f"siting.quotas: several districts are called '{given}'. Give an id.")
    known = [*districts["district_id"], *districts["name"], EACH]
    advice = suggestion(given, known)
    if len(advice) > 200:
        advice = f"Give an id such as {known[0]}, a name, or {EACH}."
    raise InputError(f"siting.quotas: the area has no district '{given}'. {advice}")


def _words(quota: Quota, side: str, where: str | None) -> str:
    """Such as `at least 2 new stations of the group supermarket in Riverside`."""
    limit = getattr(quota, side)
    amount = (
        f"{limit} of the new stations" if isinstance(limit, str) else counted(limit, "new station")
    )
    parts = [side.replace("_", " "), amount]
    if quota.group:
        parts.append(f"in the group {quota.group}")
    if quota.zone_class:
        parts.append(f"in class {quota.zone_class} zones")
    if where:
        parts.append(f"in {where}")
    return " ".join(parts)
