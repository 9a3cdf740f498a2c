"""The plugs of each row of any table, and their speed: from kW, from words, or from AC and DC.

A table may describe one plug a row, number its plugs (`connector1Type`, `connector2Type`), or
count them in a column for each speed or type (`Rapid`, `22 kW`, `CCS`).
"""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from pandas import DataFrame, Series

from chargeplan.sources.numerals import is_blank, to_number
from chargeplan.sources.registers import nested, rows
from chargeplan.sources.registers.speeds import DIRECT, speed_in_words
from chargeplan.sources.registers.words import as_words
from chargeplan.sources.table import Table, plain

_POWER = (
    r"kw(?!h)|kilowatt(?!h)|power|output|leistung|puiss|poten[cz]|vermogen|effe[ck]t|^moc|teho"
    r"|vykon"
)
_NOT_POWER = (
    r"price|cost|tarif|preis|fee|type|art$|source|supply|provider|unit$|id$|volt|amp|level|grid"
)
# The rating of a whole site or its connection, which counts only where nothing else is given.
_WHOLE_SITE = r"total|gesamt|anschluss|installed|site|sum"
_POWER_CELL = r"(?i)^[\[(<>≤≥~'\" ]*\d[\d.,]*\s*(?:$|[-+/;,|x×\])'\"]|k?w|kva|[ad]c)|\d\s*k?w\b"
_PLUG = r"connect|conect|connett|plug|socket|steck|prise|toma|outlet|zlacz|gniazd|kontakt"
_SPEED = (
    r"speed|level|type|typ|tipo|tipus|kind|class|categor|kategor|method|mode|current|ac(or)?dc|dc(or)?ac|strom"
    r"|^art|ladeart|velocidad|vitesse|snelheid|rodzaj|charg|carga|power|puiss|poten|leistung|rating"
)
_NOT_SPEED = r"name|address|operator|network|owner|url|id$|cost|price|descr|comment|note|location"
_QUANTITY = r"count|quantity|qty|anzahl|aantal|num|^no?of|^nb|liczba"

# Among words, a number without its unit is more likely part of a name such as J1772.
_STATED_KW = r"(?i)(?:\d+(?:[.,]\d+)?[+/])*\d+(?:[.,]\d+)?\s*kw(?!h)"
_FACTOR = r"(?i)\b(\d{1,2}) ?[x×](?:\b|\d)"

# Headers of columns that count plugs: a speed or a type, and words for counting.
_FILLER = (
    r"ev|evses?|num|number|no|nb|n|nr|of|de|count|qty|total|anzahl|aantal|has|is|charg(e|ing|ers?)"
    r"|points?|ports?|plugs?|sockets?|connectors?|devices?|units?|bays?|stalls?|lade[a-z]*|lader"
    r"|stecker|prises?|type|pdc|lp"
)
_CLASSES = (
    r"ac|dc|dcfc|slow|fast|(semi|ultra)?rapide?|ultra|standard|normal|schnell|hpc|l(evel)?[123]"
)
_TYPES = r"ccs[12]?|combo|chademo|type[123]|typ2|t[23]|j1772|schuko|mennekes"
# In `connector2kW` the digit numbers a plug, but in `7kW` or `points 7kW` it is a power.
_RATED = r"(?:\d{2,3}|(?<![a-rt-z])\d)kw"


