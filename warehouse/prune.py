"""Free a workspace of what no run needs. Runs are never removed."""

import shutil
import time
from dataclasses import dataclass

from warehouse.database import transaction
from warehouse.workspace import Workspace

_DAY_S = 86_400


@dataclass(frozen=True)
class Pruned:
    cache_files: int
    cache_bytes: int
    snapshots: tuple[str, ...]


def prune(workspace: Workspace, days: float, *, dry_run: bool = False) -> Pruned:
    """Remove cached results unused for that long, and snapshots that nothing refers to.

    The latest snapshot of each configuration stays, for the next refresh to compare with.
    """
    with transaction(workspace.database) as connection:
        unused = connection.execute(
            """
            SELECT snapshot_id FROM snapshots
            EXCEPT SELECT snapshot_id FROM runs
            EXCEPT SELECT arg_max(snapshot_id, refreshed_at) FROM refreshes GROUP BY sources_id
            """
        ).fetchall()
        snapshots = sorted(snapshot_id for (snapshot_id,) in unused)
        tables = connection.execute(
            "SELECT table_name FROM duckdb_columns() JOIN duckdb_tables() USING (table_oid, "
            "table_name) WHERE column_name = 'row_no'"
        ).fetchall()
        for (table,) in [*tables, ("snapshots",)] if snapshots and not dry_run else ():
            connection.execute(f'DELETE FROM "{table}" WHERE snapshot_id IN ?', [snapshots])

    limit = time.time() - days * _DAY_S
    kept = (*workspace.results.glob("[!.]*.zip"), *workspace.reports.glob("[!.]*.html"))
    old = [path for path in kept if path.stat().st_mtime <= limit]
    size = sum(path.stat().st_size for path in old)
    for path in () if dry_run else old:
        path.unlink(missing_ok=True)
        (workspace.records / path.stem).unlink(missing_ok=True)
    # What a killed run left half written. A running one's files are younger.
    for path in () if dry_run else [*workspace.root.rglob(".partial-*")]:
        if path.exists() and path.stat().st_mtime < time.time() - _DAY_S:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    return Pruned(len(old), size, tuple(snapshots))
