"""The rows of a worksheet in an xlsx, xls or ods workbook, as text with their numbers."""

import io
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import Element

from chargeplan.common import limits
from chargeplan.common.limits import check_limit
from chargeplan.config.base import suggestion
from chargeplan.errors import InputError
from chargeplan.sources.cells import HEAD_ROWS, Rows, number_text
from chargeplan.sources.content import Kind, kind_of
from chargeplan.sources.xml_records import elements, local_name

_FAULTS = (
    *(zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, ValueError, TypeError, OSError),
    *(struct.error, AssertionError, OverflowError),
)


@dataclass(frozen=True)
class _Sheet:
    name: str
    is_visible: bool
    rows: Callable[[], Rows]


def choose_sheet(path: Path, sheet: str | None) -> list[str]:
    """The sheet that was asked for; else all visible sheets that hold a table with numbers."""
    with _sheets(path) as sheets:
        names = [page.name for page in sheets]
        if sheet is not None and sheet not in names:
            raise InputError(f"{path.name} has no sheet '{sheet}'. {suggestion(sheet, names)}")
        if sheet is not None or len(names) == 1:
            return [sheet or names[0]]
        return [page.name for page in sheets if page.is_visible and _has_table(page)] or [names[0]]


def sheet_rows(path: Path, sheet: str) -> Rows:
    with _sheets(path) as sheets:
        yield from next(page for page in sheets if page.name == sheet).rows()


def _has_table(page: _Sheet) -> bool:
    head = [[cell for cell in row if cell] for _, row in islice(page.rows(), HEAD_ROWS)]
    wide = [row for row in head if len(row) > 1]
    return len(wide) > 1 and any(re.fullmatch(r"-?\d[\d.,]*", c) for row in wide for c in row)


@contextmanager
def _sheets(path: Path) -> Iterator[list[_Sheet]]:
    kind = kind_of(path)
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            if kind == Kind.XLS:
                yield _xls_sheets(file.read())
            elif kind == Kind.ODS:
                yield _ods_sheets(zipfile.ZipFile(file), path.name)
            else:
                yield _xlsx_sheets(file)
    except InputError:
        raise
    except _FAULTS:
        raise InputError(
            f"{path.name} is a damaged or encrypted workbook. Save it as xlsx without a password, "
            "or as CSV."
        ) from None


def _text(value: Any) -> str:
    if value is None:
        return ""
    return number_text(value) if type(value) is float else str(value)


def _xlsx_sheets(file: IO[bytes]) -> list[_Sheet]:
    import openpyxl  # slow to import, and most runs read no workbook

    book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    return [
        _Sheet(page.title, page.sheet_state == "visible", partial(_xlsx_rows, page))
        for page in book.worksheets
    ]


def _xlsx_rows(page: Any) -> Rows:
    page.reset_dimensions()  # the stated size is often wrong, and may be a million rows
    for number, row in enumerate(page.iter_rows(values_only=True), 1):
        yield number, list(map(_text, row))


def _xls_sheets(content: bytes) -> list[_Sheet]:
    """The format holds no more than 65,536 rows of 256 cells, so a sheet is loaded whole."""
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=content, ragged_rows=True, logfile=io.StringIO())
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError) as error:
        raise ValueError(error) from None

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(page: Any) -> Rows:
        for number, row in enumerate(page.get_rows(), 1):
            yield number, [_text(value(cell)) for cell in row]

    return [_Sheet(page.name, not page.visibility, partial(rows, page)) for page in book.sheets()]


def _ods_sheets(archive: zipfile.ZipFile, name: str) -> list[_Sheet]:
    """Read row by row here, for libraries unfold its repeated cells before any limit applies."""

    def parts(*tags: str) -> Iterator[tuple[dict[str, str], Element]]:
        with archive.open("content.xml") as file:
            for sheet, element in elements(file, name, *tags, within="table"):
                yield _attributes(sheet), element

    def rows(sheet: str) -> Rows:
        number = cells = 0
        for about, row in parts("table-row"):
            if about.get("name") != sheet:
                continue
            values = _ods_cells(row, name)
            repeats = int(_attributes(row).get("number-rows-repeated", 1))
            cells += repeats * len(values)
            check_limit(name, cells, limits.MAX_TABLE_CELLS, "cells or more", "Cut it down.")
            if values:
                yield from ((number + count, list(values)) for count in range(1, repeats + 1))
            number += repeats

    hidden, sheets = set(), {}
    for about, element in parts("table-row", "style"):
        if "name" in about:
            sheets[about["name"]] = about.get("style-name") not in hidden
        elif any(_attributes(part).get("display") == "false" for part in element):
            hidden.add(_attributes(element).get("name"))
    return [_Sheet(title, is_visible, partial(rows, title)) for title, is_visible in sheets.items()]


def _attributes(element: Element) -> dict[str, str]:
    return {local_name(key): value for key, value in element.attrib.items()}


def _ods_cells(row: Element, name: str) -> list[str]:
    """A row's cells up to its last filled one."""
    cells: list[str] = []
    width = 0
    for cell in row:
        about = _attributes(cell)
        repeats = max(1, int(about.get("number-columns-repeated", 1)))
        if "value" in about:
            text = number_text(float(about["value"]))
        else:
            lines = (_ods_text(part) for part in cell if local_name(part.tag) == "p")
            text = about.get("date-value") or about.get("boolean-value") or "\n".join(lines)
        if text:
            check_limit(name, width + repeats, limits.MAX_TABLE_COLUMNS, "columns", "Check it.")
            cells += [""] * (width - len(cells)) + [text] * repeats
        width += repeats
    return cells


def _ods_text(element: Element) -> str:
    if local_name(element.tag) in ("s", "tab", "line-break"):
        return " "
    return (element.text or "") + "".join(_ods_text(part) + (part.tail or "") for part in element)
