"""Tables as people save them: any usual encoding, delimiter, title rows and number style."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from pandas import DataFrame, Series

from chargeplan.config.base import suggestion
from chargeplan.errors import InputError
from chargeplan.text import decode, slug

_HEAD_ROWS = 40
_NUMBER = re.compile(r"[-+]?[\d.,]*\d")
_SPACES = "[\\s\u00a0\u202f\u2009'\u2019]"


def is_workbook(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def read_table(path: Path) -> DataFrame:
    """A CSV file or a workbook's first sheet as trimmed text, indexed by the file's row numbers."""
    if is_workbook(path):
        cells = pd.read_excel(
            io.BytesIO(path.read_bytes()), header=None, dtype=str, na_filter=False
        )
    else:
        cells = _split(decode(path.read_bytes()), path)
    cells = cells.astype("str").apply(lambda column: column.str.strip(" \t\r\n\u00a0\ufeff"))
    cells = cells.mask(cells == "").set_axis(range(1, len(cells) + 1)).dropna(how="all")
    if cells.empty:
        raise InputError(f"{path.name} is empty. Export it again.")
    header = _header_row(cells.head(_HEAD_ROWS))
    table = cells.loc[header + 1 :].set_axis(cells.loc[header].fillna("").tolist(), axis="columns")
    return table.loc[:, (table.columns != "") & ~table.columns.duplicated()]


def _split(text: str, path: Path) -> DataFrame:
    if "\0" in text[:2000]:
        raise InputError(f"{path.name} is not a table that can be read. Save it as CSV or xlsx.")
    text = re.sub(r"\Asep=.(?=\r|\n)", "", text)

    def agreement(delimiter: str) -> int:
        rows = csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=delimiter)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0)

    try:
        # On a tie the comma loses: it may be the decimal mark.
        delimiter = max("\t;|,", key=agreement)
        lines = io.StringIO(text, newline="")
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        width = max(map(len, rows), default=0)
        return DataFrame([row + [""] * (width - len(row)) for row in rows])
    except csv.Error as error:
        raise InputError(f"{path.name} is not valid CSV ({error}). Export it again.") from None


def _header_row(head: DataFrame) -> int:
    """The first row with nearly as many words as the wordiest; titles above it have few."""
    words = head.apply(lambda column: column.notna() & ~column.str.fullmatch(_NUMBER)).sum(axis=1)
    return int(words.index[words > 0.6 * words.max()][0] if words.any() else words.index[0])


def plain(name: object) -> str:
    """A header without case, accents, spaces or punctuation."""
    return slug(str(name)).replace("-", "")


def find_column(table: DataFrame, names: Iterable[str]) -> str | None:
    """The column that matches the earliest of the names."""
    columns = {plain(column): column for column in reversed(table.columns)}
    return next((columns[plain(name)] for name in names if plain(name) in columns), None)


def require_column(table: DataFrame, name: str, path: Path, key: str) -> str:
    column = name if name in table.columns else find_column(table, [name])
    if column is None:
        columns = [str(column) for column in table.columns if column != "geometry"]
        raise InputError(f"{path.name} has no column '{name}' ({key}). {suggestion(name, columns)}")
    return column


def as_text(values: Series) -> Series:
    """Values as text, with whole numbers that a GIS stored as reals written without '.0'."""
    if pd.api.types.is_float_dtype(values) and (values.dropna() % 1 == 0).all():
        values = values.astype("Int64")
    return values.astype("str").str.strip()


def to_number(values: Series) -> Series:
    """Numbers with a decimal point or comma and perhaps grouped digits; NaN where there is none."""
    if pd.api.types.is_numeric_dtype(values):
        return values.astype("float64")
    text = values.astype("str").str.replace(_SPACES, "", regex=True).str.replace("\u2212", "-")
    if text.str.fullmatch(r"[-+]?\d{1,3}(?:(?:,\d{3})+\.\d+|(?:,\d{3}){2,})").any():
        text = text.str.replace(",", "")
    elif text.str.fullmatch(r"[-+]?\d{1,3}(?:(?:\.\d{3})+,\d+|(?:\.\d{3}){2,})").any():
        text = text.str.replace(".", "")
    return pd.to_numeric(text.str.replace(",", "."), errors="coerce").astype("float64")


def to_amount(table: DataFrame, column: str, path: Path) -> Series:
    """A column of counts. Blanks stay NaN; text, negative and ambiguous values are errors."""
    values = table[column]
    numbers = to_number(values)
    blank = values.isna() | (values.astype("str").str.strip() == "")
    wrong = ~blank & ~numbers.between(0, float("inf"), inclusive="left")
    if wrong.any():
        row = wrong.idxmax()
        raise InputError(
            f"{path.name}, row {row}: {column} is '{values[row]}', not a number of zero or more. "
            "Correct it or leave it blank."
        )
    if not pd.api.types.is_numeric_dtype(values):
        commas = values[values.astype("str").str.contains(",")].astype("str")
        if len(commas) and commas.str.fullmatch(r"[1-9]\d{0,2},\d{3}").all():
            raise InputError(
                f"{path.name}, row {commas.index[0]}: the comma in {column} '{commas.iloc[0]}' may "
                "mark thousands or decimals. Save the column without thousands separators."
            )
    return numbers
