"""A finished run in the warehouse: its settings, candidates, alternatives and choices."""

import json
from pathlib import Path

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from pandas import DataFrame

from chargeplan.report.exports import alternative_tables, car_park_table
from chargeplan.run import Run
from chargeplan.siting.result import SitingResult
from warehouse.database import has_row, insert, transaction


def write_run(database: Path, run: Run, alternative_set_id: str) -> None:
    with transaction(database) as connection:
        connection.execute(
            "INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [
                *(run.run_id, run.config.name, run.snapshot_id, run.started_at, run.config.seed),
                *(run.config.model_dump_json(), json.dumps(run.versions), list(run.warnings)),
                alternative_set_id,
            ],
        )
        _write_siting(connection, run.run_id, run.siting, alternative_set_id)


def _write_siting(connection: Connection, run_id: str, siting: SitingResult, set_id: str) -> None:
    beam = siting.beam
    parks = car_park_table(siting).rename(columns={"group": "site_group"})
    insert(connection, "candidates", parks, run_id=run_id)
    if not has_row(connection, "alternative_sets", "alternative_set_id", set_id):
        for table in alternative_tables(siting.alternatives, "site_nos"):
            insert(connection, "alternative_sets", table, alternative_set_id=set_id)
    criteria = DataFrame(
        [(c.id, c.name, c.unit, c.maximised, c.estimated) for c in siting.criteria],
        columns=["criterion", "name", "unit", "maximised", "estimated"],
    ).assign(
        today=np.array([siting.today[c.id] for c in siting.criteria], dtype=float),
        plan=siting.alternatives.values[beam.middle],
        **{
            name: getattr(beam, name)
            for name in ("aspiration", "reservation", "indifference", "preference", "veto")
        },
    )
    insert(connection, "criteria", criteria.replace(np.inf, np.nan), run_id=run_id)
    choices: list[tuple[str, str | None, int]] = [("chosen", None, beam.middle)]
    choices += [("neighbour", name, row) for name, row in beam.characteristic.items()]
    connection.executemany(
        "INSERT INTO choices VALUES (?, ?, ?, ?)", [(run_id, *choice) for choice in choices]
    )