def read_plugs(table: Table, given: Mapping[str, str], taken: Collection[str | None]) -> DataFrame:
    """One or more plugs for each of the table's rows, by whose numbers they are indexed.

    The columns are `type`, `quantity`, `power_kw`, `is_fast`, `is_known`, `is_mixed` (its cell
    also names a slow plug) and `counts_points` (the quantity is a stated number of points).
    Columns in `taken` have other roles.
    """
    free = [column for column in table.columns if column not in taken]
    named = {
        role: table.require(f"columns.{role}", given[role])
        for role in ("power_kw", "speed", "connector")
        if role in given
    }
    counting = [c for c in free if c not in named.values() and _counts_plugs(table, c)]
    free = [column for column in free if column not in counting]
    powers = [named["power_kw"]] if "power_kw" in named else _power_columns(table, free)
    worded = [column for column in free if _describes_speed(table, column)]
    worded = list(dict.fromkeys([*named.values(), *([] if "speed" in named else worded)]))
    powers, worded = _of_plugs(powers), _of_plugs(worded)
    types = [c for c in free if re.search(_PLUG, plain(c)) and c not in powers]
    quantities = [c for c in types if re.search(_QUANTITY, plain(c)) and _is_counts(table, c)]
    types = [named["connector"]] if "connector" in named else [c for c in types if c in worded]
    for role, columns in (("power_kw", powers), ("speed", [*worded, *counting])):
        if columns := [c for c in columns if role == "power_kw" or c not in powers]:
            table.used[role] = ", ".join(columns)

    numbers = _plug_numbers([*powers, *worded, *quantities])

    def plug(number: str | None) -> DataFrame:
        own = [
            [column for column in columns if numbers.get(column) == number]
            for columns in (powers, worded, types, quantities)
        ]
        return _plug(table, *own)

    whole_row = plug(None)
    parts = [plug(number) for number in dict.fromkeys(numbers.values())]
    parts = [part[part["is_known"] | part["type"].notna()] for part in parts]
    parts += [_counted_plug(table, column, counting) for column in counting]
    if not parts:
        return whole_row
    plugs = pd.concat(parts)
    # A row's one power is that of its fastest plugs.
    of_row = whole_row["power_kw"][plugs.index].to_numpy()
    is_top = (plugs["is_fast"] == plugs["is_fast"].groupby(level=0).transform("any")).to_numpy()
    power_kw = np.where(plugs["power_kw"].isna() & is_top, of_row, plugs["power_kw"])
    plugs = plugs.assign(power_kw=power_kw, is_fast=plugs["is_fast"] | (power_kw >= rows.FAST_KW))
    return pd.concat([plugs, whole_row.drop(plugs.index)]).sort_index(kind="stable")


def _plug(
    table: Table, powers: list[str], worded: list[str], types: list[str], quantities: list[str]
) -> DataFrame:
    """Power decides, but direct current is fast at any power."""
    index = table.rows.index

    def highest(columns: list[Series]) -> Series:
        return pd.concat([Series(np.nan, index), *columns], axis=1).max(axis=1)

    texts = [_description(table, column) for column in worded]
    in_words = [text.str.findall(_STATED_KW).str.join("; ") for text in texts if text.notna().any()]
    power_kw = highest([rows.highest_power(table.text(column)) for column in powers])
    power_kw = power_kw.fillna(highest([rows.highest_power(text) for text in in_words]))
    said = highest([speed_in_words(text) for text in texts])
    direct = highest([as_words(text).str.contains(DIRECT).astype(float) for text in texts]) == 1
    quantity = to_number(table.text(quantities[0] if quantities else None))
    for text in texts:  # as in "4x 7 kW"
        factor = text.where(text.str.count(_FACTOR) == 1).str.extract(_FACTOR)[0]
        quantity = quantity.fillna(to_number(factor))
    return DataFrame(
        {
            "type": table.text(types[0] if types else None),
            "quantity": quantity.where(quantity > 0, 1),
            "power_kw": power_kw,
            "is_fast": direct | (power_kw >= rows.FAST_KW) | (power_kw.isna() & (said == 1)),
            "is_known": power_kw.notna() | said.notna(),
            "is_mixed": highest([_names_both_speeds(text) for text in texts]) == 1,
            "counts_points": False,
        }
    )


def _description(table: Table, column: str) -> Series:
    """A column's words. Of JSON in a cell only the values count, and a bare level is spelt out."""
    text = table.text(column)
    if "level" in plain(column):
        text = text.str.replace(r"(?i)(?:level ?|\b)([123])\b", r"level \1", regex=True)
    if text.str.match(r"\[?\{").any():
        rated = r"""(?i)["']\w*(?:kw|power)["']: *["']?([\d.]+)"""
        text = text.str.replace(rated, r"\1 kW", regex=True)
        text = text.str.replace(r"""["']\w+["']: *[\d.]*""", "", regex=True)
    return text


