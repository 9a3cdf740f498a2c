"""CSV files and workbooks as people save them, with titles, totals and notes around the table."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas import DataFrame, Series

from chargeplan import limits
from chargeplan.limits import check_limit
from chargeplan.sources import cells
from chargeplan.sources.content import Kind, encoding_of
from chargeplan.sources.numerals import decimal_mark, to_number
from chargeplan.sources.table import REPEAT, Table
from chargeplan.text import is_garbled

# Given a table's column names, the ones worth keeping in memory.
Keep = Callable[[Sequence[str]], Sequence[str]]

TOTAL = (
    r"(?i)(?:grand |sub-?|zwischen)?(?:totale?s?|totaal|sum|summe|suma|somme|gesamt|gesamtsumme"
    r"|insgesamt|razem|ogółem|łącznie|celkem|Σ)(?: général| general)?\s*:?"
)
_VALUE = re.compile(
    r"(?i)[-+\[(]?\d[-\d.,:/ \])]*|(srid=\d+;)?(multi)?(point|line|poly)\w*[ z]*\(.*"
)
_UNIT = re.compile(r"(?i)-+|\[\D*\]|\(\D*\)|k?wh?|k?m|%|°|deg(rees)?|(veh|trips)(/\w+)?")
_PADDING = " \t\r\n\0\u00a0\u202f\u200b\ufeff"
_CHUNK_CELLS = 250_000


def read_spreadsheet(table: Table, keep: Keep | None, most_rows: int | None) -> None:
    """Fill the table with trimmed text. The file is read in pieces, and only kept columns stay."""
    rows = islice(_filled(_all_rows(table)), most_rows)
    head = list(islice(rows, cells.HEAD_ROWS))
    if not head:
        raise table.error("there is no table in it. Export it again.")
    start = _header_position([(n, [c.strip(_PADDING) for c in row]) for n, row in head])
    number, header = head[start]
    check_limit(table.path.name, len(header), limits.MAX_TABLE_COLUMNS, "columns", "Check it.")
    table.facts["header row"] = str(number)
    if table.format == Kind.XLSX:
        header = header + [""] * (max(len(row) for _, row in head[start:]) - len(header))
    if is_garbled("|".join("|".join(row) for _, row in head), _guessed_encoding(table)):
        table.note(f"its code page is not a western one. Set {table.key}.encoding.")
    names = _names(header)
    wanted = set(keep(names) if keep else names)
    kept = [n for n, name in enumerate(names) if name.removesuffix(REPEAT) in wanted or n == 0]
    pieces = _pieces(chain(head[start + 1 :], rows), names, kept, table)
    body = pd.concat(pieces)
    unnamed = [names[n] for n in kept if not header[n].strip(_PADDING)]
    table.rows = body.drop(columns=[name for name in unnamed if body[name].isna().all()])
    table.tally.rows = len(body)
    _drop_surroundings(table)


def _all_rows(table: Table) -> cells.Rows:
    if table.format == Kind.XLSX:
        sheet, *others = cells.choose_sheet(table.path, table.source.sheet)
        table.facts["sheet"] = sheet
        if others:
            table.facts["other sheets"] = ", ".join(others)
            table.note(f"only the sheet '{sheet}' is read. Set {table.key}.sheet for another.")
        return cells.sheet_rows(table.path, sheet)
    found = encoding_of(table.path)
    encoding = table.facts["encoding"] = table.source.encoding or found
    delimiter = table.facts["delimiter"] = cells.find_delimiter(table.path, encoding)
    return cells.csv_rows(table.path, encoding, delimiter)


def _guessed_encoding(table: Table) -> str:
    return "" if table.source.encoding else table.facts.get("encoding", "")


def _filled(rows: cells.Rows) -> cells.Rows:
    return ((number, row) for number, row in rows if "".join(row).strip(_PADDING))


def _header_position(head: list[tuple[int, list[str]]]) -> int:
    """The first row that is nearly as full as the fullest, unless a better header follows it."""
    filled = [sum(map(bool, row)) for _, row in head]
    words = [not any(_VALUE.fullmatch(cell[:200]) for cell in row) for _, row in head]
    usual = sorted(filled)[-2] if len(head) > 10 else max(filled)
    full = [n for n, count in enumerate(filled) if count > 0.6 * usual]
    position = full[0]
    for later in full[1:]:
        number, row = head[position]
        set_apart = head[later][0] > number + 1 or row[0].startswith(("#", "*", "//"))
        fuller = filled[later] - filled[position]
        if words[later] and fuller >= 0 and (fuller or set_apart or not words[position]):
            position = later
        elif max(filled[position], filled[later]) >= usual:
            break
    # A header may leave its first cell blank, above a column of row numbers.
    above, row = head[position - 1][1], head[position][1]
    is_indexed = position > 0 and not above[0] and all(above[1:]) and len(above) == len(row)
    return position - (is_indexed and words[position - 1] and not words[position])


def _names(header: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for position, cell in enumerate(header, 1):
        name = " ".join(cell.strip(_PADDING).split()) or f"column {position}"
        if position == 1:
            name = re.sub(r"^\$[A-Z]+:", "", name)  # Visum's lists begin with $ZONE:NO
        if name in names:
            name = name + REPEAT if name + REPEAT not in names else f"column {position}"
        names[name] = None
    return list(names)


def _pieces(
    rows: cells.Rows, names: list[str], kept: list[int], table: Table
) -> Iterator[DataFrame]:
    width, total = len(names), 0
    while True:
        numbers, flat = [], []
        for number, row in islice(rows, max(1, _CHUNK_CELLS // len(kept))):
            if len(row) > width and table.format == Kind.CSV and "".join(row[width:]).strip():
                raise table.error(
                    f"{len(row)} cells stand under a header of {width}. Put quotes around cells "
                    f"that contain {table.facts['delimiter']!r}, or name every column.",
                    number,
                )
            row += [""] * (width - len(row))
            numbers.append(number)
            flat += [row[n] for n in kept]
        total += len(flat)
        check_limit(table.path.name, total, limits.MAX_TABLE_CELLS, "cells or more", "Cut it down.")
        text = pc.utf8_trim(pa.array(flat, pa.large_string()), _PADDING)
        text = pc.if_else(pc.equal(text, ""), None, text)
        columns = {
            names[n]: pd.array(text.take(np.arange(at, len(flat), len(kept))), dtype="str")
            for at, n in enumerate(kept)
        }
        yield DataFrame(columns, index=np.array(numbers, dtype="int64"))
        if not numbers:
            return


def _drop_surroundings(table: Table) -> None:
    """Drop the header where it is repeated, notes below the table, and rows of totals."""
    if table.rows.shape[1] < 2:
        return
    first, second = (table.rows[name] == name for name in table.columns[:2])
    if not _VALUE.fullmatch(table.columns[1]):
        table.drop(first & second, "the header again")
    if len(table.rows) > 1 and all(map(_UNIT.fullmatch, table.rows.iloc[0].dropna())):
        table.drop(table.rows.index == table.rows.index[0], "units, not data")
    filled = table.rows.notna().to_numpy()
    alone = filled[:, 0] & (filled.sum(axis=1) == 1)
    alone[alone] = to_number(table.rows.iloc[:, 0][alone]).isna()
    below = np.logical_and.accumulate(alone[::-1])[::-1]
    # A short text right under the table is more likely a row that lacks its other cells.
    set_apart = np.diff(table.rows.index, prepend=np.inf) > 1
    wordy = table.rows.iloc[:, 0].str.contains(r":|©|(?:\S+ ){4}|^[-=_`~]{3}").to_numpy()
    below = np.logical_or.accumulate(below & (set_apart | wordy))
    comment = alone & table.rows.iloc[:, 0].str.match(r"#|\*|//").to_numpy()
    table.drop(below | comment, "a note, not data")
    table.drop(_totals(table.rows), "a total")


def _totals(rows: DataFrame) -> Series:
    """Rows that add up the others. The label alone will not do: Total also runs chargers."""
    labelled = rows.iloc[:, :3].apply(lambda column: column.str.fullmatch(TOTAL)).any(axis=1)
    totals = Series(False, rows.index)
    unlabelled = list(rows.index[-1:]) if len(rows) > 3 and pd.isna(rows.iat[-1, 0]) else []
    for row in [*rows.index[labelled][-20:], *unlabelled]:
        others = [c for c in rows.loc[row].dropna().items() if not re.fullmatch(TOTAL, c[1])]
        if to_number(Series([cell for _, cell in others], dtype="str")).hasnans:
            continue
        sums = (_is_sum(rows[name], row, labelled) for name, _ in others[:8])
        totals[row] = (len(others) < 2 or any(sums)) if labelled[row] else all(sums)
    return totals


def _is_sum(column: Series, row: int, labelled: Series) -> bool:
    numbers = to_number(column, decimal_mark(column))
    return bool(np.isclose(numbers[row], numbers[~labelled & (column.index != row)].sum(), 1e-4))
