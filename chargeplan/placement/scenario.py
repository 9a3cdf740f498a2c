"""One scenario of free placement on a real city."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, points_from_xy
from pandas import DataFrame
from scipy.spatial import KDTree

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.geometry import centres
from chargeplan.config.placement import PlacementScenario
from chargeplan.errors import InfeasibleError
from chargeplan.methods import TABLE, RunSettings
from chargeplan.model.city import City
from chargeplan.model.study import Study
from chargeplan.optimise.offered import offered_sites, too_many_mandatory
from chargeplan.placement import tables
from chargeplan.placement.city_inputs import city_rules, demand_cells, demand_layer, layers_used
from chargeplan.placement.mandatory import Mandatory, fix_mandatory
from chargeplan.placement.snapping import snap_to_sites
from chargeplan.placement.solvers.results import Placement
from chargeplan.placement.solvers.settings import Search
from chargeplan.placement.solvers.studies import (
    cost_distance_front,
    place_in_phases,
    place_stations,
    smallest_range,
    station_curve,
)
from chargeplan.sites.addresses import nearest_name

__all__ = ["layers_used", "make_study", "run_scenario"]

_CURVE_POINTS = 7
_ADDRESS_M, _ROAD_M = 80, 1000


@dataclass(frozen=True)
class _Question:
    """What every search of one scenario is given."""

    points: Floats
    weights: Floats
    mandatory: Mandatory
    scenario: PlacementScenario
    seed: int

    @property
    def options(self) -> dict[str, Any]:
        search = Search(**self.scenario.model_dump(include={"method", "start", "runs", "effort"}))
        return {
            "rules": self.mandatory.rules,
            "search": search,
            "seed": self.seed,
            "time_limit_s": self.scenario.time_limit_s,
        }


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
    """Place the stations, price their move to the `sites`, and trace the trade-off.

    The mandatory sites are the last of the study's stations, and the only ones that are not free.
    """
    warnings: list[str] = []
    cells = demand_cells(city, scenario)
    rules = city_rules(city, scenario, settings.station_cost, warnings)
    most = _most_stations(scenario, min(settings.new_stations, len(cells)))
    sites = offered_sites(
        sites, most, existing_stay=scenario.existing, keep_mandatory=scenario.mandatory_sites
    )
    forced, others = sites[sites["mandatory"]], sites[~sites["mandatory"]]
    if len(forced) and len(forced) >= most:
        raise too_many_mandatory(len(forced), most, "placement")
    mandatory = fix_mandatory(centres(forced), rules)
    points, weights = centres(cells), cells["weight"].to_numpy()
    question = _Question(points, weights, mandatory, scenario, settings.seed)

    free, searched, figures = _place(question, most)
    plan, cut_short = free, free.cut_short
    stations = pd.concat([_named(free, city), forced[["site_id", "name", "geometry"]]])
    stations = stations.reset_index(drop=True)
    try:
        moved = snap_to_sites(
            points,
            weights,
            free,
            centres(others),
            rules=mandatory.rules,
            seed=settings.seed,
            time_limit_s=scenario.time_limit_s,
        )
    except InfeasibleError as error:
        if scenario.snap:
            raise
        warnings.append(f"its stations cannot all move to candidate car parks. {error}")
    else:
        parks = pd.concat([others.iloc[moved.sites], forced], ignore_index=True)
        cut_short |= moved.placement.cut_short
        figures["car_park_mean_distance_m"] = moved.placement.mean_distance_m
        figures["car_park_extra_distance_m"] = moved.extra_distance_m
        if scenario.snap:
            plan, stations = moved.placement, parks[["site_id", "name", "geometry"]]
        moved_m = np.append(moved.moved_m.round(), np.zeros(len(forced)))
        stations = stations.assign(
            car_park_id=parks["site_id"], car_park=parks["name"], moved_m=moved_m
        )
    plan = mandatory.added_to(plan)
    stations = stations.assign(
        phase=np.roll(_phases(scenario, len(stations)), -len(forced)),
        load=plan.loads[: len(stations)],
        cost=plan.station_costs,
    )
    figures |= _figures(city, question, plan, searched)
    figures["free_mean_distance_m"] = free.mean_distance_m
    details = {
        "catchments": tables.catchments(cells, plan),
        "convergence": DataFrame(searched.history, columns=["plans_tried", "objective"]),
        "distances": tables.distances(plan, points),
    }
    if other_plans := _trade_off(question, len(stations)):
        details["trade_off"] = tables.trade_off(map(mandatory.added_to, other_plans))
    basis = {
        "demand_estimated": city.is_estimated(demand_layer(scenario)),
        "cells": len(cells),
        "station_cost": rules.station_cost,
        "w1": rules.w1,
        "mandatory_sites": len(forced),
        "cut_short": cut_short or any(other.cut_short for other in other_plans),
    }
    return Study(
        method="placement",
        name=name,
        headline="",
        stations=stations,
        figures=figures,
        tables=details,
        cost=plan.cost,
        warnings=tuple(warnings),
        basis=basis,
    )


def _most_stations(scenario: PlacementScenario, default: int) -> int:
    if scenario.station_range:
        return scenario.station_range[1]
    return scenario.stations or sum(scenario.phases) or default


def _phases(scenario: PlacementScenario, stations: int) -> Ints:
    """Each station's phase, in the order of building. The mandatory sites are built first."""
    counts = scenario.phases or (stations,)
    return np.repeat(np.arange(len(counts)) + 1, counts)


