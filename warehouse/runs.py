"""Write a finished run to the warehouse, whole or not at all."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection
from pandas import DataFrame

from chargeplan.config import Config
from chargeplan.planning.choice import Choice
from chargeplan.planning.run import Run
from chargeplan.planning.tables import car_park_table
from warehouse.alternatives import alternative_set_id, write_alternatives
from warehouse.attachments import write_attachments
from warehouse.blobs import write_tables
from warehouse.criteria import value_columns, write_criteria
from warehouse.database import insert, insert_row, migrations, transaction
from warehouse.plans import write_plan
from warehouse.rows import write_rows
from warehouse.studies import write_studies

__all__ = ["alternative_set_id", "write_run"]


def write_run(
    database: Path, run: Run, local: Config | None = None, out: Path | None = None
) -> None:
    """`local` is the configuration with its URLs fetched; its scenarios' files are kept too.

    `out` is where the run's outputs go.
    """
    choice = run.choice
    details = {
        "out": out and str(out),
        "notes": choice.notes,
        "warnings": choice.warnings,
        "shortfall": choice.alternatives.shortfall,
        "gains": [asdict(gain) for gain in choice.optimum.gains],
        "neighbourhood": choice.beam.neighbourhood.tolist(),
        "admitted": choice.beam.admitted,
        "equipped_from": choice.alternatives.equipped_from,
    }
    with transaction(database) as connection:
        insert_row(
            connection,
            "runs",
            run_id=run.run_id,
            name=run.config.name,
            snapshot_id=run.snapshot_id,
            started_at=run.started_at,
            seed=run.config.seed,
            settings=run.config.model_dump_json(),
            versions=json.dumps(run.versions),
            warnings=list(run.warnings),
            alternative_set_id=write_alternatives(connection, choice.alternatives),
            methods=list(run.methods),
            dialogue_id=run.dialogue_id,
            details=json.dumps(details),
            format=len(migrations()),
        )
        _write_sites(connection, run.run_id, choice)
        write_criteria(connection, run.run_id, choice)
        _write_choices(connection, run.run_id, choice)
        _write_build_order(connection, run.run_id, choice.build_order)
        write_studies(connection, run.run_id, run.studies)
        if run.plan:
            write_plan(connection, run.run_id, run.plan, run.config.currency)
        if local:
            write_attachments(connection, run.run_id, local)


def _write_sites(connection: Connection, run_id: str, choice: Choice) -> None:
    """Once for SQL, and once exactly, since longitude and latitude do not give the same metres."""
    listed, sites = car_park_table(choice), choice.sites.reset_index(drop=True)
    listed = listed.join(sites[sites.columns.difference(listed.columns, sort=False)], on="site_no")
    listed = listed.rename(columns={"group": "site_group"})
    write_rows(connection, "candidates", listed, run_id=run_id)
    exact = {"sites": choice.sites, "car_parks": choice.candidates.car_parks}
    write_tables(connection, "run_tables", exact, run_id=run_id, part="choice")


def _write_choices(connection: Connection, run_id: str, choice: Choice) -> None:
    choices: list[tuple[str, str | None, int]] = [("chosen", None, choice.beam.middle)]
    choices += [("neighbour", name, row) for name, row in choice.beam.characteristic.items()]
    table = DataFrame(choices, columns=["role", "criterion", "alternative_id"])
    insert(connection, "choices", table, run_id=run_id)


def _write_build_order(connection: Connection, run_id: str, order: DataFrame) -> None:
    values = {name: order[name].to_numpy(float) for name in order if name != "site_no"}
    steps = {"step": np.arange(len(order)) + 1, "site_no": order["site_no"].to_numpy(int)}
    table = pa.table(steps | value_columns(values, len(order)))
    insert(connection, "build_order", table, run_id=run_id)
