"""Write a finished run to the warehouse, whole or not at all."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from pandas import DataFrame

from chargeplan.config import Config
from chargeplan.decision.alternatives import Alternatives
from chargeplan.planning.choice import Choice
from chargeplan.planning.run import Run
from chargeplan.report.exports import alternative_tables, car_park_table
from warehouse.attachments import write_attachments
from warehouse.database import has_row, insert, transaction
from warehouse.studies import write_studies


def write_run(
    database: Path, run: Run, local: Config | None = None, out: Path | None = None
) -> None:
    """`local` is the configuration with its URLs fetched; its scenarios' files are kept too.

    `out` is where the run's outputs go.
    """
    choice, set_id = run.choice, alternative_set_id(run.choice.alternatives)
    details = {
        "out": out and str(out),
        "notes": choice.notes,
        "warnings": choice.warnings,
        "shortfall": choice.alternatives.shortfall,
        "gains": [asdict(gain) for gain in choice.optimum.gains],
    }
    with transaction(database) as connection:
        connection.execute(
            "INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [
                *(run.run_id, run.config.name, run.snapshot_id, run.started_at, run.config.seed),
                *(run.config.model_dump_json(), json.dumps(run.versions), list(run.warnings)),
                *(set_id, list(run.methods), run.dialogue_id, json.dumps(details)),
            ],
        )
        if not has_row(connection, "alternative_sets", "alternative_set_id", set_id):
            for table in alternative_tables(choice.alternatives, "site_nos"):
                insert(connection, "alternative_sets", table, alternative_set_id=set_id)
        _write_choice(connection, run.run_id, choice)
        write_studies(connection, run.run_id, run.studies)
        if local:
            write_attachments(connection, run.run_id, local)


def alternative_set_id(alternatives: Alternatives) -> str:
    """The same for equal sets, whether they were just made or read back."""
    names, codes = np.unique(alternatives.origins, return_inverse=True)
    hashed = hashlib.sha256(json.dumps([[c.id for c in alternatives.criteria], [*names]]).encode())
    members = alternatives.plans.members
    members = members.astype(np.min_scalar_type(members.max()), copy=False)
    plans = (alternatives.plans.starts, members, codes)
    for array in (*plans, alternatives.values, alternatives.is_pareto, alternatives.costs):
        hashed.update(np.ascontiguousarray(array).data)
    return hashed.hexdigest()[:16]


def _write_choice(connection: Connection, run_id: str, choice: Choice) -> None:
    beam, criteria = choice.beam, choice.criteria
    parks = car_park_table(choice).rename(columns={"group": "site_group"})
    insert(connection, "candidates", parks, run_id=run_id)
    by_id: dict[str, Mapping[str, float | None]] = {
        "today": choice.today,
        "total": choice.totals,
        "best_possible": choice.optimum.best,
        "bound": choice.optimum.bound,
    }
    points = ("aspiration", "reservation", "indifference", "preference", "veto")
    table = DataFrame(
        [(c.id, c.name, c.unit, c.maximised, c.estimated) for c in criteria],
        columns=["criterion", "name", "unit", "maximised", "estimated"],
    ).assign(
        plan=choice.alternatives.values[beam.middle],
        **{key: np.array([row.get(c.id) for c in criteria], float) for key, row in by_id.items()},
        **{name: getattr(beam, name) for name in points},
    )
    insert(connection, "criteria", table.replace(np.inf, np.nan), run_id=run_id)
    order = choice.build_order.assign(step=np.arange(len(choice.build_order)) + 1)
    insert(connection, "build_order", order, run_id=run_id)
    choices: list[tuple[str, str | None, int]] = [("chosen", None, beam.middle)]
    choices += [("neighbour", name, row) for name, row in beam.characteristic.items()]
    table = DataFrame(choices, columns=["role", "criterion", "alternative_id"])
    insert(connection, "choices", table, run_id=run_id)