def _place(question: _Question, most: int) -> tuple[Placement, Placement, dict[str, float]]:
    """The free stations, the result of the last search for them, and any figures on phasing."""
    points, weights, options = question.points, question.weights, question.options
    scenario, mandatory = question.scenario, question.mandatory
    if scenario.phases:
        _, counts = np.unique(_phases(scenario, most)[mandatory.count :], return_counts=True)
        phasing = place_in_phases(points, weights, counts.tolist(), **options)
        figures = {"phasing_price": phasing.price, "phasing_extra_m": phasing.extra_distance_m}
        return phasing.whole, phasing.phases[-1], figures
    count = most - mandatory.count
    if scenario.smallest_range:
        plan = smallest_range(points, weights, count, **options)
    elif scenario.station_range:
        plan = place_stations(points, weights, mandatory.others(scenario.station_range), **options)
    else:
        plan = place_stations(points, weights, count, **options)
    return plan, plan, {}


def _named(plan: Placement, city: City) -> GeoDataFrame:
    stations = GeoDataFrame(geometry=points_from_xy(*plan.stations.T), crs=city.crs)
    near = nearest_name(stations, city["addresses"], _ADDRESS_M)
    near = near.fillna(nearest_name(stations, city["roads"], _ROAD_M))
    stations = stations.assign(site_id=np.nan, name=("Near " + near).fillna("Free position"))
    return stations.astype({"site_id": "str"})


def _figures(
    city: City, question: _Question, plan: Placement, searched: Placement
) -> dict[str, float]:
    figures = {
        "mean_distance_m": plan.mean_distance_m,
        "max_distance_m": plan.max_distance_m,
        "total_distance_m": plan.total_distance_m,
        "objective": plan.objective,
        "runs": float(len(searched.run_objectives)),
        "spread": searched.spread,
        "replaces_existing": float(len(city["stations"]) > len(plan.existing)),
    }
    if len(city["stations"]):
        today_m = KDTree(centres(city["stations"])).query(question.points)[0]
        figures["today_mean_distance_m"] = float(np.average(today_m, weights=question.weights))
    return figures


def _trade_off(question: _Question, count: int) -> tuple[Placement, ...]:
    """Plans with other numbers of stations."""
    points, weights, scenario = question.points, question.weights, question.scenario
    if scenario.trade_off == "none":
        return ()
    # Under limits on load a plan may have more stations than there are cells.
    most = max(min(max(count * 3 // 2, count + 2), len(weights)), count)
    span = scenario.trade_off_range or scenario.station_range or (max(count // 2, 1), most)
    span = question.mandatory.others(span)
    if scenario.trade_off == "front":
        return cost_distance_front(points, weights, span, **question.options)
    counts = np.linspace(*span, _CURVE_POINTS).round().astype(int).tolist()
    return station_curve(points, weights, counts, **question.options)
