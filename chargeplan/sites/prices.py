"""The one price list: what each technology costs at each site, and how many chargers fit there."""

import numpy as np
from pandas import DataFrame

from chargeplan.common.arrays import Floats
from chargeplan.config.sites import CHARGERS_PER_STATION
from chargeplan.config.sizing import SizingScenario, TechnologySettings
from chargeplan.model.prices import Technology
from chargeplan.model.sites import EXISTING, KERBSIDE, as_sites
from chargeplan.sites.kerbside import ID_PREFIX

# For existing stations outside a car park, and car parks that are mapped without a size.
ASSUMED_SPACES = 24


def price_list(sites: DataFrame, scenario: SizingScenario) -> list[Technology]:
    """For each technology of the scenario, its costs and limit at each of the sites.

    The scenario's prices come first, then those of the planner's list, then `site_overrides`.
    """
    sites = as_sites(sites)
    rows = site_rows(sites)
    technologies = []
    for name, kind in scenario.technologies.items():
        values = _costs(sites, name, kind) | {"max_chargers": _limits(sites, name, scenario)}
        for site, overrides in scenario.site_overrides.items():
            if site in rows and name in overrides:
                for key, value in overrides[name].model_dump(exclude_none=True).items():
                    values[key][rows[site]] = value
        values["max_chargers"][~sites["buildable"].to_numpy()] = 0
        technologies.append(Technology(name, capacity_kwh=kind.capacity_kwh, **values))
    return technologies


def station_costs(sites: DataFrame, scenario: SizingScenario) -> Floats:
    """What a station of the usual size costs at each site, for methods that do not equip it."""
    slow = price_list(sites, scenario)[list(scenario.technologies).index("slow")]
    costs = np.asarray(slow.setup_cost) + CHARGERS_PER_STATION * np.asarray(slow.charger_cost)
    return np.asarray(costs.round(2), dtype=np.float64)


def site_rows(sites: DataFrame) -> dict[str, int]:
    """Each site's position by its id, and by the id that it had in an earlier release."""
    former = {site: row for row, site in enumerate(sites["former_id"]) if isinstance(site, str)}
    return former | {site: row for row, site in enumerate(sites["site_id"])}


def _costs(sites: DataFrame, name: str, kind: TechnologySettings) -> dict[str, Floats]:
    """The list's prices are for slow chargers. Preparing for another kind never costs less."""
    setup = sites["own_setup_cost"].fillna(kind.setup_cost)
    charger = sites["own_charger_cost"].fillna(kind.charger_cost).to_numpy(copy=True)
    if name != "slow":
        setup, charger[:] = setup.clip(lower=kind.setup_cost), kind.charger_cost
    setup += sites["own_connection_cost"].fillna(0)
    return {"setup_cost": setup.to_numpy(copy=True), "charger_cost": charger}


def _limits(sites: DataFrame, name: str, scenario: SizingScenario) -> Floats:
    kind = scenario.technologies[name]
    spaces = sites["spaces"].fillna(ASSUMED_SPACES).to_numpy()
    limit = np.maximum(spaces // kind.spaces_per_charger, 1)
    if name in ("slow", "fast") and scenario.demand.model != "residents":
        # A station of unknown size may double. The earlier model of demand keeps its own limits.
        limit = np.maximum(limit, 2 * sites[f"{name}_points"].where(sites["spaces"].isna(), 0))
    limit = np.minimum(np.asarray(limit), kind.max_chargers)
    # A kerbside site that has been built is an existing station, and has no more room for that.
    at_kerb = (sites["kind"] == KERBSIDE) | sites["site_id"].str.startswith(ID_PREFIX)
    limit[at_kerb] = min(kind.kerbside_chargers, kind.max_chargers)
    if scenario.sites == "siting_plan":
        limit[sites["kind"] == EXISTING] = 0
    return np.asarray(limit, dtype=np.float64)
