"""The tolerant reading for callers that work on a plain DataFrame rather than a `Table`."""

from collections.abc import Iterable
from pathlib import Path

from pandas import DataFrame, Series

from chargeplan.config.base import suggestion
from chargeplan.config.sources import TableSource
from chargeplan.errors import InputError
from chargeplan.sources.table import Table
from chargeplan.sources.vectors import open_table


def read_table(path: Path) -> DataFrame:
    """A table as trimmed text, indexed by the file's row numbers."""
    return open_table(TableSource(path=str(path)), path.name).rows


def find_column(rows: DataFrame, names: Iterable[str]) -> str | None:
    return _table(rows, Path("table")).find(*names)


def require_column(rows: DataFrame, name: str, path: Path, key: str) -> str:
    table = _table(rows, path)
    column = name if name in rows.columns else table.find(name)
    if column is None:
        advice = suggestion(name, table.columns)
        raise InputError(f"{path.name} has no column '{name}' ({key}). {advice}")
    return column


def to_amount(rows: DataFrame, column: str, path: Path) -> Series:
    return _table(rows, path).amount(column)


def _table(rows: DataFrame, path: Path) -> Table:
    return Table(TableSource(path=str(path)), path.name, "table", rows)
