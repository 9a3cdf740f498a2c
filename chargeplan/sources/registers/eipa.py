"""Poland's EIPA register, in which a pool holds stations and a station holds points."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import shapely
from geopandas import GeoDataFrame

from chargeplan.errors import InputError
from chargeplan.geometry import LONLAT
from chargeplan.text import decode

Record = dict[str, Any]
_DC_MODE = 7
_DC_INTERFACES = {11, 29, 30}
_NO_ACCESS = 1


def read_eipa(files: dict[str, Path]) -> GeoDataFrame:
    """A row for each station. The pool file is optional; it gives names and addresses."""
    folder = next(iter(files.values())).parent.name
    for kind in ("station", "point"):
        if kind not in files:
            raise InputError(f"{folder} lacks EIPA's {kind} file. Put it beside the others.")
    try:
        pools = {pool["id"]: pool for pool in _load(files["pool"])} if "pool" in files else {}
        points = defaultdict(list)
        for point in _load(files["point"]):
            points[point["station_id"]].append(point)
        rows = [
            _row(station, pools.get(station["pool_id"], {}), points[station["id"]])
            for station in _load(files["station"])
        ]
    except (KeyError, TypeError) as error:
        raise InputError(f"{folder}: an EIPA record is broken ({error}). Download again.") from None
    return GeoDataFrame(rows, crs=LONLAT)


def _load(path: Path) -> list[Record]:
    try:
        return json.loads(decode(path.read_bytes()))["data"]
    except json.JSONDecodeError as error:
        raise InputError(f"{path.name} is not complete JSON ({error}). Download again.") from None


def _row(station: Record, pool: Record, points: list[Record]) -> Record:
    plugs = [plug for point in points for plug in _plugs(point)]
    unusable = None
    if station["type"] != "E":
        unusable = "not electric"
    elif set(station["authentication_methods"]) == {_NO_ACCESS}:
        unusable = "not public"
    elif not points:
        unusable = "no charging points"
    street = " ".join(str(pool.get(key) or "") for key in ("street", "house_number")).strip()
    return {
        "source_id": str(station["id"]),
        "name": pool.get("name"),
        "operator": pool.get("operator_name") or (pool and f"EIPA {pool['operator_id']}") or None,
        "address": street or None,
        "points": len(points),
        "fast_points": sum(any(map(_is_direct_current, _plugs(point))) for point in points),
        "points_estimated": False,
        "power_kw": max(
            (float(plug["power"]) for plug in plugs if plug.get("power")), default=None
        ),
        "unusable": unusable,
        "geometry": _position(station) or _position(pool),
    }


def _plugs(point: Record) -> list[Record]:
    return [*(point.get("connectors") or ()), *(point.get("charging_solutions") or ())]


def _is_direct_current(plug: Record) -> bool:
    return plug.get("mode") == _DC_MODE or bool(_DC_INTERFACES & set(plug.get("interfaces") or ()))


def _position(record: Record) -> shapely.Point | None:
    """None where it is missing or a placeholder in whole degrees, such as 50, 19."""
    lon, lat = (float(record.get(key) or 0) for key in ("longitude", "latitude"))
    return None if lon.is_integer() and lat.is_integer() else shapely.Point(lon, lat)
