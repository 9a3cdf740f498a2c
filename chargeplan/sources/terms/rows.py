"""What the tables of districts, need and spare power have in common."""

from dataclasses import replace

from pandas import Series

from chargeplan.config.sources import VectorSource
from chargeplan.errors import InputError
from chargeplan.sources import keys
from chargeplan.sources.numerals import to_number
from chargeplan.sources.table import Table
from chargeplan.sources.vectors import open_features


def open_places(source: VectorSource, key: str) -> Table:
    """The rows with their positions. A place that is there for several years keeps its latest."""
    table = open_features(source, key)
    keys.keep_latest(table, keys.shape_key(table), as_a_whole=True)
    return table


def signed_amount(table: Table, column: str) -> Series:
    """Like `Table.amount`, but below zero too, as an overloaded substation's spare power is."""
    if column in table.joined:
        other, row_there = table.joined[column]
        numbers = row_there.map(signed_amount(other, column)).reindex(table.rows.index)
        table.notes += other.notes
        return numbers.astype("float64")
    values = table.rows[column]
    negative = to_number(values) < 0
    if values.dtype.kind in "fiu":
        sizes = values.abs()
    else:
        text = values.astype("str").str.strip()
        sizes = text.mask(negative, text.str.strip("-−－() "))
    try:
        numbers = replace(table, rows=table.rows.assign(**{column: sizes})).amount(column)
    except InputError as error:
        raise InputError(str(error).replace("a number of zero or more", "a number")) from None
    return numbers.mask(negative, -numbers)
