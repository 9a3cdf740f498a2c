"""Tasks that fetch and read the sources. Each reading is cached on its own files' content."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from geopandas import GeoDataFrame

from chargeplan.config.sources import AreaSettings, EstimateSettings, FileSource, MergeSettings
from chargeplan.model.city import City
from chargeplan.sources import area
from chargeplan.sources.assemble import assemble_city
from chargeplan.sources.reading import Reading
from tasks.define import cached_task, uncached_task
from warehouse.snapshots import snapshot_id_of
from warehouse.store import Ref

T = TypeVar("T")


@uncached_task
def fetch(request: Callable[[], T]) -> T:
    """One request to a server, which Prefect repeats if it fails."""
    return request()


@cached_task
def read_area(settings: AreaSettings, osm: FileSource | None) -> Reading:
    return area.read_area(settings, osm)


@cached_task
def read_source(
    reader: Callable[..., Reading],
    source: FileSource,
    outline: Ref[GeoDataFrame],
    options: Sequence[Any],
) -> Reading:
    return reader(source, outline.load(), *options)


@cached_task
def merge_sources(
    readings: Sequence[Ref[Reading]], merging: MergeSettings, estimates: EstimateSettings
) -> City:
    return assemble_city([reading.load() for reading in readings], merging, estimates)


@cached_task
def identify_snapshot(name: str, stored: Ref[City]) -> tuple[str, dict[str, int], City]:
    """The snapshot's id, its layers' sizes, and the city without its layers."""
    city = stored.load()
    rows = {layer: len(frame) for layer, frame in city.layers.items()}
    return snapshot_id_of(name, city), rows, City({}, city.sources, city.warnings)
