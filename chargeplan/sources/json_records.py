"""The records of a JSON file, one at a time, so that a national register needs little memory."""

import re
from collections.abc import Generator, Iterable, Iterator
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import IO, Any

import ijson
import pandas as pd
from pandas import DataFrame

from chargeplan.common import limits
from chargeplan.errors import InputError
from chargeplan.sources import content
from chargeplan.sources.cells import number_text

Record = dict[str, Any]

# The keys of lists of records, and of the objects and lists that only wrap them.
_LISTS = re.compile(
    r"data|items|locations|results|records|(fuel_|charging_?)?stations|value|chargedevice"
    r"|content|evsedatarecord|energyinfrastructuresite"
)
_WRAPPERS = re.compile(
    r"result|payload|messagecontainer|evsedata|operatorevsedata|energyinfrastructuretable"
    r"|\w*tablepublication"
)
_POSITION_KEY = re.compile(r"(^|[_.])(lat|latitude|coordinates|addressinfo|position|location)$")
# Python and pandas write these, though JSON has no such values.
_NOT_A_NUMBER = re.compile(r"([:,\[]\s*)(?:NaN|-?Infinity)(?=\s*[,}\]])")
# Line breaks and tabs are not allowed inside a text either, but feeds have them.
_CONTROLS = bytes.maketrans(bytes(range(32)), b" " * 32)
_FAULTS = (ijson.JSONError, ValueError, ArithmeticError)
_OPENINGS = frozenset(("start_map", "start_array"))
_BLOCK = 1 << 16


def read_records(
    path: Path, envelopes: list[Record] | None = None
) -> Generator[Record, None, None]:
    """The objects of an array, bare or under a key such as `data`; of JSON lines; or of a folder.

    Keys come in lower case, since feeds differ in that. What stands around the records, such as
    their total, is added to `envelopes`, once for each page.
    """
    if path.is_dir():
        names = [name for name in content.members(path) if re.search(r"(?i)\.\w*json\w*$", name)]
        if not names:
            raise InputError(f"{path.name} is a folder without data that can be read. Give a file.")
        for name in names:
            content.kind_of(path / name)
            yield from read_records(path / name, envelopes)
        return
    encoding = content.encoding_of(path)
    with content.open_text(path, encoding) as file:
        try:
            yield from _Parser(file, path.name).records([] if envelopes is None else envelopes)
        except InputError:
            raise
        except _FAULTS:
            raise InputError(
                f"{path.name}, line {_broken_line(path, encoding)}: the JSON is broken or cut "
                "short. Download it again."
            ) from None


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


def as_list(value: Any) -> list[Any]:
    """Feeds, and XML always, give a list of one as that one."""
    if value is None or value == "":
        return []
    return value if isinstance(value, list) else [value]


