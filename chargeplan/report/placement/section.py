"""The report's section on free placement."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from geopandas import GeoDataFrame

from chargeplan.model.city import City
from chargeplan.model.study import Study
from chargeplan.report.blocks import (
    EXISTING,
    NEW,
    PALETTE,
    Block,
    Heading,
    Map,
    Markers,
    Shapes,
    Table,
)
from chargeplan.report.phrases import PICTURED_SCENARIOS, assumptions, positions, unpictured
from chargeplan.report.placement.charts import compare_scenarios, scenario_charts
from chargeplan.report.scene import existing_stations


def section(city: City, studies: Sequence[Study]) -> list[Block]:
    blocks: list[Block] = [
        "Where would stations stand if they could go anywhere? A genetic algorithm looks for the "
        "positions that bring demand nearest to a station. They show where land is worth finding.",
        *unpictured(studies),
    ]
    if len(studies) > 1:
        blocks += compare_scenarios(studies)
    for number, study in enumerate(studies):
        if len(studies) > 1:
            blocks.append(Heading(f"Scenario {study.name}"))
        if number < PICTURED_SCENARIOS:
            blocks += [
                _findings(study),
                _map(city, study),
                _stations(study),
                *scenario_charts(study),
            ]
        else:
            blocks += [_findings(study), _stations(study)]
    return [*blocks, *assumptions(studies)]


def _findings(study: Study) -> str:
    figures = study.figures
    text = f"{study.headline} The longest is {figures['max_distance_m']:,.0f} m."
    if "car_park_mean_distance_m" in figures:
        text += (
            f" Moving the stations from free positions to candidate car parks takes the mean from "
            f"{figures['free_mean_distance_m']:,.0f} m to "
            f"{figures['car_park_mean_distance_m']:,.0f} m."
        )
    if "phasing_price" in figures:
        text += f" Building in phases ends {figures['phasing_price']:.1%} worse than all at once."
    if figures.get("runs", 1) > 1:
        text += f" Independent searches end within {figures['spread']:.2%} of each other."
    return text


def _map(city: City, study: Study) -> Map:
    areas = GeoDataFrame(study.tables["catchments"])
    parts = {
        new: shapely.get_parts(areas.geometry[areas["is_new"] == new]) for new in (False, True)
    }
    numbers, existing = np.arange(len(study.stations)) + 1, existing_stations(city)
    if study.figures.get("replaces_existing"):
        existing = replace(existing, label="Existing station, ignored")
    return Map(
        "Stations and the demand that they serve",
        [
            Shapes("Served by an existing station", parts[False], EXISTING, 0.16),
            Shapes("Served by a new station", parts[True], NEW, 0.16),
            Shapes(
                "Edge of a station's area", shapely.get_parts(areas.boundary), "#555555", width=0.8
            ),
        ],
        [existing, *_by_phase(study.stations.assign(station=numbers))],
    )


def _by_phase(stations: GeoDataFrame) -> list[Markers]:
    if stations["phase"].nunique() == 1:
        return [Markers("New station", stations, NEW, 17)]
    first = stations["phase"] == 1
    return [
        Markers("New in the first phase", stations[first], NEW, 17),
        Markers("New in a later phase", stations[~first], PALETTE[2], 17, "diamond"),
    ]


def _stations(study: Study) -> Table:
    stations = study.stations.reindex(columns=["name", "car_park", "moved_m", "phase", "load"])
    columns = {"No.": map(str, range(1, len(stations) + 1)), "Place": stations["name"]}
    if study.stations["site_id"].isna().all() and stations["car_park"].notna().all():
        columns["Car park to use"] = stations["car_park"]
    text_columns = len(columns)
    if stations["moved_m"].notna().all():
        columns["Move to the car park (m)"] = stations["moved_m"].map("{:,.0f}".format)
    if stations["phase"].nunique() > 1:
        columns["Phase"] = stations["phase"].map(str)
    columns["Demand served"] = stations["load"].map("{:,.0f}".format)
    columns["Latitude, longitude"] = positions(study.stations)
    rows = list(zip(*columns.values(), strict=True))
    return Table(
        "The new stations", list(columns), rows, text_columns=text_columns, folded=len(rows) > 15
    )
