"""One scenario of Gorbunova and Anisimov's method, from a city and its candidates to a study."""

import math
from collections.abc import Collection

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from chargeplan.common.geometry import centres
from chargeplan.common.text import counted
from chargeplan.config.location import LocationScenario
from chargeplan.config.sites import SPACE_M2
from chargeplan.errors import InfeasibleError
from chargeplan.location import screening
from chargeplan.location.catchments import Catchments, measure_catchments
from chargeplan.location.demand import Demand, junction_demand
from chargeplan.location.service import assigned_service, nearest_service
from chargeplan.location.shortlists import MAX_COVER, P_MEDIAN, Models, Shortlist
from chargeplan.location.tables import (
    compare_models,
    demand_basis,
    junction_table,
    service_figures,
    traffic_table,
)
from chargeplan.methods import TABLE, RunSettings
from chargeplan.model.city import City
from chargeplan.model.study import Study
from chargeplan.network.graph import Attached, attach, load_network
from chargeplan.optimise.offered import offered_sites, too_many_mandatory

LAYERS = (
    "area",
    "car_parks",
    "grid",
    "od",
    "road_links",
    "stations",
    "substations",
    "traffic_counts",
    "zones",
)
_SITE_COLUMNS = ["site_id", "name", "address", "area_m2", "spaces", "geometry"]
_SITE_FLAGS = ["spaces_estimated", "mandatory"]


def layers_used(scenario: LocationScenario, available: Collection[str]) -> tuple[str, ...]:
    return LAYERS


def run_scenario(
    name: str,
    city: City,
    sites: GeoDataFrame,
    scenario: LocationScenario,
    seed: int,
    default_count: int,
) -> Study:
    """`make_study`, with the report's sentences about the result."""
    settings = RunSettings(seed, new_stations=default_count)
    return TABLE["location"].run(name, city, sites, scenario, settings)


def make_study(
    name: str, city: City, sites: GeoDataFrame, scenario: LocationScenario, settings: RunSettings
) -> Study:
    """Shortlist sites by both models, keep the busier list, screen it and audit today's stations.

    `sites` are points with a site_id and any other of `model.sites.SITE_COLUMNS`.
    """
    sites = offered_sites(
        sites,
        scenario.stations or settings.new_stations,
        existing_stay=scenario.existing,
        keep_mandatory=scenario.mandatory_sites,
    )
    mandatory = np.flatnonzero(sites["mandatory"])
    count, length, warnings = _sizes(scenario, settings.new_stations, len(sites))
    if len(mandatory) > count and not scenario.cover_share:
        raise too_many_mandatory(len(mandatory), count, "location")
    network = load_network(city, "drive")
    demand = junction_demand(city, network, scenario.traffic)
    places = _places(city, sites)
    existing = np.arange(len(sites), len(places))
    tied = attach(network, centres(places))
    staying = len(existing) if scenario.existing else 0
    catchments = measure_catchments(tied, demand, scenario, stations=length + staying)
    places = _measured(places, tied, demand, catchments, scenario)
    space_m2 = scenario.screening.space_m2 or settings.space_m2 or SPACE_M2
    places = screening.assess(places, city, scenario.screening, space_m2).drop(columns="car_park")

    models = Models(catchments, len(sites), mandatory, scenario, settings.seed)
    shortlists = _shortlists(models, places, demand, count, length)
    kept = max(shortlists, key=lambda shortlist: round(shortlist.traffic, 6))
    by_model = {
        s.model: _screened(places.iloc[np.sort(s.sites)], count, scenario) for s in shortlists
    }
    screened = by_model[kept.model]
    chosen = screened.index[screened["chosen"]].to_numpy()

    standing = np.concatenate([chosen, models.fixed])
    service = nearest = nearest_service(tied, demand, standing)
    if scenario.capacity_vehicles_per_hour:
        station = np.full(len(demand.node), -1)
        station[catchments.reachable] = models.assign(kept.model, standing)
        service = assigned_service(tied, demand, station)
    loads = service.loads(len(places))
    stations = screened[screened["chosen"]].assign(served_vehicles_per_hour=loads[chosen])
    low_traffic = _low_traffic(places.iloc[: len(sites)], screened, scenario)
    audit = screening.audit(places.iloc[existing], low_traffic)
    audit = audit.assign(served_vehicles_per_hour=loads[existing])

    figures = service_figures(
        scenario, demand, service, nearest_service(tied, demand, existing)
    ) | {
        "stations": len(stations),
        "shortlist": len(screened),
        "filled_by_traffic": (screened["verdict"] == screening.FILLED).sum(),
        "unreachable_vehicles_per_hour": demand.vehicles_per_hour[nearest.station < 0].sum(),
        "replaces_existing": len(existing) > len(models.fixed),
        "poorly_placed_stations": audit["poorly_placed"].sum(),
    }
    figures = {key: float(value) for key, value in figures.items() if np.isfinite(value)}
    tables = {
        "models": compare_models(shortlists, kept, models, tied, demand),
        "shortlists": pd.concat([places.iloc[s.sites].assign(model=s.model) for s in shortlists]),
        "screening": screened,
        "audit": audit,
        "junctions": junction_table(network, demand, service, places),
        "traffic": traffic_table(network, demand),
    }
    if len(by_model) > 1:
        plans = [own[own["chosen"]].assign(model=model) for model, own in by_model.items()]
        tables["plans"] = pd.concat(plans)[["model", "rank", "site_id", "name", "geometry"]]
    warnings += demand.warnings
    unknown = sorted(set(scenario.screening.complex_access) - set(places["site_id"]))
    warnings += [
        f"location.screening.complex_access: there is no candidate or station '{site}'."
        for site in unknown
    ]
    basis = demand_basis(city, demand, catchments, nearest) | {
        "space_m2": space_m2,
        "grid_known": bool(len(city.layers.get("grid", ()))),
        "low_traffic_vehicles_per_hour": low_traffic,
        "detours_measured": bool(places["detour_m"].notna().any()),
        "cut_short": any(shortlist.cut_short for shortlist in shortlists),
    }
    return Study(
        method="location",
        name=name,
        headline="",
        stations=stations.drop(columns="chosen").reset_index(drop=True),
        figures=figures,
        tables={key: table.reset_index(drop=True) for key, table in tables.items()},
        warnings=tuple(warnings),
        basis=basis,
    )


