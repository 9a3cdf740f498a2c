"""Any other table or vector file of chargers, through guessed or given columns."""

from pathlib import Path

from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.config.sources import RegisterSource
from chargeplan.sources.registers.rows import FAST_KW, kilowatts
from chargeplan.sources.tables import as_text, find_column, require_column, to_amount

_GUESSES = {
    "id": ("id", "station_id"),
    "name": ("name", "station_name", "title", "nom_station", "AddressInfo.Title", "nazwa"),
    "operator": ("operator", "network", "ev_network", "nom_operateur"),
    "address": ("address", "street_address", "street", "adresse_station"),
    "points": ("points", "charging_points", "number_of_points", "capacity", "chargers"),
    "power_kw": ("power_kw", "power", "kw", "max_power_kw", "puissance_nominale", "con-PowerKW"),
    "status": ("status", "status_code", "operational_status"),
    "access": ("access", "access_code"),
    "fuel": ("fuel_type_code", "fuel_type", "fuel"),
}
_UNUSABLE = (
    (
        "status",
        r"^[pt]$|plan|remov|clos|out.of|not |non.|inop|inact|decom|constr",
        "not in service",
    ),
    ("access", r"^no$|priv|staff|employee|resident", "not public"),
    ("fuel", r"^(?!elec|ev\b)", "not electric"),
)


def read_generic(table: GeoDataFrame, source: RegisterSource) -> GeoDataFrame:
    """A row for each row. Without a column of points a row counts as one, marked as estimated."""
    path = Path(source.path)
    columns = {role: find_column(table, names) for role, names in _GUESSES.items()}
    for role, name in source.columns.items():
        columns[role] = require_column(table, name, path, f"sources.register.columns.{role}")

    def text(role: str) -> Series:
        return as_text(table[columns[role]]) if columns[role] else Series(None, table.index, "str")

    counted = columns["points"]
    stated = to_amount(table, counted, path) if counted else Series(None, table.index, "float64")
    points = stated.fillna(1).round()
    power_kw = Series(
        [max(kilowatts(cell), default=None) for cell in text("power_kw")], table.index
    )
    unusable = Series("no charging points", table.index).where(points == 0)
    for column, pattern, reason in _UNUSABLE:
        unusable = unusable.mask(text(column).str.lower().str.contains(pattern), reason)
    rows = {
        "source_id": text("id").fillna("row " + table.index.to_series().astype(str)),
        **{role: text(role) for role in ("name", "operator", "address")},
        "points": points,
        "fast_points": points.where(power_kw.astype("float64") >= FAST_KW, 0),
        "points_estimated": stated.isna(),
        "power_kw": power_kw,
        "unusable": unusable,
    }
    return GeoDataFrame(rows, geometry=table.geometry)
