"""A plan's tables of figures as tables of text."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from pandas import DataFrame

from chargeplan.report.blocks import NONE, Table

# By heading, a column's name and what writes its values.
Columns = dict[str, tuple[str, Callable[[Any], str]]]
_UNFOLDED_ROWS, _MOST_ROWS = 26, 500


def as_table(
    title: str, frame: DataFrame, columns: Columns, note: str = "", text_columns: int = 1
) -> Table:
    """A long table is folded, and a very long one is cut short so that the page stays small."""
    shown = frame.head(_MOST_ROWS)
    cells = [
        [NONE if pd.isna(value) else write(value) for value in shown[name]]
        for name, write in columns.values()
    ]
    if len(frame) > _MOST_ROWS:
        note += f" These are the first {_MOST_ROWS} of {len(frame):,} rows; the exports have all."
    rows = list(zip(*cells, strict=True))
    folded = len(rows) > _UNFOLDED_ROWS
    return Table(title, list(columns), rows, note.strip(), text_columns=text_columns, folded=folded)


def with_years(frame: DataFrame, *columns: str) -> DataFrame:
    """Those columns of years as text. A year that is missing lies after the horizon."""
    written = {
        name: ["later" if pd.isna(year) else str(int(year)) for year in frame[name]]
        for name in columns
    }
    return frame.assign(**written)