def _sizes(scenario: LocationScenario, default: int, sites: int) -> tuple[int, int, list[str]]:
    """The number of new stations, the length of the shortlist, and any warning about them."""
    if sites < (scenario.stations or 1):
        raise InfeasibleError(
            f"Location has {counted(sites, 'candidate')} for "
            f"{counted(scenario.stations or default, 'new station')}. Lower location.stations, or "
            "loosen siting.candidates."
        )
    count, warnings = scenario.stations or max(default, 1), []
    most = min(sites, scenario.shortlist or sites)
    if count > most and not scenario.cover_share:
        limit = "candidates" if most == sites else "places on location.shortlist"
        warnings.append(
            f"Location plans {most:,} of {count:,} stations: there are no more {limit}."
        )
    count = min(count, most)
    # The paper shortlists ten sites for six stations.
    return count, min(scenario.shortlist or math.ceil(count * 10 / 6), sites), warnings


def _places(city: City, sites: GeoDataFrame) -> GeoDataFrame:
    """The candidates and then the existing stations, a row for each column of the models."""
    candidates = sites[[*_SITE_COLUMNS, *_SITE_FLAGS]].assign(car_park=sites["site_id"])
    existing = screening.describe_existing(city).assign(**dict.fromkeys(_SITE_FLAGS, False))
    places = pd.concat([candidates, existing], ignore_index=True)
    text = dict.fromkeys(("site_id", "name", "address"), "str")
    return places.astype(text | {"area_m2": "float64", "spaces": "float64"})


def _measured(
    places: GeoDataFrame,
    tied: Attached,
    demand: Demand,
    catchments: Catchments,
    scenario: LocationScenario,
) -> GeoDataFrame:
    uncounted = (catchments.passing == 0) & (demand.source == "counts")
    return places.assign(
        vehicles_per_hour=np.where(uncounted, np.nan, catchments.passing),
        detour_m=screening.measure_detours(tied, scenario.screening.main_roads),
    )


def _shortlists(
    models: Models, places: GeoDataFrame, demand: Demand, count: int, length: int
) -> list[Shortlist]:
    """The p-median's comes first, and so wins a tie."""
    scenario = models.scenario
    if scenario.cover_share:
        simple = ~places["complex_access"].to_numpy()[: models.candidates]
        return [models.fewest(simple, demand.vehicles_per_hour.sum())]
    names = (P_MEDIAN, MAX_COVER) if scenario.model == "best" else (scenario.model,)
    if P_MEDIAN in names:
        models.check_capacity(count)
    return [models.shortlist(model, length) for model in names]


def _screened(shortlist: GeoDataFrame, count: int, scenario: LocationScenario) -> GeoDataFrame:
    if not scenario.cover_share:
        return screening.screen(shortlist, count, scenario.screening)
    # Dropping a site would break the promised share, so all stay and only their lacks are noted.
    screened = screening.screen(shortlist, len(shortlist), scenario.screening)
    return screened.assign(verdict=screened["verdict"].replace(screening.FILLED, screening.NEEDED))


def _low_traffic(sites: GeoDataFrame, screened: GeoDataFrame, scenario: LocationScenario) -> float:
    if (given := scenario.screening.low_traffic_vehicles_per_hour) is not None:
        return given
    usual = (screened if len(screened) else sites)["vehicles_per_hour"].dropna()
    return float(usual.median() / 2) if len(usual) else 0.0
