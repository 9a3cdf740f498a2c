"""Tasks that read the sources. Each is cached on its own files' content."""

from collections.abc import Callable, Sequence
from typing import Any

from geopandas import GeoDataFrame

from chargeplan.config.sources import EstimateSettings, FileSource, MergeSettings
from chargeplan.model.city import City
from chargeplan.sources.assemble import assemble_city
from chargeplan.sources.reading import Reading
from warehouse.snapshots import snapshot_id_of
from warehouse.store import Ref


def read_source(
    reader: Callable[..., Reading], source: FileSource, area: Ref[GeoDataFrame], *options: Any
) -> Reading:
    return reader(source, area.load(), *options)


def merge_sources(
    readings: Sequence[Ref[Reading]], merging: MergeSettings, estimates: EstimateSettings
) -> City:
    return assemble_city([reading.load() for reading in readings], merging, estimates)


def identify_snapshot(name: str, stored: Ref[City]) -> tuple[str, dict[str, int], City]:
    """The snapshot's id, its layers' sizes, and the city without its layers."""
    city = stored.load()
    rows = {layer: len(frame) for layer, frame in city.layers.items()}
    return snapshot_id_of(name, city), rows, City({}, city.sources, city.warnings)
