"""Rows that can be judged only once the other sources are read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from geopandas import GeoDataFrame

from chargeplan.sources.reading import Reading


def recounted(
    reading: Reading,
    layers: Mapping[str, GeoDataFrame],
    dropped: Mapping[str, int],
    notes: Sequence[str],
) -> Reading:
    """The reading with other layers, and with the rows that were dropped to make them counted."""
    (record,) = reading.records
    more = {reason: int(count) for reason, count in dropped.items() if count}
    record = replace(record, dropped={**record.dropped, **more})
    return Reading(layers, (record,), (*reading.warnings, *notes))
