"""What people put around a table: titles above it, and units, notes and totals among its rows."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cache
from itertools import accumulate, pairwise, zip_longest

import numpy as np
import pandas as pd
from pandas import DataFrame, Series

from chargeplan.sources.numerals import decimal_mark, to_number
from chargeplan.sources.table import Table

_TOTAL_WORD = (
    r"(?:grand |sub-?|zwischen)?(?:totale?s?|totaal|sum|summe|suma|somme|gesamt|gesamtsumme"
    r"|(?:gesamt)?ergebnis|insgesamt|razem|ogółem|łącznie|celkem|Σ)"
)
TOTAL = rf"(?i)(?:row |column )?{_TOTAL_WORD}(?: général| general| końcowa)?\s*:?"
_WITH_TOTAL = rf"(?i){_TOTAL_WORD}[ :].*|.* {_TOTAL_WORD}:?"
# A matrix copied from Visum has its size there, and names and sums beside and below the numbers.
VISUM_CORNER = r"\d+ x \d+"
_VISUM_LIST = re.compile(r"\$(?!VERSION|INFO)[A-Z]+:")
_MOST_TOTALS = 50
_VALUE = re.compile(
    r"(?i)[-+\[(]?\d[-\d.,:/ \])]*|(srid=\d+;)?(multi)?(point|line|poly)\w*[ z]*\(.*"
)
_UNIT = re.compile(r"(?i)-+|\[\D*\]|\(\D*\)|k?wh?|k?m|%|°|deg(rees)?|(veh|trips)(/\w+)?")


def header_position(head: list[tuple[int, list[str]]]) -> int:
    """The first row that is nearly as full as the fullest, unless a better header follows it."""
    firsts = [row[0] for _, row in head]
    if re.fullmatch(VISUM_CORNER, firsts[0]):
        return 0
    if firsts[0] == "$VISION" and (lists := list(filter(_VISUM_LIST.match, firsts))):
        return firsts.index(lists[0])
    filled = [sum(map(bool, row)) for _, row in head]
    words = [_is_words(row) for _, row in head]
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


def merged_header(upper: list[str], lower: list[str], body: list[list[str]]) -> list[str] | None:
    """The names of a header over two rows, if these are one.

    A merged cell leaves blanks: below it if it spans both rows, beside it if it spans columns.
    A row of data may too, so one of the lower cells must also head a column with numbers.
    """
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    spans_rows = any(above and not below for above, below in pairs)
    spans_columns = any(all(left) and right[1] and not right[0] for left, right in pairwise(pairs))
    if not (spans_rows and spans_columns and _is_words(upper + lower)):
        return None
    if _is_words([cell for row in body for name, cell in zip(lower, row, strict=False) if name]):
        return None
    uppers = [above for above, _ in pairs]
    groups: Iterable[str] = accumulate(uppers, lambda group, above: above or group)
    uses = Counter(below or above for above, below in pairs)
    return [
        f"{group} {below}"
        if below and (uses[below] > 1 or _UNIT.fullmatch(below))
        else below or above
        for group, (above, below) in zip(groups, pairs, strict=True)
    ]


def _is_words(row: list[str]) -> bool:
    return not any(_VALUE.fullmatch(cell[:200]) for cell in row)


def drop_surroundings(table: Table) -> None:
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

    def labelled(pattern: str) -> Series:
        return rows.iloc[:, :3].apply(lambda column: column.str.fullmatch(pattern)).any(axis=1)

    plain = labelled(TOTAL)
    suspects = plain | labelled(_WITH_TOTAL)
    totals = Series(False, rows.index)
    unlabelled = list(rows.index[-1:]) if len(rows) > 3 and pd.isna(rows.iat[-1, 0]) else []
    numbers = cache(lambda name: to_number(rows[name], decimal_mark(rows[name])))
    for row in [*rows.index[suspects][-_MOST_TOTALS:], *unlabelled]:
        cells = rows.loc[row].dropna()
        figures = cells[~cells.str.fullmatch(TOTAL) & ~cells.str.fullmatch(_WITH_TOTAL)]
        if to_number(figures).hasnans:
            continue
        others = ~suspects & (rows.index != row)
        since = max(rows.index[suspects & (rows.index < row)], default=0)
        section = others & (rows.index > since) & (rows.index < row) & suspects[row]
        columns = [numbers(name) for name in figures.index[:8]]
        of_all, of_section = (
            np.mean([np.isclose(n[row], n[parts].sum(), 1e-4) for n in columns] or [0])
            for parts in (others, section)
        )
        # Beside its sums, a row that is plainly labelled may hold means or shares.
        mostly = of_all >= 0.5 or (of_all > 0 and len(cells) < rows.shape[1])
        totals[row] = 1 in (of_all, of_section) or (plain[row] and (len(figures) < 2 or mostly))
    return totals
