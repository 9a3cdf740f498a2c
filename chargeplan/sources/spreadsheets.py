"""CSV files and workbooks as people save them, with titles, totals and notes around the table."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas import DataFrame

from chargeplan.common import limits
from chargeplan.common.limits import check_limit
from chargeplan.common.text import is_garbled
from chargeplan.sources import cells, workbooks
from chargeplan.sources.content import WORKBOOKS, Kind, encoding_of
from chargeplan.sources.surroundings import drop_surroundings, header_position, merged_header
from chargeplan.sources.table import REPEAT, Table

# Given a table's column names, the ones worth keeping in memory.
Keep = Callable[[Sequence[str]], Sequence[str]]

_PADDING = " \t\r\n\0\u00a0\u202f\u200b\ufeff"
_CHUNK_CELLS = 250_000


def read_spreadsheet(table: Table, keep: Keep | None, most_rows: int | None) -> None:
    """Fill the table with trimmed text. The file is read in pieces, and only kept columns stay."""
    rows = islice(_unglued(_filled(_all_rows(table))), most_rows)
    head = list(islice(rows, cells.HEAD_ROWS))
    if not head:
        raise table.error("there is no table in it. Export it again.")
    start, header = _header([(n, [c.strip(_PADDING) for c in row]) for n, row in head], table)
    check_limit(table.path.name, len(header), limits.MAX_TABLE_COLUMNS, "columns", "Check it.")
    if table.format in WORKBOOKS:
        header = header + [""] * (max(len(row) for _, row in head[start:]) - len(header))
    if is_garbled("|".join("|".join(row) for _, row in head), _guessed_encoding(table)):
        table.note(f"its code page is not a western one. Set {table.key}.encoding.")
    names = _names(header)
    wanted = set(keep(names) if keep else names)
    kept = [n for n, name in enumerate(names) if name.removesuffix(REPEAT) in wanted or n == 0]
    pieces = _pieces(chain(head[start + 1 :], rows), names, kept, table)
    body = pd.concat(pieces)
    unnamed = [names[n] for n in kept if not header[n]]
    table.rows = body.drop(columns=[name for name in unnamed if body[name].isna().all()])
    table.tally.rows = len(body)
    drop_surroundings(table)


def _header(head: list[tuple[int, list[str]]], table: Table) -> tuple[int, list[str]]:
    """The position of the header's last row, and its cells."""
    start = header_position(head)
    for last in range(max(start, 1), min(start + 2, len(head) - 1)):
        (above, upper), (below, lower) = head[last - 1 : last + 1]
        body = [row for _, row in head[last + 1 :]]
        if below == above + 1 and (names := merged_header(upper, lower, body)):
            table.facts["header row"] = f"{above} and {below}"
            table.note(f"rows {above} and {below} are read as one header.")
            return last, names
    table.facts["header row"] = str(head[start][0])
    return start, head[start][1]


def _all_rows(table: Table) -> cells.Rows:
    if table.format in WORKBOOKS:
        sheet, *others = workbooks.choose_sheet(table.path, table.source.sheet)
        table.facts["sheet"] = sheet
        if others:
            table.facts["other sheets"] = ", ".join(others)
            table.note(f"only the sheet '{sheet}' is read. Set {table.key}.sheet for another.")
        return workbooks.sheet_rows(table.path, sheet)
    found = encoding_of(table.path)
    encoding = table.facts["encoding"] = table.source.encoding or found
    delimiter = table.facts["delimiter"] = cells.find_delimiter(table.path, encoding)
    return cells.csv_rows(table.path, encoding, delimiter)


def _guessed_encoding(table: Table) -> str:
    return "" if table.source.encoding else table.facts.get("encoding", "")


def _filled(rows: cells.Rows) -> cells.Rows:
    return ((number, row) for number, row in rows if "".join(row).strip(_PADDING))


def _unglued(rows: cells.Rows) -> cells.Rows:
    """Split lines that a spreadsheet, expecting another delimiter, has kept whole in one cell."""
    head = list(islice(rows, cells.HEAD_ROWS))
    rows = chain(head, rows)
    if head and not any("".join(row[1:]) for _, row in head):
        for mark in "\t;,":
            if all(mark in row[0] for _, row in head):
                return ((number, cells.split(row[0], mark) + row[1:]) for number, row in rows)
    return rows


def _names(header: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for position, cell in enumerate(header, 1):
        name = " ".join(cell.split()) or f"column {position}"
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
                    f"that contain the delimiter, or name every column.",
                    number,
                )
            row += [""] * (width - len(row))
            numbers.append(number)
            flat += [row[n] for n in kept]
        total += len(flat)
        check_limit(table.path.name, total, limits.MAX_TABLE_CELLS, "cells or more", "Cut it down.")
        text = pc.utf8_trim(pa.array(flat, pa.large_string()), _PADDING)
        if pc.any(pc.starts_with(text, '="')).as_py():  # how exports keep an id's leading zeros
            text = pc.replace_substring_regex(text, '^="([^"]*)"$', r"\1")
        text = pc.if_else(pc.equal(text, ""), None, text)
        columns = {
            names[n]: pd.array(text.take(np.arange(at, len(flat), len(kept))), dtype="str")
            for at, n in enumerate(kept)
        }
        yield DataFrame(columns, index=np.array(numbers, dtype="int64"))
        if not numbers:
            return
