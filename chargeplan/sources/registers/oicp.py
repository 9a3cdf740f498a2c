"""Hubject's OICP, as the Swiss national register has it: a record for each point."""

import re
from collections.abc import Iterable

from pandas import DataFrame

from chargeplan.sources.json_records import Record, as_list
from chargeplan.sources.registers import rows
from chargeplan.sources.registers.speeds import is_direct


def is_oicp(record: Record) -> bool:
    return {"evseid", "geocoordinates"} <= record.keys()


def read_oicp(records: Iterable[Record]) -> DataFrame:
    """A row for each point."""
    return rows.from_places([_row(record)] for record in records)


def _row(point: Record) -> Record:
    facilities = as_list(point.get("chargingfacilities"))
    # Before version 2.2 a facility was a phrase, such as "380 - 480V, 3-Phase ≤32A".
    described = [item for item in facilities if isinstance(item, dict)]
    kinds = [*as_list(point.get("plugs")), *(item.get("powertype") for item in described)]
    names = as_list(point.get("chargingstationnames"))
    return {
        "source_id": point.get("chargingstationid") or point["evseid"],
        "point_id": point["evseid"],
        "updated": point.get("lastupdate"),
        "name": names[0].get("value") if names else point.get("chargingstationname"),
        "operator": point.get("operatorname") or point.get("operatorid"),
        "address": (point.get("address") or {}).get("street"),
        **rows.one_point(
            powers=[kw for item in described for kw in rows.kilowatts(item.get("power"))],
            direct=[is_direct(kind) for kind in kinds if kind],
        ),
        "access": point.get("accessibility"),
        "status": "deleted" if point.get("deltatype") == "delete" else None,
        **_position(point["geocoordinates"] or {}),
    }


def _position(where: Record) -> Record:
    if degrees := where.get("decimaldegree") or where.get("degreeminuteseconds"):
        return {"lon": degrees.get("longitude"), "lat": degrees.get("latitude")}
    pair = re.findall(r"-?\d+(?:\.\d+)?", str(where.get("google")))
    return {"lat": pair[0], "lon": pair[1]} if len(pair) == 2 else {}
