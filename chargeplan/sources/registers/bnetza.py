"""The Bundesnetzagentur's register, in which a row is a device with one or more points."""

import re
from pathlib import Path

from geopandas import GeoDataFrame
from pandas import DataFrame, Series

from chargeplan.sources.registers.rows import kilowatts
from chargeplan.sources.tables import find_column, plain, require_column, to_amount


def is_bnetza(table: DataFrame) -> bool:
    return all(find_column(table, [name]) for name in ("Anzahl Ladepunkte", "Betreiber"))


def read_bnetza(table: GeoDataFrame, path: Path) -> GeoDataFrame:
    """A row for each device; identical rows are distinct devices."""

    def text(*names: str) -> Series:
        column = find_column(table, names)
        return table[column].astype("str") if column else Series(None, table.index, "str")

    def per_point(pattern: str) -> DataFrame:
        return table[[name for name in table.columns if re.fullmatch(pattern, plain(name))]]

    stated = to_amount(table, require_column(table, "Anzahl Ladepunkte", path, "points"), path)
    plugs = per_point(r"steckertypen\d").astype("str")
    points = stated.fillna(plugs.notna().sum(axis=1).clip(lower=1))
    direct = sum(plugs[column].str.contains("DC").astype(int) for column in plugs.columns)
    powers = per_point(r"p\dkw|nennleistungstecker\d").to_numpy()
    street = text("Straße", "Adresse") + (" " + text("Hausnummer")).fillna("")
    status = text("Status").fillna("In Betrieb").str.lower()
    rows = {
        "source_id": text("Ladeeinrichtungs-ID").fillna(
            "row " + table.index.to_series().astype(str)
        ),
        "name": text("Standortbezeichnung").fillna(text("Anzeigename (Karte)")),
        "operator": text("Betreiber"),
        "address": street,
        "points": points,
        "fast_points": points.clip(upper=direct),
        "points_estimated": stated.isna(),
        "power_kw": [max(kilowatts("; ".join(map(str, row))), default=None) for row in powers],
        "unusable": Series("not in service", table.index).where(status != "in betrieb"),
    }
    return GeoDataFrame(rows, geometry=table.geometry)
