"""The records of a JSON file, one at a time, so that a national register needs little memory."""

import json
import re
from collections.abc import Generator, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import IO, Any

import pandas as pd
from pandas import DataFrame

from chargeplan.common import limits
from chargeplan.errors import InputError
from chargeplan.sources import content
from chargeplan.sources.cells import number_text

Record = dict[str, Any]

_LISTS = ("data", "items", "locations", "results", "records", "stations", "fuel_stations", "value")
_PLACE_KEYS = ("lat", "latitude", "coordinates", "addressinfo")
_SPACE = re.compile(r"[\s\ufeff]*")
_BLOCK = 1 << 20
_DECODER = json.JSONDecoder(
    object_pairs_hook=lambda pairs: {key.lower(): value for key, value in pairs}, strict=False
)


def read_records(path: Path) -> Generator[Record, None, None]:
    """The objects of an array, bare or under a key such as `data`; of JSON lines; or of a folder.

    Keys come in lower case, since feeds differ in that.
    """
    if path.is_dir():
        names = [name for name in content.members(path) if re.search(r"(?i)\.\w*json\w*$", name)]
        if not names:
            raise InputError(f"{path.name} is a folder without data that can be read. Give a file.")
        for name in names:
            content.kind_of(path / name)
            yield from read_records(path / name)
        return
    with content.open_text(path, content.encoding_of(path)) as file:
        stream = _Stream(file, path.name)
        while mark := stream.peek():
            for record in stream.array() if mark == "[" else stream.object():
                if not isinstance(record, dict):
                    raise InputError(f"{path.name} lists values, not records. Export it again.")
                yield record


def flatten(records: Iterable[Record], name: str) -> DataFrame:
    """Records as rows of text, numbered from 1. A nested key becomes `outer.inner`."""
    records, pieces, keys, count = iter(records), [DataFrame()], set[str](), 0
    while rows := [dict(_leaves(record, "")) for record in islice(records, 2000)]:
        keys.update(*rows)
        count += len(rows)
        limits.check_limit(name, len(keys), limits.MAX_TABLE_COLUMNS, "keys", "Check it.")
        cells = count * len(keys)
        limits.check_limit(name, cells, limits.MAX_TABLE_CELLS, "cells or more", "Cut it down.")
        pieces.append(DataFrame(rows, dtype="str"))
    return pd.concat(pieces).astype("str").set_axis(range(1, count + 1))


def _leaves(record: Record, prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _leaves(value, prefix if key == "properties" else f"{prefix}{key}.")
        elif isinstance(value, float):
            yield prefix + key, number_text(value)
        elif value not in (None, "", []):
            yield prefix + key, str(value).strip()


def _places_in(record: Record) -> list[Record]:
    """The list of places under any key of an object that is not a place itself."""
    for value in record.values() if record.keys().isdisjoint(("id", *_PLACE_KEYS)) else ():
        if isinstance(value, dict) and (places := _places_in(value)):
            return places
        first = value[0] if isinstance(value, list) and value else None
        if isinstance(first, dict) and not first.keys().isdisjoint(_PLACE_KEYS):
            return value
    return []


class _Stream:
    """A cursor in a JSON text, of which only a piece is in memory."""

    def __init__(self, file: IO[str], name: str) -> None:
        self.file, self.name = file, name
        self.text, self.at, self.line = "", 0, 1

    def peek(self) -> str:
        """The next character that is not white space; none at the end."""
        while True:
            self.at = _SPACE.match(self.text, self.at).end()  # type: ignore[union-attr]
            if self.at < len(self.text) or not self._read_on():
                return self.text[self.at : self.at + 1]

    def array(self) -> Iterator[Any]:
        self._take("[")
        while self.peek() != "]":
            yield self._value()
            if self.peek() != "]":
                self._take(",")
        self._take("]")

    def object(self) -> Iterator[Any]:
        """The records that an object wraps, or else the object itself."""
        self._take("{")
        record, wraps = {}, False
        while self.peek() != "}":
            key = str(self._value()).lower()
            self._take(":")
            if key in _LISTS and self.peek() == "[" and "id" not in record:
                wraps = True
                yield from self.array()
            else:
                record[key] = self._value()
            if self.peek() != "}":
                self._take(",")
        self._take("}")
        if not wraps:
            inner = record["data"] if isinstance(record.get("data"), dict) else record
            yield from _places_in(inner) or [inner]

    def _value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self.text, self.at)
            except RecursionError:
                content.check_nesting(self.text[self.at :], self.name)
                raise
            except ValueError as error:
                if len(self.text) - self.at > limits.MAX_RECORD_CHARACTERS or not self._read_on():
                    raise self._broken(getattr(error, "pos", self.at)) from None
                continue
            # A number may go on in the next piece.
            if end < len(self.text) - 2 or not self._read_on():
                content.check_nesting(self.text[self.at : end], self.name)
                self.at = end
                return value

    def _take(self, mark: str) -> None:
        if self.peek() != mark:
            raise self._broken(self.at)
        self.at += 1

    def _read_on(self) -> bool:
        more = self.file.read(_BLOCK)
        if more:
            self.line += self.text.count("\n", 0, self.at)
            self.text, self.at = self.text[self.at :] + more, 0
        return bool(more)

    def _broken(self, at: int) -> InputError:
        line = self.line + self.text.count("\n", 0, at)
        return InputError(
            f"{self.name}, line {line}: the JSON is broken or cut short, or a record is over the "
            f"limit of {limits.MAX_RECORD_CHARACTERS:,} characters. Download it again."
        )
