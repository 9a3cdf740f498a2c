"""Poland's EIPA register, in which a pool holds stations and a station holds points."""

from collections import defaultdict
from pathlib import Path

from pandas import DataFrame

from chargeplan.common.text import counted
from chargeplan.errors import InputError
from chargeplan.sources.json_records import Record, read_records
from chargeplan.sources.registers import rows
from chargeplan.sources.table import Table

HOME = ((14, 49, 25, 55),)
_DC_MODE = "7"
_DC_INTERFACES = {"11", "29", "30"}
_NO_ACCESS = "1"
_POOL_KEYS = ("name", "operator_name", "operator_id", "street", "house_number")
_AXES = ("longitude", "latitude")

# Whether a point gives direct current, and its highest power.
Point = tuple[bool, float]


def read_eipa(table: Table, files: dict[str, Path]) -> DataFrame:
    """A row for each station. The pool file is optional; it gives names and addresses."""
    for kind in ("station", "point"):
        if kind not in files:
            folder = next(iter(files.values())).parent.name
            raise InputError(
                f"{folder} lacks EIPA's {kind} file, or it is empty or not plain JSON. "
                "Put it beside the others, as downloaded."
            )
    table.facts["files"] = ", ".join(sorted(file.name for file in files.values()))
    pools = {
        _key(pool["id"]): {key: pool.get(key) for key in (*_POOL_KEYS, *_AXES)}
        for pool in (read_records(files["pool"]) if "pool" in files else ())
    }
    points = defaultdict(list)
    for point in read_records(files["point"]):
        points[_key(point["station_id"])].append(_point(point))
    found = rows.from_records(
        _row(station, pools.get(_key(station["pool_id"]), {}), points.pop(_key(station["id"]), []))
        for station in read_records(files["station"])
    )
    if orphans := sum(map(len, points.values())):
        table.note(
            f"left out {counted(orphans, 'point')} of stations that {files['station'].name} lacks. "
            "Download all files on one day."
        )
    return found


def _key(number: object) -> str:
    """An id or a code, whether a tool has saved it as 7, 7.0 or "7"."""
    return str(number).removesuffix(".0")


def _codes(record: Record, key: str) -> set[str]:
    return set(map(_key, record.get(key) or ()))


def _point(point: Record) -> Point:
    plugs = [*(point.get("connectors") or ()), *(point.get("charging_solutions") or ())]
    direct = any(
        _key(plug.get("mode")) == _DC_MODE or _DC_INTERFACES & _codes(plug, "interfaces")
        for plug in plugs
    )
    return direct, max((kw for p in plugs for kw in rows.kilowatts(p.get("power"))), default=0)


def _row(station: Record, pool: Record, points: list[Point]) -> Record:
    unusable = None
    if station["type"] != "E":
        unusable = rows.NOT_ELECTRIC
    elif _codes(station, "authentication_methods") == {_NO_ACCESS}:
        unusable = rows.NOT_PUBLIC
    street = " ".join(str(pool.get(key) or "") for key in ("street", "house_number")).strip()
    return {
        "source_id": station["id"],
        "name": pool.get("name"),
        "operator": pool.get("operator_name") or (pool and f"EIPA {pool['operator_id']}") or None,
        "address": street or None,
        "points": len(points),
        "fast_points": sum(direct for direct, _ in points),
        "points_estimated": False,
        "power_kw": max((power_kw for _, power_kw in points), default=0) or None,
        "installed_kw": sum(kw for _, kw in points) if all(kw for _, kw in points) else None,
        "unusable": unusable,
        **(_position(station) or _position(pool)),
    }


def _position(record: Record) -> Record:
    """Nothing where it is missing or a placeholder in whole degrees, such as 50, 19."""
    lon, lat = (float(str(record.get(key) or 0).replace(",", ".")) for key in _AXES)
    is_real = lon and lat and not (lon.is_integer() and lat.is_integer())
    return {"lon": lon, "lat": lat} if is_real else {}