def _leaves(record: Record, prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _leaves(value, prefix if key == "properties" else f"{prefix}{key}.")
        elif isinstance(value, float):
            yield prefix + key, number_text(value)
        elif value not in (None, "", []):
            yield prefix + key, str(value).strip()


def _is_place(record: Record) -> bool:
    return any(map(_POSITION_KEY.search, record))


def _places_in(record: Record) -> list[Record]:
    """The list of places under any key of an object that is not a place itself."""
    if "id" in record or _is_place(record):
        return []
    for value in record.values():
        if isinstance(value, dict) and (places := _places_in(value)):
            return places
        first = value[0] if isinstance(value, list) and value else None
        if isinstance(first, dict) and any(_is_place({key: 0}) for key, _ in _leaves(first, "")):
            return value
    return []


def _as_json(text: str) -> bytes:
    if "NaN" in text or "Infinity" in text:
        text = _NOT_A_NUMBER.sub(r"\1null", text)
    return text.replace("\ufeff", " ").encode(errors="replace").translate(_CONTROLS)


def _broken_line(path: Path, encoding: str) -> int:
    """ijson does not say where it failed, so the file is given to it again line by line."""
    line = 1
    events = ijson.sendable_list()
    parser = ijson.basic_parse_coro(events, multiple_values=True)
    with content.open_text(path, encoding) as file:
        while piece := file.readline(limits.MAX_RECORD_CHARACTERS):
            try:
                parser.send(_as_json(piece))
            except _FAULTS:
                break
            events.clear()
            line += piece.endswith("\n")
    return line


class _Parser:
    """Builds one record at a time from ijson's events, within the limits."""

    def __init__(self, file: IO[str], name: str) -> None:
        self.name = name
        self.record_characters = 0
        self.events = ijson.basic_parse(ijson.from_iter(self._blocks(file)), multiple_values=True)

    def records(self, envelopes: list[Record]) -> Iterator[Record]:
        for event, _ in self.events:
            if event == "start_array":
                yield from self._listed(1, {})
                continue
            if event != "start_map":
                raise self._not_records()
            rest: Record = {}
            wraps = yield from self._unwrapped(rest, 1)
            inner = rest["data"] if isinstance(rest.get("data"), dict) else rest
            places = [] if wraps else _places_in(inner)
            if wraps or places:
                envelopes.append({k: v for k, v in rest.items() if v is not places})
            if not wraps:
                self.record_characters = 0
                yield from (place for place in places or [inner] if isinstance(place, dict))

    def _blocks(self, file: IO[str]) -> Iterator[bytes]:
        """Pieces that end at a quotation mark where they can, so that none splits a NaN."""
        held = ""
        while text := file.read(_BLOCK):
            self.record_characters += len(text)
            if self.record_characters > limits.MAX_RECORD_CHARACTERS + _BLOCK:
                raise InputError(
                    f"{self.name} has a record over the limit of "
                    f"{limits.MAX_RECORD_CHARACTERS:,} characters. Save its list of places alone."
                )
            block, quote, after = (held + text).rpartition('"')
            held = after if quote else ""
            yield _as_json(block + quote if quote else after)
        yield _as_json(held + " ")

    def _unwrapped(self, rest: Record, depth: int) -> Generator[Record, None, bool]:
        """The records that an object wraps, and whether it wraps any. Other keys go to `rest`."""
        self._check_depth(depth)
        wraps = False
        for event, name in self.events:
            if event == "end_map":
                break
            key, (event, value) = name.lower(), next(self.events)
            if event == "start_array" and "id" not in rest and _LISTS.fullmatch(key):
                # OICP names the operator once, above its records.
                shared = {k: v for k, v in rest.items() if k in ("operatorname", "operatorid")}
                yield from self._listed(depth + 1, shared)
                wraps = True
            elif event == "start_map" and _WRAPPERS.fullmatch(key):
                wraps |= yield from self._unwrapped(rest.setdefault(key, {}), depth + 1)
            elif event == "start_array" and _WRAPPERS.fullmatch(key):
                for event, value in self.events:
                    if event == "end_array":
                        break
                    if event != "start_map":
                        self._value(event, value, depth + 2)
                        continue
                    wraps = True
                    inner: Record = {}
                    if not (yield from self._unwrapped(inner, depth + 2)) and key == "result":
                        self.record_characters = 0
                        yield inner
            else:
                rest[key] = self._value(event, value, depth + 1)
        return wraps

    def _listed(self, depth: int, shared: Record) -> Iterator[Record]:
        for event, value in self.events:
            if event == "end_array":
                return
            record = self._value(event, value, depth + 1)
            if not isinstance(record, dict):
                raise self._not_records()
            self.record_characters = 0
            yield shared | record if shared else record

    def _value(self, event: str, value: Any, depth: int) -> Any:
        if event == "start_map":
            self._check_depth(depth)
            record = {}
            for event, key in self.events:
                if event == "end_map":
                    break
                event, value = next(self.events)
                if event in _OPENINGS or type(value) is Decimal:
                    value = self._value(event, value, depth + 1)
                record[key.lower()] = value
            return record
        if event == "start_array":
            self._check_depth(depth)
            items = []
            for event, value in self.events:
                if event == "end_array":
                    break
                items.append(self._value(event, value, depth + 1))
            return items
        return float(value) if type(value) is Decimal else value

    def _check_depth(self, depth: int) -> None:
        if depth > limits.MAX_NESTING:
            raise limits.too_deep(self.name)

    def _not_records(self) -> InputError:
        return InputError(f"{self.name} lists values, not records. Export it again.")
