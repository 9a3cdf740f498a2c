"""The scenarios of location, placement and sizing in the warehouse."""

import io
import json
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import pandas as pd
from duckdb import DuckDBPyConnection as Connection

from chargeplan.common.geometry import lon_lat
from chargeplan.model.criteria import CRITERION_IDS
from chargeplan.model.study import ScoredStudy, Study
from warehouse.attachments import read_blob, write_blob
from warehouse.database import insert

_STATIONS = ""  # the name under which the stations are kept exactly, beside the other tables


def write_studies(connection: Connection, run_id: str, studies: Sequence[ScoredStudy]) -> None:
    for number, scored in enumerate(studies):
        study, stations = scored.study, scored.study.stations
        words = {"cost": study.cost, "assumptions": study.assumptions, "warnings": study.warnings}
        connection.execute(
            "INSERT INTO studies VALUES (?, ?, ?, ?, ?, ?, ?, map(?::VARCHAR[], ?::DOUBLE[]), ?"
            + ", ?" * len(CRITERION_IDS)
            + ")",
            [
                *(run_id, number, study.method, study.name, study.headline),
                *(len(stations), scored.cost),
                *(list(study.figures), [float(value) for value in study.figures.values()]),
                *(json.dumps(words), *(scored.scores[name] for name in CRITERION_IDS)),
            ],
        )
        keys = {"run_id": run_id, "method": study.method, "scenario": study.name}
        if len(stations):
            own = pd.DataFrame(stations.drop(columns=["site_id", "name", "geometry"]))
            details = own.to_json(orient="records", lines=True).rstrip("\n").split("\n")
            lon, lat = lon_lat(stations).T
            rows = stations[["site_id", "name", "geometry"]].assign(
                lon=lon, lat=lat, details=details if own.shape[1] else "{}"
            )
            insert(connection, "study_stations", rows, **keys)
        for name, table in {_STATIONS: stations, **study.tables}.items():
            spatial = isinstance(table, gpd.GeoDataFrame)
            table.to_parquet(file := io.BytesIO())
            connection.execute(
                "INSERT INTO study_tables VALUES (?, ?, ?, ?, ?, ?)",
                [*keys.values(), name, spatial, write_blob(connection, file.getvalue())],
            )


def read_studies(connection: Connection, run_id: str) -> tuple[ScoredStudy, ...]:
    query = "SELECT * EXCLUDE (run_id, study_no, stations) FROM studies WHERE run_id = ?"
    rows = connection.execute(f"{query} ORDER BY study_no", [run_id]).fetchall()
    studies = []
    for method, name, headline, cost, figures, details, *scores in rows:
        tables, words = _read_tables(connection, [run_id, method, name]), json.loads(details)
        said = (words["cost"], tuple(words["assumptions"]), tuple(words["warnings"]))
        study = Study(method, name, headline, tables.pop(_STATIONS), figures, tables, *said)
        studies.append(ScoredStudy(study, dict(zip(CRITERION_IDS, scores, strict=True)), cost))
    return tuple(studies)


def _read_tables(connection: Connection, keys: list[str]) -> dict[str, Any]:
    found = connection.execute(
        "SELECT name, spatial, sha256 FROM study_tables "
        "WHERE run_id = ? AND method = ? AND scenario = ? ORDER BY rowid",
        keys,
    ).fetchall()
    return {
        name: (gpd if spatial else pd).read_parquet(io.BytesIO(read_blob(connection, sha256)))
        for name, spatial, sha256 in found
    }
