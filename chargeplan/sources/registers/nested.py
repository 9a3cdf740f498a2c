"""JSON of no known format whose places hold lists of points or plugs, as a row for each plug."""

import re
from collections.abc import Iterable, Iterator

from chargeplan.sources.json_records import Record, as_list

RECORD, POINT, PLUG = "record number", "evse", "connector"
_POINTS = re.compile(r"evses?|(charg(e|ing)_?|refill_?)?points|chargers|ports|stalls")
_PLUGS = re.compile(r"connectors?|connections|plugs|sockets|outlets")


def unnest(records: Iterable[Record]) -> Iterator[Record]:
    for number, record in enumerate(records, 1):
        place, points = _split(record, _POINTS)
        place, plugs = _split(place, _PLUGS)
        if not (points or plugs):
            yield record
            continue
        place[RECORD] = f"row {number}"
        for count, point in enumerate(points, 1):
            point, own = _split(point, _PLUGS)
            point["id"] = point.get("evse_id") or point.get("id") or f"row {number}/{count}"
            yield from ({**place, POINT: point, PLUG: plug} for plug in own or [{}])
        if not points:
            yield from ({**place, PLUG: plug} for plug in plugs)


def _split(record: Record, names: re.Pattern[str]) -> tuple[Record, list[Record]]:
    """The record without its list of that name, and the list."""
    for key, value in record.items():
        items = as_list(value)
        if names.fullmatch(key) and items and all(isinstance(item, dict) for item in items):
            return {other: item for other, item in record.items() if other != key}, items
    return dict(record), []
