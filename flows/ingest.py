"""From the sources to a snapshot in the warehouse."""

import hashlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from chargeplan.common.text import counted
from chargeplan.config import Config
from chargeplan.config.load import file_sources
from chargeplan.config.sources import Services
from chargeplan.errors import InputError
from chargeplan.model.changes import Changes, compare_cities, shrunken
from chargeplan.model.city import City
from chargeplan.report.artifacts import source_artifacts
from chargeplan.sources.fetch import localised
from chargeplan.sources.files import sha256
from chargeplan.sources.ingest import read_jobs
from chargeplan.sources.web import is_worth_retrying, retry_waits_s
from flows.artifacts import publish
from tasks import ingest as tasks
from tasks.define import Result, uncached_task
from tasks.steps import Steps, log, say
from warehouse.database import check_warehouse
from warehouse.history import last_refresh, write_refresh
from warehouse.snapshots import has_snapshot, read_snapshot, write_snapshot

T = TypeVar("T")

_MAX_DELAYS = 50  # Prefect takes no more, and repeats the last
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
    """`local` names files in place of URLs. `losses` has a sentence for each source that shrank.

    `sources` is the text of the artifact that lists them, and `fetched` has each download's hash.
    """

    refreshed: Refreshed
    local: Config
    losses: tuple[str, ...]
    sources: str
    fetched: dict[str, str]


def ingest(steps: Steps, config: Config, *, again: bool) -> Ingested:
    """Local files are always checked; what was fetched before is fetched anew only `again`."""
    database, downloads = steps.workspace.database, steps.workspace.downloads.resolve()
    check_warehouse(database)
    with ExitStack() as stack:
        with steps.timed("fetch"):
            repeat = partial(_fetch_with_retries, steps)
            fetching = localised(config, downloads, again=again, repeat=repeat, say=say)
            local = stack.enter_context(fetching)
        city = _read_sources(steps, local.now)
        identified = steps.run(tasks.identify_snapshot, config.name, city)
        snapshot_id, rows, bare = identified.load()
        with steps.timed("snapshot"):
            is_new, changes, losses = steps.after(identified).do(
                snapshot, database, config, snapshot_id, bare, city.load, refuse_losses=again
            )
    sizes = ", ".join(f"{count:,} {layer}" for layer, count in rows.items() if layer != "area")
    log(f"Snapshot {snapshot_id} is {'new' if is_new else 'known'}: {sizes}.")
    artifacts = source_artifacts(bare, changes)
    for topic, text in artifacts.items():
        publish(config.name, topic, text)
    refreshed = Refreshed(snapshot_id, is_new, rows, changes, (*losses, *bare.warnings))
    downloaded = (Path(source.path) for _, source in file_sources(local.afterwards))
    fetched = {str(path): sha256(path) for path in downloaded if downloads in path.parents}
    return Ingested(refreshed, local.afterwards, tuple(losses), artifacts["sources"], fetched)


def sources_id(config: Config) -> str:
    """What the warehouse knows these settings of area and sources by."""
    settings = config.model_dump_json(include=SOURCE_KEYS - {"services"})
    return hashlib.sha256(settings.encode()).hexdigest()[:16]


def _fetch_with_retries(steps: Steps, request: Callable[[], T], what: str, services: Services) -> T:
    return steps.do_with(
        tasks.fetch,
        partial(tasks.fetch, request),
        label=what,
        retries=services.retries,
        retry_delay_seconds=retry_waits_s(services)[:_MAX_DELAYS] or None,
        retry_condition_fn=lambda task, run, state: is_worth_retrying(state.data),
    )


def _read_sources(steps: Steps, config: Config) -> Result[City]:
    area = steps.after_all().run(tasks.read_area, config.area, config.sources.osm)
    outline = steps.after(area).share(area.load().layers["area"])
    calls = {
        f"{number}: {Path(job.source.path).name}": (job.reader, job.source, outline, job.options)
        for number, job in enumerate(read_jobs(config.sources), 1)
    }
    readings = steps.fan_out(tasks.read_source, calls).values()
    log(f"Read the area and {counted(len(readings), 'source')}.")
    return steps.run(
        tasks.merge_sources, [area, *readings], config.merge_stations, config.estimates
    )


@uncached_task
def snapshot(
    database: Path,
    config: Config,
    snapshot_id: str,
    bare: City,
    load_city: Callable[[], City],
    *,
    refuse_losses: bool,
) -> tuple[bool, Changes | None, list[str]]:
    """Store the city. Returns whether it is new, what changed, and the sources that shrank.

    A source that has shrunk stops a refresh. In a plan it is the planner's own edit, and warns.
    """
    last = last_refresh(database, sources_id(config))
    losses = shrunken(last.sources, bare.sources, config.refresh.max_shrink) if last else []
    if losses and refuse_losses:
        raise InputError(
            f"{' '.join(losses)} The last snapshot stays. If the loss is real, refresh "
            "once with --set refresh.max_shrink=1."
        )
    is_new, changes = False, None
    if not has_snapshot(database, snapshot_id):
        _, is_new = write_snapshot(database, config.name, load_city(), snapshot_id)
    if last and last.snapshot_id != snapshot_id:
        before = read_snapshot(database, last.snapshot_id)
        changes = compare_cities(before, load_city(), config.merge_stations.distance_m)
    if changes or not last:
        write_refresh(database, sources_id(config), snapshot_id, changes)
    return is_new, changes, losses
