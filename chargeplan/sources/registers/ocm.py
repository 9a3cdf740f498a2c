"""Open Charge Map, as JSON or flattened to a table with a row for each connection."""

from collections import Counter
from collections.abc import Iterable, Iterator

from pandas import DataFrame, Series

from chargeplan.sources.json_records import Record
from chargeplan.sources.numerals import to_number
from chargeplan.sources.registers import rows
from chargeplan.sources.table import Table, row_labels

MARKS = ("addressinfolatitude", "id")
COLUMNS = r"id|.*(typeid|statusid|typetitle|quantity|powerkw|numberofpoints|title|addressline1)"

# Not operational, planned, removed, a duplicate.
_IDLE_STATUSES = {100, 150, 200, 210}
_PRIVATE_USAGES = {2, 3, 6}
_DC_CURRENT = 30
# From here on, a submission is a duplicate, gone, or spam.
_DELISTED = 1000
# What the server gives unless it is asked for more.
USUAL_PAGE = 100


def is_ocm(record: Record) -> bool:
    return isinstance(record.get("addressinfo"), dict)


def read_ocm(records: Iterable[Record]) -> DataFrame:
    """A row for each place."""
    return rows.from_places([_row(record)] for record in records)


def read_flat_ocm(table: Table) -> DataFrame:
    """The same from a table. A place's first row stands for it."""
    ids = table.text_of("ID").fillna(row_labels(table.rows))
    found = read_ocm(_nested(table, ids)).drop(columns=["lon", "lat", *rows.WORDED])
    table.facts["a row is"] = "a connection of a place"
    table.drop(ids.duplicated(), "another connection of a listed station")
    return found.set_axis(table.rows.index)


def _nested(table: Table, ids: Series) -> Iterator[Record]:
    text = table.text_of

    def plug(name: str) -> Series:
        return text(f"con-{name}", f"Connections.{name}", f"Connection.{name}", name)

    status = text("StatusTypeID", "StatusType.ID")
    usage = text("UsageTypeID", "UsageType.ID")
    submission = text("SubmissionStatusTypeID", "SubmissionStatus.ID")
    current = plug("CurrentTypeID")
    flat = DataFrame(
        {
            "id": ids,
            "numberofpoints": table.amount(table.choose("columns.points", None, "NumberOfPoints")),
            "statustypeid": to_number(status).mask(
                status.str.contains("(?i)^not |planned|removed"), 100
            ),
            "usagetypeid": to_number(usage).mask(usage.str.contains("(?i)^private"), 2),
            "submissionstatustypeid": to_number(submission).mask(
                submission.str.contains("(?i)delisted"), _DELISTED
            ),
            "title": text("AddressInfo.Title"),
            "addressline1": text("AddressInfo.AddressLine1"),
            "operator": text("OperatorInfo.Title"),
            "connectiontypeid": plug("ConnectionTypeID"),
            "currenttypeid": to_number(current).mask(current.str.upper() == "DC", _DC_CURRENT),
            "quantity": to_number(plug("Quantity")),
            "powerkw": rows.highest_power(plug("PowerKW")),
        }
    )
    places: dict[str, Record] = {}
    for values in flat.itertuples(index=False):
        row = {key: value for key, value in values._asdict().items() if value == value}
        nesting = {"addressinfo": row, "operatorinfo": {"title": row.get("operator")}}
        places.setdefault(row["id"], {**row, **nesting, "connections": []})["connections"].append(
            row
        )
    return iter(places.values())


def _row(place: Record) -> Record:
    address, plugs = place.get("addressinfo") or {}, place.get("connections") or []
    stated = max(0, round(float(place.get("numberofpoints") or 0)))
    fast = [plug for plug in plugs if _is_fast(plug)]
    points = stated or max(1, _at_once(plugs))
    unusable = None
    if max(_code(place, "submissionstatustype"), _code(place, "submissionstatus")) >= _DELISTED:
        unusable = rows.DELISTED
    elif _code(place, "statustype") in _IDLE_STATUSES:
        unusable = rows.NOT_IN_SERVICE
    elif _code(place, "usagetype") in _PRIVATE_USAGES:
        unusable = rows.NOT_PUBLIC
    operator = (place.get("operatorinfo") or {}).get("title")
    fast_points = min(points, _at_once(fast))
    fast_kw = max(map(_power_kw, fast), default=0)
    slow_kw = max((_power_kw(plug) for plug in plugs if not _is_fast(plug)), default=0)
    # Where all plugs are fast, a point beyond their number is of no known power.
    parts = [(fast_points, fast_kw), (points - fast_points, slow_kw)]
    is_rated = all(power_kw for count, power_kw in parts if count)
    return {
        "source_id": place.get("id"),
        "point_id": place.get("id"),
        "updated": place.get("datelaststatusupdate"),
        "name": address.get("title"),
        # Titles in brackets, such as (Unknown Operator), name nobody.
        "operator": None if str(operator).startswith("(") else operator,
        "address": address.get("addressline1"),
        "points": points,
        "fast_points": fast_points,
        "points_estimated": not stated,
        "power_kw": max(fast_kw, slow_kw) or None,
        "installed_kw": sum(count * power_kw for count, power_kw in parts) if is_rated else None,
        "speed_known": any(_code(plug, "currenttype") for plug in plugs),
        "unusable": unusable,
        "lon": address.get("longitude"),
        "lat": address.get("latitude"),
    }


def _code(record: Record, name: str) -> int:
    """A reference's id, which compact exports give alone and full ones within an object."""
    return int(record.get(f"{name}id") or (record.get(name) or {}).get("id") or 0)


def _power_kw(plug: Record) -> float:
    return max(rows.kilowatts(plug.get("powerkw")), default=0)


def _is_fast(plug: Record) -> bool:
    return _code(plug, "currenttype") == _DC_CURRENT or _power_kw(plug) >= rows.FAST_KW


def _at_once(plugs: list[Record]) -> int:
    """Cars that can surely charge together: plugs of different types often share a point."""
    by_type: Counter[object] = Counter()
    for plug in plugs:
        kind = plug.get("connectiontypeid") or _code(plug, "connectiontype")
        by_type[kind] += max(1, round(float(plug.get("quantity") or 1)))
    return max(by_type.values(), default=0)
