"""Read a run back from the warehouse alone, without the cache, the sources or any search."""

import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from pandas import DataFrame

from chargeplan.config import Config
from chargeplan.decision import Beam
from chargeplan.decision.alternatives import Alternatives
from chargeplan.model.city import City
from chargeplan.model.criteria import as_scores
from chargeplan.planning.choice import Choice, Gain, Optimum
from chargeplan.planning.run import Run
from chargeplan.sites.car_parks import Candidates
from warehouse import format_5
from warehouse.alternatives import read_alternatives
from warehouse.blobs import read_tables
from warehouse.criteria import POINTS, read_criteria, read_values
from warehouse.database import transaction
from warehouse.history import stored_settings
from warehouse.plans import read_plan
from warehouse.snapshots import read_snapshot
from warehouse.studies import read_studies


def read_run(database: Path, run_id: str) -> Run:
    with transaction(database) as connection:
        query = "SELECT * REPLACE (epoch_us(started_at) AS started_at) FROM runs WHERE run_id = ?"
        [row] = connection.sql(query, params=[run_id]).to_arrow_table().to_pylist()
    started_at = datetime.fromtimestamp(row["started_at"] / 1e6, UTC)
    config = Config.model_validate(stored_settings(row["settings"], row["format"], started_at.year))
    city = read_snapshot(database, row["snapshot_id"])
    with transaction(database) as connection:
        return Run(
            run_id=run_id,
            started_at=started_at,
            config=config,
            snapshot_id=row["snapshot_id"],
            versions=json.loads(row["versions"]),
            city=city,
            choice=_read_choice(connection, row, config, city),
            studies=read_studies(connection, run_id),
            methods=tuple(row["methods"]),
            dialogue_id=row["dialogue_id"],
            plan=read_plan(connection, run_id),
        )


def _read_choice(connection: Connection, row: dict[str, Any], config: Config, city: City) -> Choice:
    run_id, details = row["run_id"], json.loads(row["details"])
    criteria, figures = read_criteria(connection, run_id)
    alternatives = read_alternatives(
        connection,
        row["alternative_set_id"],
        criteria,
        details["shortfall"],
        details.get("equipped_from"),
    )
    query = "SELECT criterion, alternative_id FROM choices WHERE run_id = ? ORDER BY rowid"
    neighbours = dict(connection.execute(query, [run_id]).fetchall())
    chosen = neighbours.pop(None)
    if row["format"] == 5:
        tables = format_5.read_sites(connection, run_id, city.crs)
        details |= format_5.neighbourhood(alternatives, config.decision, chosen)
    else:
        tables = read_tables(connection, "run_tables", run_id=run_id, part="choice")
    beam = Beam(
        middle=chosen,
        neighbourhood=np.array(details["neighbourhood"], np.intp),
        characteristic=neighbours,
        admitted=details["admitted"],
        **{name: figures[name].fillna(np.inf).to_numpy(float) for name in POINTS},
    )
    return Choice(
        candidates=Candidates(tables["car_parks"]),
        sites=tables["sites"],
        alternatives=alternatives,
        beam=beam,
        today=as_scores(criteria, figures["today"].astype(float)),
        totals=figures["total"].dropna().to_dict(),
        optimum=Optimum(
            best=figures["best_possible"].dropna().to_dict(),
            bound=figures["bound"].dropna().to_dict(),
            gains=tuple(Gain(**gain) for gain in details["gains"]),
        ),
        build_order=_read_build_order(connection, run_id, alternatives),
        notes=tuple(details["notes"]),
        warnings=tuple(details["warnings"]),
    )


def _read_build_order(connection: Connection, run_id: str, alternatives: Alternatives) -> DataFrame:
    ids = [criterion.id for criterion in alternatives.coverage_criteria]
    values = read_values(connection, "build_order", ids, order="step", run_id=run_id)
    query = "SELECT site_no FROM build_order WHERE run_id = ? ORDER BY step"
    return connection.execute(query, [run_id]).df().join(DataFrame(values, columns=ids))
