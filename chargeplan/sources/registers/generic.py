"""Any other table or vector file of chargers, through guessed or given columns."""

from collections.abc import Mapping

from pandas import DataFrame, Series

from chargeplan.common.text import counted
from chargeplan.sources.ids import is_real_id
from chargeplan.sources.numerals import is_blank, to_number
from chargeplan.sources.registers import rows
from chargeplan.sources.table import Table, plain, row_labels

_GUESSES = {
    "id": "station_id location_id site_id charge_device_id id",
    "name": "name station_name site_name title nom nazwa nombre standort",
    "operator": "operator operator_name network device_controller_name betreiber operateur",
    "address": "address street_address street adresse adres direccion",
    "points": "points charging_points charge_points number_of_points num_points n_points "
    "evse_count capacity chargers ladepunkte anzahl_ladepunkte liczba_punktow",
    "power_kw": "power_kw power kw max_power_kw max_power rated_output_kw leistung leistung_kw moc "
    "moc_kw puissance potencia",
    "status": "status status_code operational_status charge_device_status",
    "access": "access access_code access_type usage usage_type public is_public",
    "fuel": "fuel_type_code fuel_type fuel",
    "point_id": "evse_id point_id charge_point_id evse_uid",
    "connector": "connector connector_type plug plug_type socket socket_type connector_id",
}
# Looser names, which count only for a column of numbers.
_PATTERNS = {
    "points": r"((number|no|num|nb|n|total|anzahl|liczba|nombre)(of|de|der)?)?(charging|charge)?"
    r"(points?|chargers?|evses?|ports?|ladepunkte|punktow(ladowania)?|pdc)(count)?|anzahl",
    "power_kw": r".*kw",
}
_NO = r"^(?:no|false|nein|nie|non)$"
_UNUSABLE = {
    rows.NOT_ELECTRIC: ("fuel", r"^(?:cng|lng|lpg|hy|e85|bd|rd|h2|g|h)$|gas|hydrog|diesel|petrol"),
    rows.NOT_PUBLIC: (
        "access",
        rf"{_NO}|^(?:not|non|nicht)\W|^niepubl|^priv|^restricted"
        r"|pryw|staff|employee|resident|fleet",
    ),
    rows.NOT_IN_SERVICE: (
        "status",
        rf"{_NO}|^[pt]$|plan|propos|remov|clos|out.?of|not |non.|inop|inact|decom|constr|disab"
        r"|unavail|broken|au(?:ß|ss)er|defekt|im bau|abgebaut|hors|projet|fuera|nieczyn|budow",
    ),
}
_OPEN_TO_ALL = r"publi(?:c|que)(?: and | & |/|, | \+ )|no[nt].restricted"
# Sites with more points than this are rare, and chargers of more kW are the rule.
_USUAL_POINTS = 20
_DIRECT_CURRENT = r"(?i)ccs|combo|chademo|\bdc\b"


def read_generic(table: Table, given: Mapping[str, str]) -> DataFrame:
    """Without a column of points a row counts as one, marked as estimated."""
    columns = {
        role: table.choose(f"columns.{role}", given.get(role), *_names(table, role, given))
        for role in _GUESSES
    }
    text = {role: table.text(column) for role, column in columns.items()}
    stated = table.amount(columns["points"]).round()
    option = f"{table.key}.columns"
    if not (columns["points"] or columns["point_id"]):
        table.note(f"no column counts the points, so they are an estimate. Set {option}.points.")
    elif "points" not in given and stated.median() > _USUAL_POINTS:
        table.note(f"'{columns['points']}' is read as points. If kW, set {option}.power_kw to it.")
    text["access"] = text["access"].mask(text["access"].str.match(_OPEN_TO_ALL, case=False))
    power_kw = rows.highest_power(text["power_kw"])
    reasons = {
        reason: text[role].str.lower().str.contains(pattern)
        for reason, (role, pattern) in _UNUSABLE.items()
    }
    found = DataFrame(
        {
            "source_id": text["id"].where(is_real_id(text["id"])),
            **{role: text[role] for role in ("name", "operator", "address")},
            "points": stated,
            "is_fast": (power_kw >= rows.FAST_KW) | text["connector"].str.contains(_DIRECT_CURRENT),
            "power_kw": power_kw,
            "unusable": rows.first_reason(reasons),
        }
    )
    return _one_row_each(table, found, text["point_id"], text["connector"])


def _names(table: Table, role: str, given: Mapping[str, str]) -> list[str]:
    """The columns to look for. One that is given as the power never counts points."""
    taken = plain(given.get("power_kw", ""))
    loose = table.matching(_PATTERNS[role]) if role in _PATTERNS else []
    numeric = [
        c for c in loose if (to_number(table.rows[c]).notna() | is_blank(table.rows[c])).all()
    ]
    names = [*_GUESSES[role].split(), *numeric]
    return [name for name in names if role != "points" or plain(name) != taken]


def _one_row_each(table: Table, found: DataFrame, point_ids: Series, plugs: Series) -> DataFrame:
    """Fold the rows that share a real id and a position, as the connectors of one station do."""
    point_ids = point_ids.where(is_real_id(point_ids))
    identity = found["source_id"].fillna(point_ids).fillna(row_labels(found))
    keys = [identity, table.rows.geometry.to_wkb().fillna(b""), found["unusable"].fillna("")]
    station = found.groupby(keys, sort=False).ngroup()

    def at_once(among: Series) -> Series:
        """Points by their ids; else plugs of the commonest type, as other types may share them."""
        by_id = point_ids.where(among).groupby(station).transform("nunique")
        by_type = among.groupby([station, plugs.fillna("")]).transform("sum")
        return by_id.where(by_id > 0, by_type.groupby(station).transform("max"))

    stated = found["points"].groupby(station)
    # The same number on every row is the station's total; different numbers are its parts.
    is_total = stated.transform("nunique") == 1
    points = stated.transform("max").where(is_total, stated.transform("sum", min_count=1))
    parts = found["points"].where(found["is_fast"]).groupby(station).transform("sum")
    all_fast = found["is_fast"].groupby(station).transform("all")
    counts = points.fillna(at_once(Series(True, found.index)))
    fast = at_once(found["is_fast"]).where(is_total | points.isna(), parts).mask(all_fast, counts)
    folded = found.drop(columns="is_fast").assign(
        points=counts,
        fast_points=fast.clip(upper=counts),
        points_estimated=points.isna() & point_ids.isna(),
        power_kw=found["power_kw"].groupby(station).transform("max"),
    )
    if (again := station.duplicated()).any():
        table.note(
            f"{counted(again.sum(), 'row')} with an earlier one's id and position joined it."
        )
    table.drop(again, "another row of a listed station")
    return folded[~again]
