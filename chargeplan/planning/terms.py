"""From the settings and the city to the terms that the search for the plan must keep."""

from collections.abc import Sequence

import numpy as np
from geopandas import GeoDataFrame

from chargeplan.common.arrays import Ints
from chargeplan.common.text import counted, listed
from chargeplan.config.base import suggestion
from chargeplan.config.pipeline import Config
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.model.sites import CAR_PARK, EXISTING
from chargeplan.model.terms import BUILT, PLANNED, REFUSED, Terms
from chargeplan.planning.grid import supply_of
from chargeplan.planning.money_prices import check_prices
from chargeplan.planning.terms_quotas import quotas_of
from chargeplan.sources.terms.settled import SAME_SITE_M, match_sites, previous_rows

# The layers that `terms_of` reads, where the city has them.
TERM_LAYERS = ("districts", "grid", "previous_plan", "car_parks")


def terms_of(city: City, config: Config, sites: GeoDataFrame) -> Terms:
    """The terms for a table of sites, with the technologies in the order of the brief."""
    check_prices(config)  # now, and not once the search is over
    previous = previous_rows(city)
    previous = previous.assign(site=match_sites(previous, sites))
    kept, built, refused = (previous[previous["status"] == s] for s in (PLANNED, BUILT, REFUSED))
    is_station = (sites["kind"] == EXISTING).to_numpy()

    barred = _marked(refused["site"], len(sites))
    forbidden = kept["site_id"].isin(config.siting.candidates.forbid)
    warnings = _previous_warnings(city, kept, sites, forbidden.to_numpy())
    kept = kept[~forbidden & (kept["site"] >= 0)]
    technologies = list(config.sizing.brief.technologies)
    least_chargers = _least_chargers(kept, technologies, len(sites))
    has_built = _marked(built["site"], len(sites))
    mandatory = sites["mandatory"].fillna(False).to_numpy(dtype=bool) & ~has_built
    opened = _marked(built["site"][built["kind"] != EXISTING], len(sites))

    if config.sizing.brief.budget is not None and built["cost"].sum():
        warnings.append(
            f"The previous plan's built rows cost {built['cost'].sum():,.0f} {config.currency}. "
            "Those in this plan's years count against sizing.budget, so include them in it."
        )
    supply, grid_warnings = supply_of(city, config, sites, built)
    return Terms(
        forced=(mandatory | least_chargers.any(axis=0)) & ~barred,
        barred=barred,
        least_chargers=least_chargers,
        quotas=quotas_of(city, config.siting.quotas, sites, opened),
        supply=supply,
        warnings=(*warnings, *grid_warnings),
        existing=tuple(np.flatnonzero(is_station).tolist()),
        built_stations=int(opened.sum()),
        spent={int(year): float(rows["cost"].sum()) for year, rows in built.groupby("year")},
        due={
            int(year): _least_chargers(rows, technologies, len(sites))
            for year, rows in kept.groupby("year")
        },
    )


def without_refused(config: Config, city: City) -> Config:
    """The settings with the earlier plan's refused sites forbidden, so that no method uses them.

    A car park that was redrawn on the same spot under another id is forbidden too. A station that
    exists is not: it goes on serving, and the terms bar its extension.
    """
    rows = previous_rows(city)
    standing = rows["site_id"].isin(rows["site_id"][rows["status"] == BUILT])
    refused = rows[(rows["status"] == REFUSED) & (rows["kind"] != EXISTING) & ~standing]
    if refused.empty:
        return config
    parks = city["car_parks"]
    gone = refused[~refused["site_id"].isin(parks["source_id"]) & (refused["kind"] == CAR_PARK)]
    redrawn = parks["source_id"].iloc[
        parks.centroid.sindex.query(gone.geometry, "dwithin", distance=SAME_SITE_M)[1]
    ]
    names = [*refused["site_id"], *redrawn[~redrawn.isin(rows["site_id"])]]
    rules = config.siting.candidates
    rules = rules.model_copy(
        update={
            "forbid": tuple(dict.fromkeys((*rules.forbid, *names))),
            "force": tuple(name for name in rules.force if name not in names),
        }
    )
    siting = config.siting.model_copy(update={"candidates": rules})
    return config.model_copy(update={"siting": siting})


def _marked(positions: Sequence[int], sites: int) -> np.ndarray:
    return np.isin(np.arange(sites), positions)


def _least_chargers(kept: GeoDataFrame, technologies: list[str], sites: int) -> Ints:
    least = np.zeros((len(technologies), sites), dtype=np.int64)
    for name, site, chargers in kept[["technology", "site", "chargers"]].itertuples(index=False):
        if name not in technologies:
            raise InputError(
                f"sources.previous_plan has the technology '{name}', which sizing.technologies "
                f"lacks. {suggestion(name, technologies)}"
            )
        least[technologies.index(name), site] += chargers
    return least


def _previous_warnings(
    city: City, kept: GeoDataFrame, sites: GeoDataFrame, forbidden: np.ndarray
) -> list[str]:
    found = kept[~forbidden & (kept["site"] >= 0)]
    renamed = found["site_id"].to_numpy() != sites["site_id"].to_numpy()[found["site"]]
    from_osm = found["site_id"].str.match("(?:node|way|relation)/") & (found["kind"] == CAR_PARK)
    mapped = city["car_parks"]["source_id"] if len(found) else ()
    unmapped = from_osm & ~renamed & ~found["site_id"].isin(mapped)
    cases = (
        (kept[forbidden], "left out, as siting.candidates.forbid says"),
        (kept[~forbidden & (kept["site"] < 0)], "left out for want of such a site today"),
        (found[unmapped], "kept although the map no longer shows a car park there"),
        (found[renamed], "kept under the id of the site that is on that spot today"),
    )
    return [
        f"Previous plan: {counted(len(ids), 'site is', 'sites are')} {fate}: {listed(ids, 5)}."
        for rows, fate in cases
        if len(ids := rows["site_id"].unique())
    ]
