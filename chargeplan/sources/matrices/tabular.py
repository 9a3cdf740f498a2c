"""Matrices in tables: long, with a row for each pair, or square."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas import DataFrame, Series

from chargeplan.common.text import listed
from chargeplan.config.sources import OdSource
from chargeplan.sources import keys
from chargeplan.sources.ids import match_ids, note_rounded_ids
from chargeplan.sources.matrices.matrix import KEY, Matrix, check_zone_count, from_cells, from_pairs
from chargeplan.sources.numerals import to_number
from chargeplan.sources.surroundings import TOTAL, VISUM_CORNER
from chargeplan.sources.table import REPEAT, Table, as_text

_ZONE = "(zone|taz|bez|bezirk|rejon|block|tract|area|district|[lm]soa|geo)?(id|no|nr|code)?"
_ENDS = {
    "origin": f"(origin|orig|from|o|source|von|quelle|origen|origine|z|home|residence){_ZONE}"
    "|geocode1|hgeocode|startzone",
    "destination": f"(destination|dest|to|d|target|nach|ziel|destino|do|work|workplace){_ZONE}"
    "|geocode2|wgeocode|endzone",
}
_DESCRIPTION = (
    r".*(name|label|lon|lng|lat|longitude|latitude)|column\d+|index|id|fid"
    rf"|{keys.YEAR_NAMES}|matrix(no|nr)?|hour|month"
)
_UNLABELLED = (
    "it has no header, and its first row and column do not list the same zones. "
    "Add the zones' ids, or a header such as origin, destination, trips."
)


def is_matrix(table: Table) -> bool:
    return all(table.matching(names) for names in _ENDS.values()) or _is_square(table)


def read_tabular(table: Table, source: OdSource) -> Matrix:
    if others := table.facts.get("other sheets"):
        sheets = f"{table.facts['sheet']}, {others}"
        raise table.error(f"it has several sheets ({sheets}). Choose one with {KEY}.sheet.")
    if table.rows.empty:
        raise table.error("it has no rows. Export it again.")
    if len(table.columns) > 3 and not _is_square(table):
        backwards = replace(table, rows=table.rows.iloc[:, ::-1])
        table = backwards if _is_square(backwards) else table
    if not (source.origin or source.destination) and _is_square(table):
        table.format += ", square"
        return _square(table)
    if len(table.columns) < 3:
        raise table.error("it needs columns of origin, destination and trips, or a square layout.")
    table.format += ", long"
    return _long(table, source)


def _long(table: Table, source: OdSource) -> Matrix:
    headers = Series(table.columns, dtype="str")
    if to_number(headers[-1:]).notna().all() and not any(map(table.matching, _ENDS.values())):
        if len(headers) > 3:
            raise table.error(_UNLABELLED)
        _restore_first_row(table)
    ends = {
        end: table.choose(end, getattr(source, end), *table.matching(names))
        for end, names in _ENDS.items()
    }
    spare = [name for name in table.columns if name not in (*ends.values(), source.value)]
    for end in [end for end, column in ends.items() if column is None]:
        ends[end] = table.require(end, spare.pop(0))
        table.note(f"'{ends[end]}' is taken as the {end}. If it is not, set {KEY}.{end}.")
    if source.value is None and len(spare) > 1:
        described = table.matching(_DESCRIPTION)
        described += [table.find(name) or name for name in (*source.where, *source.add_up)]
        spare = [c for c in spare if c not in described and to_number(table.rows[c]).notna().any()]
        if len(spare) != 1:
            several = f"several value columns ({listed(spare)})" if spare else "no column of trips"
            raise table.error(f"it has {several}. Choose one with {KEY}.value.")
    value = table.require("value", source.value, *spare)
    for column in ends.values():
        table.drop(table.text(column).str.fullmatch(TOTAL), "a total")
    pair = keys.joint_key(*map(table.text, ends.values()))
    keys.keep_latest(table, pair, as_a_whole=True)
    keys.settle_key(table, pair, "a pair of zones", explained=[*ends.values(), value])
    trips = table.amount(value)
    origin, destination = map(table.text, ends.values())
    note_rounded_ids(table, pd.concat([origin, destination]))
    of_all = (origin.str.lower() == "all") | (destination.str.lower() == "all")
    if trips[of_all].sum() >= 0.99 * trips[~of_all].sum():  # or else it is a zone's code
        table.drop(of_all, "a total")
    return from_pairs(table, *(column[table.rows.index] for column in (origin, destination, trips)))


def _restore_first_row(table: Table) -> None:
    """In a file without a header, the first pair was taken for one."""
    names = ["origin", "destination", "trips"]
    cells = [name.removesuffix(REPEAT) for name in table.columns]
    first = DataFrame([cells], [int(table.facts.pop("header row", 0))], names, dtype="str")
    table.rows = pd.concat([first, table.rows.set_axis(names, axis="columns")])
    table.tally.rows += 1
    table.note("it has no header, so its columns are taken as origin, destination and trips.")


def _destinations(table: Table) -> Series:
    """The ids in the header, by column."""
    names = [name for name in table.columns[1:] if not re.fullmatch(TOTAL, name)]
    ids = as_text(Series([name.removesuffix(REPEAT) for name in names], names, dtype="str"))
    if match_ids(ids, table.text(table.columns[0])).isna().all():  # X1 from R, or Zone 1
        return ids.str.replace(r"(?i)^(?:x|zone|taz|to)[ _.]?(\d+)$", r"\1", regex=True)
    return ids


def _is_square(table: Table) -> bool:
    """Whether most of the header names zones of the first column, which lists each about once."""
    if len(table.columns) < 3 or table.rows.empty:
        return False
    origins, destinations = table.text(table.columns[0]).dropna(), _destinations(table)
    shared = match_ids(destinations, origins).notna().sum()
    if len(table.columns) == 3:  # or else three columns without a header
        return shared == len(origins) == 2
    return shared > min(len(destinations), origins.nunique()) / 2 and shared > 1


def _square(table: Table) -> Matrix:
    labels = table.text(table.columns[0])
    table.drop(labels.str.fullmatch(TOTAL), "a total")
    if re.fullmatch(VISUM_CORNER, table.columns[0]):
        table.drop(table.text(table.columns[0]).isna(), "names and sums")
    origins, destinations = table.text(table.columns[0]), _destinations(table)
    if origins.hasnans:
        raise table.error("the row names no zone. Name it, or remove it.", origins.isna().idxmax())
    matched = match_ids(destinations, origins)
    # Beside the zones there may be a column of their names, or an unlabelled one of sums.
    for name in matched.index[matched.isna()]:
        if re.fullmatch(r"column \d+", name) or to_number(table.rows[name]).isna().all():
            table.note(f"'{name}' is not a zone, and is left out.")
            destinations = destinations.drop(name)
    destinations = matched[destinations.index].fillna(destinations)
    check_zone_count(table, max(len(origins), len(destinations)))
    cells = pd.concat([table.rows[name] for name in destinations.index])
    trips = table.amounts_in(cells, "a cell").to_numpy().reshape(len(destinations), -1).T
    if _ends_in_sums(destinations, trips):
        table.note(f"the column '{destinations.iloc[-1]}' adds up the others, and is left out.")
        destinations, trips = destinations[:-1], trips[:, :-1]
    if _ends_in_sums(origins, trips.T):
        table.note(f"the row '{origins.iloc[-1]}' adds up the others, and is left out.")
        origins, trips = origins[:-1], trips[:-1]
    if odd := sorted(set(origins) ^ set(destinations)):
        if len(origins) == len(destinations) and re.fullmatch(r"[\d.,]+", table.columns[0]):
            raise table.error(_UNLABELLED)
        table.note(f"some zones have only a row or only a column ({listed(odd, 3)}).")
    return from_cells(table, origins, destinations, [trips])


def _ends_in_sums(ids: Series, trips: np.ndarray) -> bool:
    """Whether the last column is named by a word, and holds the sums of the other columns."""
    if len(ids) < 3 or re.search(r"\d", ids.iloc[-1]):
        return False
    stated = trips[:, -1] > 0
    sums, last = np.nansum(trips[:, :-1], axis=1), trips[stated, -1]
    is_full = stated.sum() > 1 and not sums[:-1][~stated[:-1]].any()
    return bool(is_full and np.abs(sums[stated] - last).sum() <= 0.005 * last.sum())
