"""Demand against published figures, the demo's true demand, and where chargers were built."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import KDTree
from scipy.stats import mannwhitneyu

from benchmarks.common import SHARED_DATA, run_sections, verdict
from chargeplan.common.arrays import Ints
from chargeplan.common.geometry import centres
from chargeplan.config import Config, load_config
from chargeplan.config.demand import UsageSource
from chargeplan.config.sizing import SizingScenario
from chargeplan.config.sources import RegisterSource
from chargeplan.demand.calibration import fit_table
from chargeplan.demand.cells import grid_cells
from chargeplan.demand.estimate import city_demand
from chargeplan.demand.fleet import fleet_of
from chargeplan.demand.needs import find_needs
from chargeplan.demand.queues import share_full
from chargeplan.demo.config import prepare_demo
from chargeplan.demo.drivers import true_demand_kwh
from chargeplan.model.city import City, conform
from chargeplan.sites.table import city_sites
from chargeplan.sizing import size_network
from chargeplan.sizing.setup import Setup, set_up
from chargeplan.sources.estimates import spread_over, sum_within
from chargeplan.sources.ingest import read_city
from chargeplan.sources.need.station_use import add_station_use
from chargeplan.sources.need.usage import read_usage
from chargeplan.sources.registers.read import read_register
from chargeplan.sources.stations import merge_stations

_SAME_STATION_M, _SQUARE_M, _WALK_M = 100, 500, 400


@cache
def _city(name: str) -> tuple[Config, City]:
    config = load_config(SHARED_DATA / "cities" / name / "pipeline.yaml")
    return config, read_city(config)


def _cheapest(config: Config, city: City, scenario: SizingScenario) -> tuple[Setup, Ints]:
    setup = set_up(city, city_sites(city, config.siting.candidates), scenario)
    return setup, size_network(setup.problem, effort=0.02).added.sum(axis=0)


def german_fleet() -> Iterator[bool]:
    """NOW (2024) expects 23 to 41 public points per 1,000 cars in 2030."""
    for name in ("bad_hersfeld", "newport", "las_palmas"):
        config, city = _city(name)
        battery_cars = city["population"]["residents"].sum() * 13.4 / 83.6
        scenario = SizingScenario(this_year=2030, first_year=2030, years=1)
        demand = scenario.demand.model_copy(update={"cars_today": battery_cars})
        setup, added = _cheapest(config, city, scenario.model_copy(update={"demand": demand}))
        standing = added + setup.sites.existing
        rate = 1000 * standing.sum() / setup.demand.cars[-1]
        sites = standing.sum(axis=0)[added.any(axis=0)]
        yield verdict(
            f"{name}: {rate:.0f} points per 1,000 cars; {added.sum():,} new chargers at "
            f"{len(sites)} sites, {(sites == 1).sum()} of them with one alone",
            15 <= rate <= 60,
        )


def calibration() -> Iterator[bool]:
    with tempfile.TemporaryDirectory() as folder:
        config = load_config(prepare_demo(Path(folder)))
        city = read_city(config)
    brief = config.sizing.brief
    demand = city_demand(city, brief)
    error = demand.figures["log_demand_kwh"] / true_demand_kwh(1) - 1
    plain = (1 + error) / demand.figures["calibration_factor"] - 1
    yield verdict(
        f"the total is off by {error:+.1%}, and uncalibrated {plain:+.1%}", abs(error) <= 0.1
    )
    fit = fit_table(city, brief, find_needs(city, brief, fleet_of(city, brief, demand.years)))
    ranks = fit[fit["left_out"] == "stations"].set_index("model")["spearman"]
    yield verdict(
        f"left-out stations rank at {ranks['calibrated']:.2f}, and uncalibrated at "
        f"{ranks['uncalibrated']:.2f}",
        ranks["calibrated"] > ranks["uncalibrated"],
    )


def free_chargers() -> Iterator[bool]:
    """The time with all six rapids taken at Dundee's two busiest hubs, hour by hour."""
    area = GeoDataFrame(geometry=[shapely.box(495_000, 6_250_000, 510_000, 6_265_000)], crs=32630)
    hubs = ["Princes Street Charging Hub, Dundee", "Lochee Charging Hub, Aimer Square, Dundee"]
    stations = GeoDataFrame({"name": hubs}, geometry=[area.centroid[0]] * 2, crs=area.crs)
    stations = stations.assign(points=6, fast_points=6, points_estimated=False, speed_known=True)
    layers = {"stations": conform("stations", stations)}
    path = str(SHARED_DATA / "usage" / "dundee_2021.csv")
    log = read_usage(UsageSource(path=path, where={"Connector Type": ("rapid",)}), area)
    add_station_use([log], layers, devices=[])
    for hub, (_, hours) in zip(hubs, layers["station_hours"].groupby("station_no"), strict=True):
        logged, predicted = hours["full_share"].mean(), share_full(6, hours["occupied"]).mean()
        claim = f"{hub}: full {logged:.2%} of the time, and predicted {predicted:.2%}"
        yield verdict(claim, 0.5 <= predicted / logged <= 2)


def back_test() -> Iterator[bool]:
    """Bad Hersfeld from its register of 2021 alone. The sample is small, so there is no target."""
    config, city = _city("bad_hersfeld")
    later = RegisterSource(path=str(SHARED_DATA / "cities/bad_hersfeld/bnetza_2025_cut.csv"))
    before, after = (
        merge_stations(
            [read_register(source, city["area"]).layers["stations"]], config.merge_stations
        )
        for source in (config.sources.registers[0], later)
    )
    nearby = KDTree(centres(before)).query_ball_point(centres(after), _SAME_STATION_M)
    gained = after[after["points"] > [before["points"].iloc[rows].sum() for rows in nearby]]
    city = replace(city, layers={**city.layers, "stations": before})
    setup, added = _cheapest(config, city, SizingScenario(this_year=2021, years=4))

    # The map's extract covers only a part of the area, and nothing is known of the rest.
    squares = grid_cells(city, _SQUARE_M)
    squares = squares.iloc[np.unique(squares.sindex.query(city["roads"].geometry, "intersects")[1])]
    shapes, people = squares.geometry.to_numpy(), city["population"]
    places = setup.demand.places.assign(kwh=setup.demand.kwh[-1].sum(axis=(0, 1)))
    scores = {
        "demand": sum_within(shapes, places, places["kwh"]),
        "residents alone": spread_over(shapes, people, people["residents"]),
        "shops alone": sum_within(shapes, city["shops"]),
    }
    has_gained = sum_within(shapes, gained) > 0
    print(
        f"      {has_gained.sum()} of {len(shapes)} squares with roads had gained chargers by 2025"
    )
    for name, score in scores.items():
        wins = mannwhitneyu(score[has_gained], score[~has_gained]).statistic
        chance = wins / has_gained.sum() / (~has_gained).sum()
        best = has_gained[np.argsort(-score, kind="stable")[: len(score) // 10]].sum()
        print(f"      {name}: AUC {chance:.2f}, and {best} of them in its best tenth")
    planned = centres(setup.sites.table[added.any(axis=0)])
    hits = (KDTree(centres(gained)).query(planned)[0] <= _WALK_M).sum()
    print(f"      {hits} of the plan's {len(planned)} sites are within {_WALK_M} m of such a gain")
    yield from ()


if __name__ == "__main__":
    run_sections(lambda: None, german_fleet, back_test, calibration, free_chargers)
