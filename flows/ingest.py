"""From the sources to a snapshot in the warehouse."""

import hashlib
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from chargeplan.config import Config
from chargeplan.errors import InputError
from chargeplan.model.changes import Changes, compare_cities, shrunken
from chargeplan.sources.area import read_area
from chargeplan.sources.fetch import localised
from chargeplan.sources.ingest import read_jobs
from flows.artifacts import publish_sources
from tasks.ingest import identify_snapshot, merge_sources, read_source
from tasks.steps import Steps
from warehouse.database import check_warehouse
from warehouse.history import last_refresh, write_refresh
from warehouse.snapshots import has_snapshot, read_snapshot, write_snapshot

SOURCE_KEYS = {"name", "area", "sources", "estimates", "merge_stations", "services"}


@dataclass(frozen=True)
class Refreshed:
    """`changes` is given if the same sources gave another snapshot the last time."""

    snapshot_id: str
    is_new: bool
    layer_rows: dict[str, int]
    changes: Changes | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Ingested:
    """`local` names files in place of URLs. `losses` has a sentence for each source that shrank."""

    refreshed: Refreshed
    local: Config
    losses: tuple[str, ...]


def ingest(steps: Steps, config: Config, *, again: bool) -> Ingested:
    """Local files are always checked; what was fetched before is fetched anew only `again`.

    A source that has shrunk stops a refresh. In a plan it is the planner's own edit, and warns.
    """
    database = steps.workspace.database
    check_warehouse(database)
    settings = config.model_dump_json(include=SOURCE_KEYS - {"services"})
    sources_id = hashlib.sha256(settings.encode()).hexdigest()[:16]
    with ExitStack() as stack:
        with steps.timed("fetch"):
            fetching = localised(config, steps.workspace.downloads, again=again)
            local = stack.enter_context(fetching)
        config = local.now
        area = steps.run(read_area, config.area, config.sources.osm)
        outline = steps.store.share(area.load().layers["area"])
        calls = {
            f"{n}: {Path(job.source.path).name}": (job.reader, job.source, outline, *job.options)
            for n, job in enumerate(read_jobs(config.sources), 1)
        }
        readings = [area, *steps.fan_out(read_source, calls).values()]
        city = steps.run(merge_sources, readings, config.merge_stations, config.estimates)
        snapshot_id, rows, bare = steps.run(identify_snapshot, config.name, city).load()
        with steps.timed("snapshot"):
            last, changes, is_new = last_refresh(database, sources_id), None, False
            losses = shrunken(last.sources, bare.sources, config.refresh.max_shrink) if last else []
            if losses and again:
                raise InputError(
                    f"{' '.join(losses)} The last snapshot stays. If the loss is real, refresh "
                    "once with --set refresh.max_shrink=1."
                )
            if not has_snapshot(database, snapshot_id):
                is_new = write_snapshot(database, config.name, city.load())[1]
            if last and last.snapshot_id != snapshot_id:
                before = read_snapshot(database, last.snapshot_id)
                changes = compare_cities(before, city.load(), config.merge_stations.distance_m)
            if changes or not last:
                write_refresh(database, sources_id, snapshot_id, changes)
    publish_sources(config.name, bare, changes)
    refreshed = Refreshed(snapshot_id, is_new, rows, changes, (*losses, *bare.warnings))
    return Ingested(refreshed, local.afterwards, tuple(losses))
