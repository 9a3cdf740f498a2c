"""One scenario of free placement on a real city."""

from collections.abc import Collection
from typing import Any

import numpy as np
from geopandas import GeoDataFrame, points_from_xy
from pandas import DataFrame, Series
from scipy.spatial import KDTree

from chargeplan.common.arrays import Floats
from chargeplan.common.geometry import centres
from chargeplan.config.placement import PlacementScenario
from chargeplan.errors import InfeasibleError
from chargeplan.methods import TABLE, RunSettings
from chargeplan.model.city import City
from chargeplan.model.study import Study
from chargeplan.placement import (
    Placement,
    Search,
    city_inputs,
    cost_distance_front,
    place_in_phases,
    place_stations,
    smallest_range,
    snap_to_sites,
    station_curve,
)
from chargeplan.placement.city_inputs import city_rules, demand_cells, demand_layer
from chargeplan.sites.addresses import nearest_name

_CURVE_POINTS = 7


def layers_used(scenario: PlacementScenario, available: Collection[str]) -> tuple[str, ...]:
    city_inputs.check_layers(scenario, available)
    return city_inputs.layers_used(scenario)


def run_scenario(
    name: str,
    city: City,
    sites: GeoDataFrame,
    scenario: PlacementScenario,
    seed: int,
    default_count: int,
    station_cost: float,
    currency: str = "EUR",
) -> Study:
    """`make_study`, with the report's sentences about the result."""
    settings = RunSettings(seed, default_count, station_cost=station_cost, currency=currency)
    return TABLE["placement"].run(name, city, sites, scenario, settings)


def make_study(
    name: str, city: City, sites: GeoDataFrame, scenario: PlacementScenario, settings: RunSettings
) -> Study:
    """Place the stations, price their move to the candidate `sites`, and trace the trade-off."""
    warnings: list[str] = []
    cells = demand_cells(city, scenario)
    rules = city_rules(city, scenario, settings.station_cost, warnings)
    points, weights = centres(cells), cells["weight"].to_numpy()
    search = Search(**scenario.model_dump(include={"method", "start", "runs", "effort"}))
    options: dict[str, Any] = {
        "rules": rules,
        "search": search,
        "seed": settings.seed,
        "time_limit_s": scenario.time_limit_s,
    }
    count = scenario.stations or min(settings.new_stations, len(cells))
    figures: dict[str, float] = {}
    if scenario.phases:
        phasing = place_in_phases(points, weights, scenario.phases, **options)
        free, searched = phasing.whole, phasing.phases[-1]
        figures = {"phasing_price": phasing.price, "phasing_extra_m": phasing.extra_distance_m}
    elif scenario.smallest_range:
        free = searched = smallest_range(points, weights, count, **options)
    else:
        free = searched = place_stations(
            points, weights, scenario.station_range or count, **options
        )

    plan, cut_short = free, free.cut_short
    stations = _points(free, city).assign(site_id=np.nan).astype({"site_id": "str"})
    stations["name"] = ("Near " + _address(stations, city)).fillna("Free position")
    try:
        moved = snap_to_sites(
            points,
            weights,
            free,
            centres(sites),
            rules=rules,
            seed=settings.seed,
            time_limit_s=scenario.time_limit_s,
        )
    except InfeasibleError as error:
        if scenario.snap:
            raise
        warnings.append(f"its stations cannot all move to candidate car parks. {error}")
    else:
        parks = sites.iloc[moved.sites].reset_index(drop=True)
        cut_short |= moved.placement.cut_short
        figures["car_park_mean_distance_m"] = moved.placement.mean_distance_m
        figures["car_park_extra_distance_m"] = moved.extra_distance_m
        if scenario.snap:
            plan, stations = moved.placement, parks[["site_id", "name", "geometry"]].copy()
        stations = stations.assign(
            car_park_id=parks["site_id"], car_park=parks["name"], moved_m=moved.moved_m.round()
        )
    new = len(stations)
    stations = stations.assign(
        phase=np.repeat(np.arange(len(scenario.phases) or 1) + 1, scenario.phases or new),
        load=plan.loads[:new],
        cost=plan.station_costs,
    )
    figures |= {
        "mean_distance_m": plan.mean_distance_m,
        "max_distance_m": plan.max_distance_m,
        "total_distance_m": plan.total_distance_m,
        "objective": plan.objective,
        "runs": float(len(searched.run_objectives)),
        "spread": searched.spread,
        "replaces_existing": float(len(city["stations"]) > len(plan.existing)),
        "free_mean_distance_m": free.mean_distance_m,
    }
    if len(city["stations"]):
        today_m = KDTree(centres(city["stations"])).query(points)[0]
        figures["today_mean_distance_m"] = float(np.average(today_m, weights=weights))
    tables = {
        "catchments": _catchments(cells, plan),
        "convergence": DataFrame(searched.history, columns=["plans_tried", "objective"]),
    }
    if others := _trade_off(points, weights, new, scenario, options):
        rows = [(len(p.stations), p.cost, p.mean_distance_m, p.max_distance_m) for p in others]
        columns = ["stations", "cost", "mean_distance_m", "max_distance_m"]
        tables["trade_off"] = DataFrame(rows, columns=columns)
    basis = {
        "demand_estimated": city.is_estimated(demand_layer(scenario)),
        "cells": len(cells),
        "station_cost": rules.station_cost,
        "w1": rules.w1,
        "cut_short": cut_short or any(other.cut_short for other in others),
    }
    return Study(
        method="placement",
        name=name,
        headline="",
        stations=stations,
        figures=figures,
        tables=tables,
        cost=plan.cost,
        warnings=tuple(warnings),
        basis=basis,
    )


def _points(plan: Placement, city: City) -> GeoDataFrame:
    return GeoDataFrame(geometry=points_from_xy(*plan.stations.T), crs=city.crs)


def _address(stations: GeoDataFrame, city: City) -> Series:
    address = nearest_name(stations, city["addresses"], 80)
    return address.fillna(nearest_name(stations, city["roads"], 1000))


def _catchments(cells: GeoDataFrame, plan: Placement) -> GeoDataFrame:
    """The cells that each station mainly serves. New stations are numbered from 1, and first."""
    areas = cells[["geometry"]].dissolve(plan.assignment)
    served = areas.index.to_numpy()
    areas = areas.assign(station=served + 1, is_new=served < len(plan.stations))
    return areas.assign(load=plan.loads[served]).reset_index(drop=True)


def _trade_off(
    points: Floats,
    weights: Floats,
    count: int,
    scenario: PlacementScenario,
    options: dict[str, Any],
) -> tuple[Placement, ...]:
    """Plans with other numbers of stations."""
    if scenario.trade_off == "none":
        return ()
    # Under limits on load a plan may have more stations than there are cells.
    most = max(min(max(count * 3 // 2, count + 2), len(weights)), count)
    span = scenario.trade_off_range or scenario.station_range or (max(count // 2, 1), most)
    if scenario.trade_off == "front":
        return cost_distance_front(points, weights, span, **options)
    counts = np.linspace(*span, _CURVE_POINTS).round().astype(int).tolist()
    return station_curve(points, weights, counts, **options)
