"""The refresh flow: from the sources to a snapshot in the warehouse."""

from dataclasses import dataclass
from pathlib import Path

from prefect import flow

from chargeplan.config import Config, load_config
from chargeplan.sources.area import read_area
from chargeplan.sources.fetch import localise
from chargeplan.sources.ingest import read_jobs
from flows.artifacts import publish_sources
from tasks.caching import Steps
from tasks.ingest import merge_sources, read_source
from warehouse.snapshots import write_snapshot
from warehouse.workspace import DEFAULT_WORKSPACE, Workspace


@dataclass(frozen=True)
class Refreshed:
    snapshot_id: str
    is_new: bool
    layer_rows: dict[str, int]
    warnings: tuple[str, ...]


@flow(name="refresh", persist_result=False)
def refresh(
    config: Path = Path("pipeline.yaml"),
    overrides: tuple[str, ...] = (),
    workspace: Path = DEFAULT_WORKSPACE,
) -> Refreshed:
    """Fetch and read every source, and store a snapshot unless an equal one is there."""
    return ingest(Steps(Workspace(workspace.resolve())), load_config(config, overrides), again=True)


def ingest(steps: Steps, config: Config, *, again: bool) -> Refreshed:
    """Local files are always checked; what was fetched before is fetched anew only `again`."""
    with steps.timed("fetch"):
        config = localise(config, steps.workspace.downloads, again=again)
    area = steps.run(read_area, config.area)
    outline = steps.store.share(area.load().layers["area"])
    calls = {
        f"{number}: {Path(job.source.path).name}": (job.reader, job.source, outline, *job.options)
        for number, job in enumerate(read_jobs(config.sources), 1)
    }
    readings = [area, *steps.fan_out(read_source, calls).values()]
    city = steps.run(merge_sources, readings, config.merge_stations, config.estimates).load()
    with steps.timed("snapshot"):
        snapshot_id, is_new = write_snapshot(steps.workspace.database, config.name, city)
        publish_sources(config.name, city)
    rows = {name: len(layer) for name, layer in city.layers.items()}
    return Refreshed(snapshot_id, is_new, rows, city.warnings)
