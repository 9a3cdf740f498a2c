"""The Bundesnetzagentur's register, in which a row is a device with one or more points."""

from collections.abc import Iterable, Iterator

import numpy as np
from pandas import DataFrame

from chargeplan.sources.json_records import Record
from chargeplan.sources.numerals import to_number
from chargeplan.sources.registers import folding, rows
from chargeplan.sources.registers.speeds import is_direct
from chargeplan.sources.table import Table

MARKS = ("anzahl(der)?ladepunkte", "betreiber", "steckertypen1")
_DEVICE_POWER = "(anschlussleistung|nennleistungladeeinrichtung)(kw)?"
COLUMNS = (
    r"anzahl.*|betreiber|steckertypen\d|p\dkw|nennleistungstecker\d|strasse|adresse|hausnummer"
    rf"|status|ladeeinrichtungsid|standortbezeichnung|anzeigename.*|{_DEVICE_POWER}"
    rf"|{folding.VERSION_COLUMNS}"
)
HOME = ((5, 47, 16, 56),)


def read_bnetza(table: Table) -> DataFrame:
    """A row for each device; identical rows are distinct devices, unless they have one id."""
    text = table.text_of
    table.facts["a row is"] = "a device"
    device = folding.station_key(table, text("Ladeeinrichtungs-ID"))
    if device.duplicated().any():
        folding.drop_older_versions(table, device, device)
        table.drop(device[table.rows.index].duplicated(keep="last"), rows.REPEATED)

    def per_point(pattern: str) -> DataFrame:
        cells = DataFrame({c: table.text(c) for c in table.matching(pattern)}, table.rows.index)
        return cells.mask(cells == "Keine Angabe")

    stated = table.amount(table.require("columns.points", None, *table.matching(MARKS[0])))
    plugs = per_point(r"steckertypen\d")
    points = stated.fillna(plugs.notna().sum(axis=1).clip(lower=1)).round()
    direct = sum(plugs[name].str.contains("DC|CCS|CHAdeMO", case=False) for name in plugs)
    # A device's points may share its power, so it is not that of any one of them.
    powers = per_point(r"p\dkw|nennleistungstecker\d").apply(rows.highest_power).astype(float)
    of_points = powers.sum(axis=1).where(powers.count(axis=1) == points)
    of_device = to_number(table.text(next(iter(table.matching(_DEVICE_POWER)), None)))
    found = DataFrame(
        {
            "source_id": text("Ladeeinrichtungs-ID"),
            "name": text("Standortbezeichnung").fillna(text("Anzeigename (Karte)")),
            "operator": text("Betreiber"),
            "address": text("Straße", "Adresse") + (" " + text("Hausnummer")).fillna(""),
            "points": points,
            "fast_points": points.clip(upper=direct),
            "points_estimated": stated.isna(),
            "power_kw": powers.max(axis=1),
            "installed_kw": np.fmin(of_points, of_device.where(of_device > 0)),
            "speed_known": plugs.notna().any(axis=1),
        }
    )
    return found.join(rows.judged(table, status=text("Status")))


def is_bnetza_json(record: Record) -> bool:
    """Its devices have `evses`, as OCPI's locations do, but plugs and a status of their own."""
    text = str(record.get("evses"))
    is_own = "max_electric_power_connector" in text or "'operational'" in str(record.get("status"))
    return "evses" in record and is_own


def read_bnetza_json(devices: Iterable[Record]) -> DataFrame:
    """A row for each point."""
    return rows.from_places(map(_points, devices))


def _points(device: Record) -> Iterator[Record]:
    operator, where = device.get("operator") or {}, device.get("coordinates") or {}
    status = device.get("status")
    street = " ".join(str(device.get(key) or "") for key in ("street", "house_no")).strip()
    points = [_point(evse.get("connectors") or []) for evse in device.get("evses") or []]
    of_points = sum(point["power_kw"] or 0 for point in points)
    of_device = max(rows.kilowatts(device.get("max_electric_power_station")), default=of_points)
    for point in points or [{"points": 0}]:
        power_kw = point.get("power_kw")
        yield point | {
            "source_id": device.get("id"),
            "name": device.get("location_description") or operator.get("displayname"),
            "operator": operator.get("companyname"),
            "address": street or None,
            "installed_kw": power_kw * min(1, of_device / of_points) if power_kw else None,
            "status": status.get("operational") if isinstance(status, dict) else status,
            "lon": where.get("longitude"),
            "lat": where.get("latitude"),
        }


def _point(plugs: list[Record]) -> Record:
    return rows.one_point(
        powers=[kw for p in plugs for kw in rows.kilowatts(p.get("max_electric_power_connector"))],
        direct=[is_direct(plug["connector_type"]) for plug in plugs if plug.get("connector_type")],
    )
