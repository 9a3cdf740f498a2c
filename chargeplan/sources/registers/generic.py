"""Any other table or vector file of chargers, through guessed or given columns."""

import re
from collections.abc import Mapping

from pandas import DataFrame, Series

from chargeplan.common.text import counted
from chargeplan.config.sources import RegisterSource
from chargeplan.sources import keys
from chargeplan.sources.ids import is_real_id, note_rounded_ids
from chargeplan.sources.numerals import is_blank, to_number
from chargeplan.sources.registers import folding, nested, rows, words
from chargeplan.sources.registers.plugs import read_plugs
from chargeplan.sources.table import Table, plain

_GUESSES = {
    "id": "station_id location_id site_id charge_device_id charging_station_id id",
    "name": "name station_name site_name location_name charge_device_name title nom nazwa nombre "
    "nome naam navn namn standort bezeichnung",
    "operator": "operator operator_name network device_controller_name betreiber operateur "
    "operador operatore exploitant cpo",
    "address": "address street_address street adresse adres direccion indirizzo",
    "points": "points charging_points charge_points number_of_points num_points n_points "
    "evse_count capacity chargers ladepunkte anzahl_ladepunkte liczba_punktow",
    "fast_points": "fast_points",
    "status": "status status_code operational_status charge_device_status",
    "access": "access access_code access_type usage usage_type public is_public",
    "fuel": "fuel_type_code fuel_type fuel",
    "vehicle": "vehicle vehicles vehicle_type vehicle_types vehicle_class fahrzeugtyp fahrzeugart "
    "tipo_vehiculo tipus_vehicle type_vehicule",
    "point_id": "evse_id point_id charge_point_id evse_uid",
}
# Looser names, which count only for a column whose content fits.
_COUNTING = (
    r"number|no|num|nb|nbre|nr|n|total|count|anzahl|anz|aantal|antal|antall|liczba|nombre|numero"
)
_POINT = (
    r"(ev)?(charging|charge|lade?|laad|ladd)?(points?|chargers?|evses?|ports?|outlets|stalls?"
    r"|punkter?|punten|punktow(ladowania)?|pdc|puntos|punti|bornes)"
)
_LOOSE = {
    "points": rf"(({_COUNTING})(of|de|der|di)?)?{_POINT}(count|total|num|anzahl)?|anzahl|aantal",
    "status": r".*(status|statut|zustand).*|state|estado|estat|etat|stato|stan"
    r"|(is)?(active|operational)",
    "access": r".*(access|acces[os]?|zugang|toegang|dostep|publi[ck]|offentlich|openbaar).*"
    r"|use|uso",
}
# Public and private mean something else under these names.
_OF_OWNERS = (
    r"own|sector|fund|land|propert|eigent|trager|propi|titular|operator|host|organi|terrein"
)
_JUDGES = {"status": words.status_verdicts, "access": words.access_verdicts}
# Sites with more points than this are rare, and chargers of more kW are the rule.
_USUAL_POINTS = 20


def read_generic(table: Table, source: RegisterSource) -> DataFrame:
    """A row for each station. Without a column of points a row is one, marked as estimated."""
    given: dict[str, str] = {str(role): name for role, name in source.columns.items()}
    columns = {role: _column(table, role, given) for role in _GUESSES}
    note_rounded_ids(table, table.text(columns["id"]))
    station = _settle_stations(table, columns)
    text = {role: table.text(column) for role, column in columns.items()}
    stated = _stated_points(table, columns["points"])
    station = folding.with_repeated_totals(table, station, stated)
    # Fast points beside no total are read with the other columns that count by speed.
    stated_fast = table.amount(columns["fast_points"] if columns["points"] else None).round()
    taken = [c for role, c in columns.items() if role != "fast_points" or columns["points"]]
    plugs = read_plugs(table, given, taken)
    verdicts = _verdicts(table, columns)
    station = keys.joint_key(station, verdicts["unusable"])
    point_ids = text["point_id"].where(is_real_id(text["point_id"]))
    totals = folding.totals(station, stated, point_ids, plugs)
    if stated_fast.notna().any():
        fast = stated_fast.groupby(station).max().clip(upper=totals["points"])
        totals["installed_kw"] = totals["installed_kw"].where(fast == totals["fast_points"])
        totals = totals.assign(fast_points=fast.fillna(totals["fast_points"]), speed_known=True)
    if split := (totals.pop("is_split") & stated_fast.groupby(station).max().isna()).sum():
        table.note(
            f"at {counted(split, 'station')} it lists slow and fast plugs, but not how many of "
            f"each, so half their points count as fast. If a column counts those, set "
            f"{table.key}.columns.fast_points."
        )
    _note_doubts(table, columns, given, station, stated, totals)
    labels = DataFrame({role: text[role] for role in ("name", "operator", "address")})
    labels["source_id"] = text["id"].where(is_real_id(text["id"])).fillna(point_ids)
    station = folding.first_rows(table, station, "another row of a listed station")
    return totals.loc[station].set_axis(station.index).join([labels, verdicts])


