"""The rows of a CSV file, one at a time, as text with their numbers."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from chargeplan.common import limits
from chargeplan.errors import InputError
from chargeplan.sources.content import lines, open_text
from chargeplan.sources.numerals import TWO_WAYS

Rows = Iterator[tuple[int, list[str]]]

HEAD_ROWS = 60
# On a tie the comma loses: it may be the decimal mark.
_DELIMITERS = "\t;|,"
_END = "\x1a"
_TWO_WAYS = re.compile(TWO_WAYS)

csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_RECORD_CHARACTERS))


def find_delimiter(path: Path, encoding: str) -> str:
    """The delimiter that splits most of the first lines into the same number of cells."""
    with open_text(path, encoding) as file:
        text = file.read(200_000)
    if declared := re.match(r'\ufeff*"?sep=(.)"?[,;]*[\r\n]', text):
        return declared[1]
    head = re.findall(r"[^\r\n]+[\r\n]*", text)[: 5 * HEAD_ROWS]

    def agreement(delimiter: str) -> int:
        rows = csv.reader(head, delimiter=delimiter, skipinitialspace=True)
        widths = Counter(len(row) for row in rows if len(row) > 1 and any(row))
        return max(widths.values(), default=0)

    best = max(_DELIMITERS, key=agreement)
    return best if 2 * agreement(best) >= agreement(" ") else " "


def csv_rows(path: Path, encoding: str, delimiter: str) -> Rows:
    """Rows numbered as a spreadsheet shows them. A quote left open never swallows other rows."""
    record: list[str] = []

    def remembered(source: Iterable[str]) -> Iterator[str]:
        for line in source:
            record.append(line)
            yield line

    number = 0
    with open_text(path, encoding) as file:
        text = chain((line.lstrip("\ufeff") for line in lines(file, path.name)), [_END])
        reader = csv.reader(remembered(text), delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                if len(record) > 1:
                    list(csv.reader(record, reader.dialect, strict=True))
                record.clear()
                number += 1
                if row != [_END] and not (number == 1 and row and row[0].startswith("sep=")):
                    yield number, row
        except csv.Error:
            raise InputError(
                f"{path.name}, row {number + 1}: a quotation mark is never closed. "
                "Remove it, or export the file again."
            ) from None


def split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([" ".join(line.splitlines())], delimiter=delimiter))


def number_text(number: float) -> str:
    """A stored number as text that cannot be mistaken for one with a thousands separator."""
    text = str(int(number)) if number % 1 == 0 else repr(number)
    return text + "0" if _TWO_WAYS.fullmatch(text) else text
