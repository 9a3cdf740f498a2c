"""How much a plan's chargers will be used, and how much today's are."""

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame, Index

from chargeplan.common.arrays import Ints, Mask
from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.calibration import fit_table
from chargeplan.demand.fleet import fleet_of
from chargeplan.demand.needs import find_needs
from chargeplan.demand.observed import FULL_SHARE, IDLE_UTILISATION, has_log, observed_use, stays_of
from chargeplan.demand.power import existing_kw, yardstick_kw
from chargeplan.demand.queues import share_full
from chargeplan.model.city import City
from chargeplan.planning.use_assumptions import assumptions_table
from chargeplan.planning.use_loads import energy_rows, network_loads, standing_chargers
from chargeplan.sites.existing import station_ids
from chargeplan.sizing.setup import Setup


def use_tables(
    city: City, setup: Setup, added: Ints, scenario: SizingScenario
) -> dict[str, DataFrame]:
    """Findings on the plan `added[year, technology, site]`. Energy is for an average day.

    `use`: site_id, year, technology, chargers (all that stand), energy_kwh, utilisation (of the
    capacity) and chance_free (in the busiest hour).
    `power`: year, battery_cars, hybrids, existing_kw, assumed_kw (its part that no register
    states), new_kw, installed_kw and yardstick_kw.
    `assumptions_demand`: key, label, value, unit, origin and source.

    With a log there are also `audit`, a point for each logged station and technology: site_id,
    name, technology, chargers, days, sessions, energy_kwh, wanted_kwh, utilisation, full_share,
    full_is_estimated, verdict (full, used or idle), has_room and chargers_added; and `fit`:
    left_out (stations or months), model, stations, spearman and error_share.
    """
    tables = {
        "use": _use(city, setup, added, scenario),
        "power": _power(city, setup, added, scenario),
        "assumptions_demand": assumptions_table(city, setup.demand, scenario),
    }
    if has_log(city):
        tables["audit"] = _audit(city, setup, added, scenario)
    if "calibration_factor" in setup.demand.figures:
        needs = find_needs(city, scenario, fleet_of(city, scenario, setup.demand.years))
        if len(fit := fit_table(city, scenario, needs)):
            tables["fit"] = fit
    return tables


def full_stations(city: City, sites: GeoDataFrame, scenario: SizingScenario) -> Mask:
    """[technology, site]: the chargers that the log shows to be full, which the plan extends."""
    full = np.zeros((len(scenario.technologies), len(sites)), dtype=bool)
    if has_log(city) and scenario.demand.extend_full_stations:
        use = observed_use(city, scenario)
        full[_slots(city, sites, scenario, use[use["full_share"] >= FULL_SHARE])] = True
    return full


def _slots(
    city: City, sites: GeoDataFrame, scenario: SizingScenario, use: DataFrame
) -> tuple[Ints, Ints]:
    """The technology and the site of each row of the observed use."""
    slow, fast = (list(scenario.technologies).index(name) for name in ("slow", "fast"))
    site = Index(sites["site_id"]).get_indexer(station_ids(city))[use["station_no"]]
    return np.where(use["fast"], fast, slow), site


def _use(city: City, setup: Setup, added: Ints, scenario: SizingScenario) -> DataFrame:
    standing = standing_chargers(setup, added)
    loads = network_loads(setup, standing, setup.problem.demand_kwh)
    served, built = loads.served_kwh(), standing.nonzero()
    stays = [stays_of(city, scenario, kind) for kind in scenario.technologies.values()]
    period_h = 24 / served.shape[1]
    taken_per_kwh = np.array([each.peak_factor / each.delivered_kw / period_h for each in stays])
    busiest = served.max(axis=1) * taken_per_kwh[:, None]
    rows = energy_rows(setup, standing, served)
    return rows.assign(
        utilisation=rows["energy_kwh"] / loads.capacity_kwh.sum(axis=1)[built],
        chance_free=1 - share_full(standing[built], busiest[built]),
    )


def _power(city: City, setup: Setup, added: Ints, scenario: SizingScenario) -> DataFrame:
    demand, (stated_kw, assumed_kw) = setup.demand, existing_kw(city["stations"], scenario)
    rated_kw = [kind.power_kw for kind in scenario.technologies.values()]
    new_kw = added.sum(axis=2).cumsum(axis=0) @ np.array(rated_kw, dtype=float)
    return DataFrame(
        {
            "year": demand.years,
            "battery_cars": demand.cars - demand.hybrids,
            "hybrids": demand.hybrids,
            "existing_kw": stated_kw + assumed_kw,
            "assumed_kw": assumed_kw,
            "new_kw": new_kw,
            "installed_kw": stated_kw + assumed_kw + new_kw,
            "yardstick_kw": yardstick_kw(demand),
        }
    )


def _audit(city: City, setup: Setup, added: Ints, scenario: SizingScenario) -> GeoDataFrame:
    """Today's stations by their real use, the fullest first."""
    use, sites = observed_use(city, scenario), setup.sites.table
    kind, site = _slots(city, sites, scenario, use)
    names = np.array(list(scenario.technologies))[kind]
    limits = np.array([each.max_chargers for each in setup.sites.technologies])
    daily_kwh = [scenario.technologies[name].capacity_kwh for name in names]
    periods = setup.demand.kwh.shape[1]
    utilisation = use["energy_kwh"] / (use["chargers"] * np.array(daily_kwh) * periods)
    verdict = np.select(
        [use["full_share"] >= FULL_SHARE, utilisation < IDLE_UTILISATION], ["full", "idle"], "used"
    )
    table = sites.iloc[site][["site_id", "name", "geometry"]].reset_index(drop=True)
    table = table.assign(
        technology=names,
        **use[["chargers", "days", "sessions", "energy_kwh", "wanted_kwh"]],
        utilisation=utilisation,
        **use[["full_share", "full_is_estimated"]],
        verdict=verdict,
        has_room=(limits > setup.sites.existing)[kind, site],
        chargers_added=added.sum(axis=0)[kind, site],
    ).astype({"technology": "str", "verdict": "str"})
    return table.sort_values("full_share", ascending=False, kind="stable", ignore_index=True)