def _column(table: Table, role: str, given: Mapping[str, str]) -> str | None:
    """A column that is given for one role is not guessed for another."""
    names = _GUESSES[role].split()
    if role in ("status", "point_id"):
        names.insert(0, f"{nested.POINT}.{role.removeprefix('point_')}")
    if role in ("name", "operator", "address", "status", "access"):
        names += [f"{name}.{part}" for name in names for part in ("name", "title", "street")]
    if role in _LOOSE:
        loose = [column for column in table.matching(_LOOSE[role]) if _fits(table, role, column)]
        # A charger may have several points, so a count of chargers is the last choice.
        names += sorted(loose, key=lambda column: "charger" in plain(column))
    if role in _JUDGES and role not in given and not table.find(*names):
        others = [column for column in table.columns if not re.search(_OF_OWNERS, plain(column))]
        names += [column for column in others if words.says_both(table.text(column), role)]
    taken = {plain(name) for name in given.values()}
    names = [name for name in names if plain(name) not in taken]
    return table.choose(f"columns.{role}", given.get(role), *names)


def _fits(table: Table, role: str, column: str) -> bool:
    if role == "points":
        values = table.rows[column][table.rows.geometry.notna()]
        return bool((to_number(values).notna() | is_blank(values)).all() and values.notna().any())
    text = table.text(column)
    # Under a name such as "disabled access", yes and no are answers to another question.
    is_asked = plain(column).removeprefix("is") in ("active", "operational", "publicaccess")
    if not is_asked and text.dropna().str.fullmatch("(?i)yes|no|y|n|true|false|ja|nein").any():
        return False
    return words.understood_share(text, _JUDGES[role]) >= 0.6


def _stated_points(table: Table, column: str | None) -> Series:
    """Text in a row without a position, which is left out anyway, is no error."""
    if column is None or column in table.joined:
        return table.amount(column).round()
    values = table.rows[column]
    matters = table.rows.geometry.notna() | to_number(values).notna()
    return table.amounts_in(values.where(matters), column).round()


def _settle_stations(table: Table, columns: Mapping[str, str | None]) -> Series:
    """Drop earlier versions, and give the rows that are left their station's number."""
    ids, point_ids = table.text(columns["id"]), table.text(columns["point_id"])
    ids = ids.where(is_real_id(ids)).fillna(table.text_of(nested.RECORD)).fillna(point_ids)
    station = folding.station_key(table, ids)
    # A row's own date sets it against another only if both stand for the same thing.
    part = None
    if nested.RECORD in table.columns:
        part = station
    elif columns["point_id"] or columns["points"]:
        plug_columns = table.matching(".*(connector|plug|socket|stecker).*")
        part = keys.joint_key(station, point_ids, *map(table.text, plug_columns))
    folding.drop_older_versions(table, station, part)
    return station[table.rows.index]


def _verdicts(table: Table, columns: Mapping[str, str | None]) -> DataFrame:
    text = {role: table.text(columns[role]) for role in ("status", "access", "fuel", "vehicle")}
    for role in _JUDGES:
        if plain(columns[role]).removeprefix("is") in ("public", "active", "operational"):
            text[role] = text[role].replace({"1": "yes", "0": "no"})
    return rows.judged(table, **text)


def _note_doubts(
    table: Table,
    columns: Mapping[str, str | None],
    given: Mapping[str, str],
    station: Series,
    stated: Series,
    totals: DataFrame,
) -> None:
    option = f"{table.key}.columns"
    if not columns["points"] and totals["points_estimated"].all():
        table.note(f"no column counts the points, so they are an estimate. Set {option}.points.")
    elif "points" not in given and stated.median() > _USUAL_POINTS:
        table.note(f"'{columns['points']}' is read as points. If kW, set {option}.power_kw to it.")
    if not station.duplicated().any():
        table.facts["a row is"] = "a station"
        return
    table.facts["a row is"] = "a point or a plug of a station"
    added_up = stated.groupby(station).transform("nunique") > 1
    if stated.isna().all() and not columns["point_id"]:
        added_up = station.duplicated(keep=False)
    explained = {*columns.values(), *", ".join(table.used.values()).split(", ")}
    explained |= {*table.source.add_up, *table.matching(".*(connector|plug|socket|point).*")}
    key = station.where(added_up, -1 - station.index.to_series())
    if column := keys.splitting_column(table, key, explained):
        table.note(
            f"a station's rows differ by {column}, and are added up. If they are versions of "
            f"it, set {table.key}.where.{column} to the one to use."
        )
