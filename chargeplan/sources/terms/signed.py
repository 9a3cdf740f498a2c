"""A column whose numbers may be below zero, as an overloaded substation's spare power is."""

from dataclasses import replace

from pandas import Series

from chargeplan.errors import InputError
from chargeplan.sources.numerals import to_number
from chargeplan.sources.table import Table


def signed_amount(table: Table, column: str) -> Series:
    """Like `Table.amount`, which reads the numbers once their signs are taken off."""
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
