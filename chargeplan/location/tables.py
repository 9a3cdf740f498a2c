"""The figures and tables of a location study."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.common.arrays import Mask
from chargeplan.config.location import LocationScenario
from chargeplan.location.catchments import Catchments
from chargeplan.location.demand import Demand
from chargeplan.location.service import Service, nearest_service
from chargeplan.location.shortlists import Models, Shortlist
from chargeplan.model.city import City
from chargeplan.network.graph import Attached, Network


def service_figures(
    scenario: LocationScenario, demand: Demand, plan: Service, today: Service
) -> dict[str, float]:
    # Today's drives are to the nearest station, and cannot be set against drives under capacities.
    comparable = (today.station >= 0).any() and not scenario.capacity_vehicles_per_hour
    return {
        "radius_m": scenario.radius_m,
        "covered_share": plan.share_within(scenario.radius_m),
        "covered_share_today": today.share_within(scenario.radius_m) if comparable else np.nan,
        "mean_drive_m": plan.mean_drive_m,
        "mean_drive_today_m": today.mean_drive_m if comparable else np.nan,
        "junctions": len(demand.node),
        "demand_vehicles_per_hour": demand.vehicles_per_hour.sum(),
        "unrouted_vehicles_per_hour": demand.unrouted_vehicles_per_hour,
        "traffic_estimated": demand.source != "counts",
    }


def compare_models(
    shortlists: Sequence[Shortlist], kept: Shortlist, models: Models, tied: Attached, demand: Demand
) -> DataFrame:
    rows = []
    for shortlist in shortlists:
        service = nearest_service(tied, demand, np.concatenate([shortlist.sites, models.fixed]))
        rows.append(
            {
                "model": shortlist.model,
                "kept": shortlist is kept,
                "sites": len(shortlist.sites),
                "vehicles_per_hour": shortlist.traffic,
                "covered_share": service.share_within(models.scenario.radius_m),
                "mean_drive_m": service.mean_drive_m,
                "gap": shortlist.gap,
                "optimal": shortlist.optimal,
            }
        )
    return DataFrame(rows)


def junction_table(
    network: Network, demand: Demand, service: Service, places: GeoDataFrame
) -> GeoDataFrame:
    columns = {
        "vehicles_per_hour": demand.vehicles_per_hour,
        "site_id": places["site_id"].reindex(service.station).array,
        "drive_m": np.where(service.station < 0, np.nan, service.drive_m),
    }
    return GeoDataFrame(columns, geometry=shapely.points(network.xy[demand.node]), crs=places.crs)


def traffic_table(network: Network, demand: Demand) -> GeoDataFrame:
    links = network.links[["source_id", "name", "highway", "geometry"]]
    links = links.assign(vehicles_per_hour=demand.link_vehicles_per_hour)
    return links[links["vehicles_per_hour"] > 0]


def demand_basis(
    city: City, demand: Demand, catchments: Catchments, nearest: Service
) -> dict[str, Any]:
    def junctions_and_vehicles(among: Mask) -> tuple[int, float]:
        return int(among.sum()), float(demand.vehicles_per_hour[among].sum())

    return {
        "traffic_source": demand.source,
        "trips_estimated": demand.source == "gravity" and city.is_estimated("zones"),
        "reachable_junctions": len(catchments.weights),
        "junction_groups": len(catchments.distance_m),
        "substations": len(city.layers.get("substations", ())),
        "cut_off_from_sites": junctions_and_vehicles(~catchments.reachable),
        "cut_off_from_plan": junctions_and_vehicles(catchments.reachable & (nearest.station < 0)),
    }
