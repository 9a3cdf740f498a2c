"""What is a row? Settle a table's key before anything in it is added up.

Rows repeat by year, version, direction, hour or matrix. A reader says what one row should be, as a
key: `place_key` gives that of places. `keep_latest` then drops earlier years, and `settle_key`
asks about any other column that tells the rows of one key apart.
"""

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.common.text import listed
from chargeplan.sources.ids import is_real_id, match_ids
from chargeplan.sources.numerals import to_number
from chargeplan.sources.surroundings import TOTAL
from chargeplan.sources.table import Table, row_labels

YEAR_NAMES = (
    r"(count|survey|data|ref|reference|census|aadf|aadt)?(year|yr)|(zahl|bezugs|berichts)?jahr"
    r"|rok|annee|ano|anno|any|jaar|timeperiod"
)
# A column that sorts rows into kinds has few values. One with more is an id or a measurement.
_MOST_KINDS = 400
# Below this share of rows, repeats are slips and not the table's layout.
_SYSTEMATIC = 0.1
_WRITTEN_DATE = r"^\d{1,2}[./-]\d{1,2}[./-]\d{2}|[A-Za-z]{3}.*\d\d$"


def choose_rows(table: Table) -> None:
    """Keep the rows that the option `where` asks for."""
    for name, wanted in table.source.where.items():
        column = table.require("where", name)
        values = table.text(column)
        spelt = match_ids(Series(wanted, dtype="str"), values)
        if spelt.hasnans or spelt.empty:
            missing = listed(
                word for word, found in zip(wanted, spelt.isna(), strict=True) if found
            )
            raise table.error(
                f"no row has {column} '{missing}'. "
                f"Set {table.key}.where.{column} to one of {listed(values.dropna().unique())}."
            )
        table.drop(~values.isin(spelt), f"another {column}")


def joint_key(*parts: Series) -> Series:
    """One number for each combination of the parts. A blank is a value like any other."""
    return parts[0].groupby(list(parts), dropna=False, sort=False).ngroup()


def shape_key(table: Table) -> Series:
    """The same number for rows of the same shape. A row without one stands alone."""
    if not isinstance(table.rows, GeoDataFrame):
        return joint_key(row_labels(table.rows))
    shapes = shapely.to_wkb(shapely.normalize(table.rows.geometry.to_numpy()))
    return joint_key(Series(shapes, table.rows.index).fillna(row_labels(table.rows)))


def place_key(table: Table, id_column: str | None) -> Series:
    """The same number for rows of one place: by their id, and by their shape where they have none.

    A column in which no id repeats numbers the rows, not the places, and is passed over.
    """
    ids = table.text(id_column)
    real = is_real_id(ids)
    if not ids[real].duplicated().any():
        return shape_key(table)
    return joint_key(ids.where(real), shape_key(table).mask(real, -1))


def share_positions(table: Table, key: Series) -> None:
    """Give a row without a position that of another row with its key."""
    shapes = Series(table.rows.geometry.to_numpy(), table.rows.index)
    if shapes.hasnans:
        shared = shapes.groupby(key[shapes.index]).transform("first")
        filled = np.where(shapes.isna() & shared.notna(), shared, shapes)
        table.rows = table.rows.set_geometry(filled, crs=table.rows.crs)


def keep_latest(
    table: Table, key: Series, *, among: Series | None = None, as_a_whole: bool = False
) -> None:
    """Where a key comes in several years, drop all but its latest, of the rows `among` if given.

    `as_a_whole` is for tables that are added up, in which a key that the latest year lacks is gone.
    """
    column = next(iter(table.matching(YEAR_NAMES)), None)
    if column is None or column in table.source.add_up:
        return
    year = to_number(table.text(column))
    if among is not None:
        year = year.where(among)
    years = year.groupby(key[year.index])
    repeated = years.transform("nunique") > 1
    if not repeated.any():
        return
    if as_a_whole and repeated.mean() >= _SYSTEMATIC:
        older = year < year.max()
        used = f"only the latest, {year.max():.0f}, is used"
    else:
        older = year < years.transform("max")
        used = "each place's latest is used"
    table.note(f"of its several years, {used}. Set {table.key}.where.{column} for another.")
    table.drop(older, "an earlier year")


def settle_key(table: Table, key: Series, what: str, *, explained: Iterable[str | None]) -> Series:
    """Record that a row is `what`, such as 'a pair of zones', and return which rows repeat a key.

    It is an error if a column that is neither `explained` nor named by the options `where` and
    `add_up` tells the rows of a key apart: they may be parts of a whole, or rival versions.
    """
    key = key[table.rows.index]
    added = [table.require("add_up", name) for name in table.source.add_up]
    added += [table.require("where", name) for name, v in table.source.where.items() if len(v) > 1]
    for column in added:
        values = table.text(column)
        if (is_total := values.str.fullmatch(TOTAL + "|all")).any() and not is_total.all():
            raise table.error(
                f"adding up {column} would count everything twice, for some rows are its "
                f"'{values[is_total].iloc[0]}'. Set {table.key}.where.{column} to that alone."
            )
    table.facts["a row is"] = what + "".join(f", by {column} (added up)" for column in added)
    finer = joint_key(key, *map(table.text, added))
    if splitting := splitting_column(table, finer, {*explained, *added}):
        raise table.error(ask_about(table, splitting, what))
    return finer.duplicated()


def splitting_column(table: Table, key: Series, explained: Collection[str | None]) -> str | None:
    """The column of a few values, if any, by which the table's rows repeat a key."""
    repeated = key.duplicated(keep=False)
    if not repeated.any() or repeated.mean() < _SYSTEMATIC:
        return None
    rows, key = table.rows[repeated], key[repeated]
    found: list[tuple[float, int, int, str]] = []
    for column in table.columns:
        if column in explained or rows[column].dtype == object:
            continue
        kinds = rows[column].nunique()
        is_label = kinds <= max(2, len(rows) / 2) or not to_number(rows[column][:50]).notna().any()
        if 1 < kinds <= _MOST_KINDS and is_label and (kinds < len(rows) or key.nunique() == 1):
            varies = (rows[column].groupby(key).nunique() > 1).mean()
            if varies >= 0.5:
                found.append((-round(varies, 1), kinds, len(found), column))
    return min(found)[-1] if found else None


def ask_about(table: Table, column: str, what: str) -> str:
    values = listed(table.text(column).dropna().unique(), 6)
    return (
        f"{what} has a row for each {column} ({values}). Set {table.key}.where.{column} to the "
        f"one to use or a list to add up, or {table.key}.add_up to {column} to add up all."
    )


def times_in(text: Series) -> Series:
    """Dates and times as they are written, whatever their zone. 01/02/2024 is in February,
    unless only the other order fits the column."""
    clock = text.str.replace(r"(?<=:\d\d)(\.\d+)?\s*(Z|UTC|[-+]\d\d(:?\d\d)?)$", "", regex=True)
    times = pd.to_datetime(clock, errors="coerce", format="ISO8601")
    written = clock[times.isna() & clock.str.contains(_WRITTEN_DATE)]
    if written.empty:
        return times
    day_first = not written.str.match(r"\d{1,2}/(1[3-9]|[23]\d)/").any()
    return times.fillna(
        pd.to_datetime(
            written, errors="coerce", format="mixed", dayfirst=day_first, utc=True
        ).dt.tz_localize(None)
    )
