"""Tasks that read the sources. Each is cached on its own files' content."""

from collections.abc import Callable, Sequence
from typing import Any

from geopandas import GeoDataFrame

from chargeplan.city import City
from chargeplan.config.sources import EstimateSettings, FileSource, MergeSettings
from chargeplan.sources.assemble import assemble_city
from chargeplan.sources.reading import Reading
from warehouse.store import Ref


def read_source(
    reader: Callable[..., Reading], source: FileSource, area: Ref[GeoDataFrame], *options: Any
) -> Reading:
    return reader(source, area.load(), *options)


def merge_sources(
    readings: Sequence[Ref[Reading]], merging: MergeSettings, estimates: EstimateSettings
) -> City:
    return assemble_city([reading.load() for reading in readings], merging, estimates)
