"""The scenarios of location, placement and sizing in the warehouse."""

import json
from collections.abc import Sequence

import pandas as pd
from duckdb import DuckDBPyConnection as Connection
from geopandas import GeoDataFrame

from chargeplan.common.geometry import lon_lat
from chargeplan.model.study import ScoredStudy, Study
from warehouse.blobs import read_tables, write_tables
from warehouse.criteria import OWN_COLUMNS
from warehouse.database import insert_row
from warehouse.rows import write_rows

_STATIONS = ""  # the name under which the stations are kept exactly, beside the other tables


def write_studies(connection: Connection, run_id: str, studies: Sequence[ScoredStudy]) -> None:
    for number, scored in enumerate(studies):
        study, scores = scored.study, scored.scores
        keys = {"run_id": run_id, "method": study.method, "scenario": study.name}
        details = {"cost": study.cost, "assumptions": study.assumptions, "warnings": study.warnings}
        insert_row(
            connection,
            "studies",
            **keys,
            study_no=number,
            headline=study.headline,
            stations=len(study.stations),
            cost=scored.cost,
            figures=study.figures,
            details=json.dumps(details),
            **{name: scores.get(name) for name in OWN_COLUMNS},
            further_criteria={name: scores[name] for name in scores if name not in OWN_COLUMNS},
        )
        if len(study.stations):
            write_rows(connection, "study_stations", _listed(study.stations), **keys)
        write_tables(
            connection, "study_tables", {_STATIONS: study.stations, **study.tables}, **keys
        )


def _listed(stations: GeoDataFrame) -> GeoDataFrame:
    own = pd.DataFrame(stations.drop(columns=["site_id", "name", "geometry"]))
    details = own.to_json(orient="records", lines=True).rstrip("\n").split("\n")
    lon, lat = lon_lat(stations).T
    return stations[["site_id", "name", "geometry"]].assign(
        lon=lon, lat=lat, details=details if own.shape[1] else "{}"
    )


def read_studies(connection: Connection, run_id: str) -> tuple[ScoredStudy, ...]:
    query = "SELECT * FROM studies WHERE run_id = ? ORDER BY study_no"
    studies = []
    for row in connection.sql(query, params=[run_id]).to_arrow_table().to_pylist():
        keys = {"run_id": run_id, "method": row["method"], "scenario": row["scenario"]}
        tables = read_tables(connection, "study_tables", **keys)
        details = json.loads(row["details"])
        study = Study(
            method=row["method"],
            name=row["scenario"],
            headline=row["headline"],
            stations=tables.pop(_STATIONS),
            figures=dict(row["figures"]),
            tables=tables,
            cost=details["cost"],
            assumptions=tuple(details["assumptions"]),
            warnings=tuple(details["warnings"]),
        )
        scores = {name: row[name] for name in OWN_COLUMNS} | dict(row["further_criteria"] or ())
        studies.append(ScoredStudy(study, scores, row["cost"]))
    return tuple(studies)
