"""DATEX II, as JSON or XML: a site holds stations, and a station holds refill points.

Countries' profiles wrap the same values in different objects, so each is looked for by its name at
any depth.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from pandas import DataFrame

from chargeplan.sources.json_records import Record, as_list
from chargeplan.sources.registers import rows
from chargeplan.sources.registers.speeds import is_direct

SITE = "energyinfrastructuresite"
_STATION = "energyinfrastructurestation"
_POWERS = ("availablechargingpower", "maxpoweratsocket")
_KINDS = ("currenttype", "chargingmode", "connectortype")


def is_datex(record: Record) -> bool:
    return _STATION in record or {"idg", "locationreference"} <= record.keys()


def read_datex(sites: Iterable[Record]) -> DataFrame:
    """A row for each point, or for a station that only counts its points."""
    return rows.from_places(map(_rows, sites))


def _rows(site: Record) -> Iterator[Record]:
    for station in as_list(site.get(_STATION)) or [{}]:
        where = [station.get("locationreference"), site.get("locationreference")]
        common = {
            "source_id": _id(site),
            "updated": site.get("lastupdated"),
            "name": _first([site.get("name"), station.get("name")]),
            "operator": _first([site.get("operator"), station.get("operator")], "name"),
            "address": _first(list(_under(where, "addressline")), "text"),
            "lon": _first(where, "longitude"),
            "lat": _first(where, "latitude"),
        }
        vehicles = [site.get("applicableforvehicles"), station.get("applicableforvehicles")]
        points = as_list(station.get("refillpoint"))
        for point in points:
            own = list(_under(point, "applicableforvehicles"))
            yield (
                common | _point(point) | {"vehicle": " ".join(_all(own or vehicles, "vehicletype"))}
            )
        if not points:
            yield common | {"points": float(_first(station.get("numberofrefillpoints")) or 0)}


def _point(point: Record) -> Record:
    return {
        "point_id": _id(point) or _first(point, "idg"),
        **rows.one_point(
            powers=[kw for key in _POWERS for text in _all(point, key) for kw in _kilowatts(text)],
            direct=[is_direct(text) for key in _KINDS for text in _all(point, key)],
        ),
    }


def _kilowatts(text: str) -> list[float]:
    return [rows.watts_as_kw(float(text))] if float(text) > 0 else []


def _id(record: Record) -> str | None:
    return record.get("idg") or record.get("id")


def _under(value: Any, key: str) -> Iterator[Any]:
    """What stands under this key, at any depth."""
    for item in as_list(value):
        if isinstance(item, list):
            yield from _under(item, key)
        elif isinstance(item, dict):
            for name, inner in item.items():
                yield from [inner] if name == key else _under(inner, key)


def _texts(value: Any) -> Iterator[str]:
    """Plain values, which may be wrapped as `{values: [{lang, value}]}`."""
    for item in as_list(value):
        if isinstance(item, dict):
            yield from _texts(item.get("value", item.get("values")))
        elif isinstance(item, list):
            yield from _texts(item)
        elif item is not None:
            yield str(item)


def _all(value: Any, key: str) -> list[str]:
    return list(_texts(list(_under(value, key))))


def _first(value: Any, key: str | None = None) -> str | None:
    return next(iter(_all(value, key) if key else _texts(value)), None)