def _of_plugs(columns: list[str]) -> list[str]:
    """What nested records say of each plug comes before what they say of its place."""
    return [column for column in columns if column.startswith(f"{nested.PLUG}.")] or columns


def _names_both_speeds(text: Series) -> Series:
    cells = text.dropna().drop_duplicates()
    parts = Series(cells.to_numpy(), cells).str.split(r"[;|+&/]|,(?!\d)| and | und ").explode()
    return text.map(speed_in_words(parts.astype("str")).groupby(level=0).nunique() > 1).astype(
        float
    )


def _counted_plug(table: Table, column: str, siblings: list[str]) -> DataFrame:
    text, name = table.text(column), plain(column)
    quantity = to_number(text).fillna(rows.is_yes(text).astype(float))
    labels = Series([_label(sibling) for sibling in siblings], siblings, dtype="str")
    rated = re.search(r"(\d+(?:[.,]\d)?) ?kw", column.lower())
    power_kw = float(rated[1].replace(",", ".")) if rated else np.nan
    is_type = bool(re.search(_TYPES, name))
    plugs = DataFrame(
        {
            "type": Series(labels[column] if is_type else None, text.index, "str"),
            "quantity": quantity,
            "power_kw": power_kw,
            "is_fast": power_kw >= rows.FAST_KW or speed_in_words(labels)[column] == 1,
            "is_known": True,
            "is_mixed": False,
            "counts_points": not is_type and to_number(text).notna().any(),
        }
    )
    return plugs[quantity > 0]


def _label(column: str) -> str:
    """The speed or type that a header names, in words that stand apart."""
    return " ".join(found[0] for found in re.finditer(f"{_TYPES}|dcfc|{_CLASSES}", plain(column)))


def _counts_plugs(table: Table, column: str) -> bool:
    name, kinds = plain(column)[:40], f"{_TYPES}|{_CLASSES}|{_RATED}"
    fits = re.fullmatch(f"(?:{_FILLER})*(?:{kinds})(?:{kinds}|{_FILLER})*", name)
    return bool(fits) and _is_counts(table, column, or_marks=True)


def _is_counts(table: Table, column: str, *, or_marks: bool = False) -> bool:
    text = table.text(column)
    text = text[~is_blank(text)]
    fits = text.str.fullmatch(r"\d{1,3}")
    if or_marks:
        fits |= rows.is_yes(text) | text.str.fullmatch("(?i)false|f|n|no|non|nein|nie|faux|falsch")
    return bool(len(text) and fits.all())


def _power_columns(table: Table, free: list[str]) -> list[str]:
    found = []
    for column in free:
        name = plain(column)
        if re.search(_POWER, name) and (name.endswith("kw") or not re.search(_NOT_POWER, name)):
            text = table.text(column)
            text = text[~is_blank(text)][:500]
            if len(text) and text.str.contains(_POWER_CELL).mean() >= 0.5:
                found.append(column)
    return [column for column in found if not re.search(_WHOLE_SITE, plain(column))] or found


def _describes_speed(table: Table, column: str) -> bool:
    name = "" if column == f"{nested.PLUG}.name" else plain(column.rpartition(".")[2])
    if not re.search(f"{_PLUG}|{_SPEED}", plain(column)) or re.search(_NOT_SPEED, name):
        return False
    text = _description(table, column)
    text = text[~is_blank(text)][:500]
    says = speed_in_words(text).notna() | text.str.contains(r"(?i)\d\s*kw\b")
    return bool(len(text) and says.mean() >= 0.3)


def _plug_numbers(columns: list[str]) -> dict[str, str]:
    """The number in each name that differs from another by that alone, as connector1Type does."""
    families: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for column in columns:
        if found := re.fullmatch(r"(\D*)(\d{1,2})(\D*)", plain(column)):
            families[found[1], found[3]][column] = found[2]
    return {c: n for family in families.values() if len(family) > 1 for c, n in family.items()}
