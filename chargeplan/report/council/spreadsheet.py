"""Sheets of figures as an .xlsx file, in which numbers are numbers and text is only ever text."""

import io
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

import numpy as np
import pandas as pd
import xlsxwriter

from chargeplan.report.language import Language

Kind = Literal["text", "plain", "count", "decimal", "degrees", "share", "money", "price"]
_NARROWEST, _WIDEST = 11, 70


@dataclass(frozen=True)
class Figure:
    """A value of another kind than the rest of its column."""

    value: Any
    kind: Kind


@dataclass(frozen=True)
class Column:
    """`choices` are offered in a drop-down list, in a column that the reader fills in."""

    heading: str
    values: Iterable[object]
    kind: Kind = "text"
    choices: Sequence[str] = ()


@dataclass(frozen=True)
class Sheet:
    """One row of headings, which stays in view with the first `frozen` columns."""

    name: str
    columns: Sequence[Column]
    frozen: int = 1
    filtered: bool = True


def as_xlsx(sheets: Iterable[Sheet], title: str, say: Language) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        # A fixed date, so that the same plan gives the same bytes.
        book.set_properties({"title": title, "created": datetime(2000, 1, 1)})
        formats = {
            kind: book.add_format({"num_format": pattern, "valign": "top"})
            for kind, pattern in _patterns(say).items()
        }
        formats["text"].set_text_wrap()
        formats["text"].set_align("left")
        formats["text"].set_indent(1)
        head = {"bold": True, "text_wrap": True, "bottom": 2, "bg_color": "#f6f4ee"}
        formats["head"] = book.add_format(head | {"indent": 1})
        formats["number head"] = book.add_format(head | {"align": "right"})
        formats["input"] = book.add_format(
            {"bg_color": "#fff7d6", "border": 1, "border_color": "#b5b0a4"}
        )
        for sheet in sheets:
            _write_sheet(book.add_worksheet(sheet.name), sheet, formats)
    return file.getvalue()


def _patterns(say: Language) -> dict[str, str]:
    """The spreadsheet program puts in its reader's own separators."""
    symbol = '"{}"'.format(say.symbol.replace('"', ""))
    before, after = (f"{symbol} ", "") if say.symbol_leads else ("", f" {symbol}")
    return {
        "text": "@",
        "plain": "General",
        "count": "#,##0",
        "decimal": "#,##0.0",
        "degrees": "0.000000",
        "share": "0.0%",
        "money": f"{before}#,##0{after}",
        "price": f"{before}#,##0.00{after}",
    }


def _write_sheet(page: Any, sheet: Sheet, formats: dict[str, Any]) -> None:
    rows, lines = 0, defaultdict[int, int](lambda: 1)
    for place, column in enumerate(sheet.columns):
        is_text = column.kind == "text"
        page.write_string(0, place, column.heading, formats["head" if is_text else "number head"])
        widths = [_NARROWEST, *(len(word) + 3 for word in column.heading.split())]
        for row, value in enumerate(column.values, 1):
            figure = value if isinstance(value, Figure) else Figure(value, column.kind)
            style = formats["input" if column.choices else figure.kind]
            widths.append(_write_cell(page, row, place, figure, style))
            lines[row] = max(lines[row], widths[-1] // _WIDEST + 1)
            rows = max(rows, row)
        width = min(max(*widths, len(column.heading) // 2), _WIDEST)
        page.set_column(place, place, width + 3)
        lines[0] = max(lines[0], len(textwrap.wrap(column.heading, width - 2)))
        if column.choices and rows:
            rule = {"validate": "list", "source": list(column.choices), "error_type": "warning"}
            page.data_validation(1, place, rows, place, rule)
    # Not every program makes a row as high as its wrapped text.
    for row, count in lines.items():
        if count > 1:
            page.set_row(row, 15 * count + 4)
    page.freeze_panes(1, sheet.frozen)
    if sheet.filtered and rows:
        page.autofilter(0, 0, rows, len(sheet.columns) - 1)
    page.set_paper(9)  # A4
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)
    page.set_header("&L&A&R&P")


def _write_cell(page: Any, row: int, column: int, figure: Figure, style: Any) -> int:
    """Returns about how many letters wide the cell is."""
    value = figure.value
    if isinstance(value, str) and value:
        page.write_string(row, column, value, style)
        return len(value)
    if isinstance(value, str) or pd.isna(value) or not np.isfinite(number := float(value)):
        page.write_blank(row, column, None, style)
        return 0
    page.write_number(row, column, number, style)
    return len(f"{number:,.0f}") + 5
