"""A source's rows, whatever its format, and the ways to ask for a column."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from pandas import DataFrame, Series

from chargeplan.common.text import counted, listed, slug
from chargeplan.config.base import suggestion
from chargeplan.config.sources import TableSource
from chargeplan.errors import InputError
from chargeplan.sources import numerals
from chargeplan.sources.content import Kind
from chargeplan.sources.reading import Reading, Tally

# How the later of two columns of one name is marked.
REPEAT = " (again)"
_WORDS = {",": "comma", ".": "point"}


@lru_cache(maxsize=4096)
def plain(name: object) -> str:
    """A header without case, accents, spaces or punctuation."""
    return slug(str(name)).replace("-", "")


def as_text(values: Series) -> Series:
    """Values as text, with whole numbers that were stored as reals written without '.0'."""
    text = values.astype("str").str.strip().str.replace(r"^(-?\d+)\.0$", r"\1", regex=True)
    text = text.mask(text == "")
    accented = text.str.contains(r"[^\x00-\x7f]")
    return text.mask(accented, text[accented].str.normalize("NFC")) if accented.any() else text


def row_labels(rows: DataFrame | Series) -> Series:
    """`row 7`, to stand for an id that a row lacks."""
    return "row " + rows.index.to_series().astype("str")


@dataclass
class Table:
    """Rows indexed by their number in the file, with an account of how they were understood.

    `key` is the source's place in pipeline.yaml, for messages.
    """

    source: TableSource
    key: str
    format: str
    rows: DataFrame = field(default_factory=DataFrame)
    tally: Tally = field(default_factory=lambda: Tally(0))
    facts: dict[str, str] = field(default_factory=dict)
    used: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # For each column that came from a second table: that table, and its row for each row here.
    joined: dict[str, tuple["Table", Series]] = field(default_factory=dict)
    # The coordinate system that a file without geometry states for its coordinates.
    stated_crs: str | None = None

    @property
    def path(self) -> Path:
        return Path(self.source.path)

    @property
    def columns(self) -> list[str]:
        located = isinstance(self.rows, GeoDataFrame)
        return [name for name in self.rows.columns if not (located and name == "geometry")]

    def note(self, text: str) -> None:
        """Tell the user of something that was mended, assumed or left out."""
        self.notes.append(f"{self.path.name}: {text}")

    def error(self, text: str, row: object = None) -> InputError:
        return InputError(f"{self.path.name}{'' if row is None else f', row {row}'}: {text}")

    def drop(self, unwanted: Series, reason: str) -> None:
        self.rows = self.tally.drop(self.rows, unwanted, reason)

    def find(self, *names: str) -> str | None:
        """The column that matches the earliest of the names, whatever its case and punctuation."""
        columns = {plain(column): column for column in reversed(self.columns)}
        if self.format == Kind.SHAPEFILE:  # which cuts names short
            names = (*names, *(name[:10] for name in names))
        return next((columns[plain(name)] for name in names if plain(name) in columns), None)

    def matching(self, pattern: str) -> list[str]:
        return [column for column in self.columns if re.fullmatch(pattern, plain(column))]

    def choose(self, role: str, given: str | None, *guesses: str) -> str | None:
        """The column that the option `role` gives, which must exist; else the best guess."""
        names = guesses if given is None else (given,)
        column = given if given in self.columns else self.find(*names)
        if column is None and given is not None:
            advice = suggestion(given, self.columns[:40])
            raise InputError(
                f"{self.path.name} has no column '{given}' ({self.key}.{role}). {advice}"
            )
        if column is not None:
            twin = self.rows.get(column + REPEAT)
            if twin is not None and not twin.equals(self.rows[column]):
                holder = self.joined[column][0] if column in self.joined else self
                raise holder.error(f"two columns are called '{column}'. Rename one.")
            self.used[role.removeprefix("columns.")] = column
        return column

    def require(self, role: str, given: str | None, *guesses: str) -> str:
        if column := self.choose(role, given, *guesses):
            return column
        raise self.error(
            f"no column is called {guesses[0]}. "
            f"Set {self.key}.{role} to one of {listed(self.columns)}."
        )

    def only_match(self, given: str | None, pattern: str, purpose: str) -> str:
        """The column that the option `column` gives, or else the only one that fits the pattern."""
        found = self.matching(pattern)
        if given is None and len(found) != 1:
            columns = listed(found or self.columns)
            raise self.error(f"which of {columns} {purpose}? Set {self.key}.column.")
        return self.require("column", given, *found)

    def text(self, column: str | None) -> Series:
        """A column as text; all blank if there is no such column."""
        return as_text(self.rows[column]) if column else Series(None, self.rows.index, "str")

    def text_of(self, *names: str) -> Series:
        """The same for the first of the names that the table has."""
        return self.text(self.find(*names))

    def amount(self, column: str | None, *, codes: bool = False) -> Series:
        """A column of counts. Blanks stay NaN; text, negative and ambiguous values are errors.

        With `codes`, what a census writes for "none or secret", such as -1 or x, is blank too.
        """
        if column is None:
            return Series(np.nan, self.rows.index)
        if column in self.joined:
            other, row_there = self.joined[column]
            numbers = row_there.map(other.amount(column, codes=codes)).reindex(self.rows.index)
            self.notes += other.notes
            return numbers.astype("float64")
        values = self.rows[column]
        if codes and (coded := numerals.is_census_code(values)).any():
            self.note(
                f"{column} is {listed(as_text(values[coded]).unique(), 3)} in "
                f"{counted(coded.sum(), 'row')}, which is read as a code for none or secret."
            )
            values = values.mask(coded)
        return self.amounts_in(values, column)

    def amounts_in(self, values: Series, what: str) -> Series:
        numbers = numerals.to_number(values, self._decimal_mark(values, what))
        suspect = values[~numbers.between(0, np.inf, inclusive="left")]
        wrong = suspect[~numerals.is_blank(suspect)]
        if len(wrong):
            raise self.error(
                f"{what} is '{wrong.iloc[0]!s:.40}', not a number of zero or more. "
                "Correct it or leave it blank.",
                wrong.index[0],
            )
        return numbers

    def reading(self, role: str, layers: dict[str, GeoDataFrame]) -> Reading:
        record = self.tally.record(role, self.path, self.format)
        return Reading(layers, (record,), tuple(dict.fromkeys(self.notes)))

    def _decimal_mark(self, values: Series, what: str) -> str | None:
        """Settle values such as 1,234 by the option, the column, the other columns or the style."""
        if self.source.decimal_mark or pd.api.types.is_numeric_dtype(values):
            return self.source.decimal_mark
        text = values.astype("str").str.strip()
        unclear = text[text.str.fullmatch(numerals.TWO_WAYS)]
        if unclear.empty:
            return None
        if mark := numerals.decimal_mark(values):
            return mark
        example = unclear.iloc[0]
        mark, other = (",", ".") if "," in example else (".", ",")
        sample = self.rows[self.columns[:100]].head(200).select_dtypes("str")
        elsewhere = numerals.decimal_mark(Series(sample.to_numpy().ravel(), dtype="str"))
        grouped = numerals.looks_grouped(values)
        point_is_usual = self.facts.get("delimiter", ",") == ","
        if elsewhere == other:
            return other
        if grouped and elsewhere is None and not (mark == "." and point_is_usual):
            self.note(f"'{example}' in {what} is read as {example.replace(mark, '')}.")
            return other
        if not grouped and (elsewhere == mark or (mark == "." and point_is_usual)):
            return mark
        raise self.error(
            f"the '{mark}' in {what} '{example}' may mark thousands or decimals. "
            f"Set {self.key}.decimal to {_WORDS[other]} if thousands, else to {_WORDS[mark]}.",
            unclear.index[0],
        )
