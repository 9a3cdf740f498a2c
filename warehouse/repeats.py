"""What a repeated run needs of the warehouse. It is plain SQL, and so quick to import."""

import json
from datetime import datetime
from pathlib import Path

from warehouse.database import transaction

# The tables that hold a part of a run, besides its row in `runs`.
RUN_TABLES = (
    "attachments",
    "build_list",
    "build_order",
    "candidates",
    "choices",
    "criteria",
    "plan_years",
    "plans",
    "run_tables",
    "studies",
    "study_stations",
    "study_tables",
)


def is_current(database: Path, run_id: str, sources_id: str) -> bool:
    """Whether the run is stored, and its snapshot is the last that those sources gave."""
    query = """
        SELECT 1 FROM runs WHERE run_id = ? AND snapshot_id =
            (SELECT arg_max(snapshot_id, refreshed_at) FROM refreshes WHERE sources_id = ?)
    """
    with transaction(database) as connection:
        return bool(connection.execute(query, [run_id, sources_id]).fetchall())


def is_accepted(database: Path, run_id: str) -> bool:
    """Whether the run is a plan that a planner accepted in explore."""
    query = "SELECT 1 FROM runs WHERE run_id = ? AND dialogue_id NOTNULL"
    with transaction(database) as connection:
        return bool(connection.execute(query, [run_id]).fetchall())


def copy_run(database: Path, run_id: str, *, new_id: str, started_at: datetime, out: Path) -> None:
    """Store a run again under another id. The two share their alternatives and blobs."""
    with transaction(database) as connection:
        query = "SELECT details FROM runs WHERE run_id = ?"
        details = json.loads(connection.execute(query, [run_id]).fetchall()[0][0])
        connection.execute(
            "INSERT INTO runs SELECT * REPLACE (? AS run_id, ? AS started_at, ? AS details) "
            "FROM runs WHERE run_id = ?",
            [new_id, started_at, json.dumps(details | {"out": str(out)}), run_id],
        )
        for table in RUN_TABLES:
            connection.execute(
                f"INSERT INTO {table} SELECT * REPLACE (? AS run_id) FROM {table} "
                "WHERE run_id = ? ORDER BY rowid",
                [new_id, run_id],
            )
