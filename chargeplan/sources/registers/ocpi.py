"""OCPI locations, whose EVSEs are the points."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress

from pandas import DataFrame

from chargeplan.sources.json_records import Record, as_list
from chargeplan.sources.registers import rows

# A point that is broken today is still part of the network.
_PASSING_FAULTS = ("INOPERATIVE", "OUTOFORDER")
_FOR_SOME_PEOPLE = {"CUSTOMERS", "DISABLED", "EMPLOYEES", "TAXIS", "TENANTS"}
# Up to here a voltage is measured against neutral; above, between phases.
_PHASE_VOLTS = 300


def is_ocpi(record: Record) -> bool:
    """Other formats have `evses` too, but not with these keys."""
    evses = [evse for evse in as_list(record.get("evses")) if isinstance(evse, dict)]
    plugs = [plug for evse in evses for plug in as_list(evse.get("connectors"))]
    keys = {key for part in (record, *evses, *plugs) if isinstance(part, dict) for key in part}
    has_position = "coordinates" in keys
    return has_position and bool(keys & {"party_id", "uid", "power_type", "max_electric_power"})


def read_ocpi(locations: Iterable[Record]) -> DataFrame:
    """A row for each EVSE, and one without points for a location that has none."""
    return rows.from_places(map(_rows, locations))


def _rows(location: Record) -> Iterator[Record]:
    hidden = str(location.get("publish")).lower() == "false"
    operator = location.get("operator") or {}
    for evse in location.get("evses") or [{}]:
        plugs = evse.get("connectors") or []
        position = location.get("coordinates") or evse.get("coordinates") or {}
        currents = [str(plug["power_type"]) for plug in plugs if plug.get("power_type")]
        point = rows.one_point(
            powers=list(map(_power_kw, plugs)),
            direct=[current.strip().upper() == "DC" for current in currents],
        )
        status = str(evse.get("status") or "").strip().upper()
        restrictions = {str(word).upper() for word in as_list(evse.get("parking_restrictions"))}
        yield {
            "source_id": location.get("id"),
            "point_id": evse.get("uid") or evse.get("evse_id"),
            "updated": location.get("last_updated"),
            "name": location.get("name"),
            "operator": (operator.get("name") if isinstance(operator, dict) else operator)
            or location.get("party_id"),
            "address": str(location.get("address") or "").strip() or None,
            **point,
            "points": 1 if evse else 0,
            "unusable": rows.NOT_PUBLIC if hidden else None,
            "status": None if status in _PASSING_FAULTS else status,
            "access": _access(restrictions),
            "vehicle": "motorcycles" if "MOTORCYCLES" in restrictions else None,
            "lon": position.get("longitude"),
            "lat": position.get("latitude"),
        }


def _access(restrictions: set[str]) -> str | None:
    """Such as `reserved for customers`, which the option `usable` can name."""
    people = sorted(restrictions & _FOR_SOME_PEOPLE)
    return f"reserved for {' and '.join(people).lower()}" if people else None


def _power_kw(plug: Record) -> float:
    def number(*keys: str) -> float:
        for key in keys:
            with suppress(ValueError):  # missing, or a word such as n/a
                if value := float(str(plug.get(key)).replace(",", ".")):
                    return value
        return 0

    if stated := number("max_electric_power"):
        return rows.watts_as_kw(stated)
    volts, amperes = number("max_voltage", "voltage"), number("max_amperage", "amperage")
    phases = 1.0
    if str(plug.get("power_type")).strip().upper() == "AC_3_PHASE":
        phases = 3 if volts <= _PHASE_VOLTS else math.sqrt(3)
    return round(phases * volts * amperes / 1000, 1)
