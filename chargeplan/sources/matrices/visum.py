"""Visum's text matrices: $V lists every cell, $O a pair a line, and $E an origin a line."""

import re
from array import array
from collections.abc import Iterator
from itertools import islice

import numpy as np
from pandas import Series

from chargeplan.common.limits import MAX_TABLE_CELLS, check_limit
from chargeplan.sources import content
from chargeplan.sources.matrices.matrix import Matrix, check_zone_count, from_cells, from_pairs
from chargeplan.sources.table import Table

Lines = Iterator[tuple[int, list[str]]]


def read_visum(table: Table) -> Matrix:
    encoding = content.encoding_of(table.path)
    with content.open_text(table.path, encoding) as file:
        lines = _data_lines(content.lines(file, table.path.name))
        letters = re.sub(r";.*", "", next(lines)[1][0])
        if letters[1] == "S":
            raise table.error("Visum's $S layout is not read. Save the matrix as $V or $O.")
        table.facts["layout"] = letters
        # M adds a line for the means of transport; N leaves out the time range and the factor.
        if "M" in letters:
            next(lines, None)
        factor = 1.0
        if "N" not in letters:
            header = list(islice(lines, 2))
            if [len(words) for _, words in header] != [2, 1]:
                raise table.error("its time range or factor is missing. Save it from Visum again.")
            factor = _number(table, header[1][0], header[1][1][0])
            table.facts["factor"] = f"{factor:g}"
        return _cells(table, lines, factor) if letters[1] == "V" else _pairs(table, lines, factor)


def _data_lines(lines: Iterator[str]) -> Lines:
    """The words of each line that is no comment, up to the zones' names."""
    started = False
    for number, line in enumerate(lines, 1):
        words = line.strip("\ufeff\x1a").split()
        if words and not words[0].startswith("*"):
            if started and words[0].upper().startswith("$NAMES"):
                return
            if started and words[0].startswith("$"):
                words = ["".join(words)]  # a second matrix, which is refused as not a number
            started = True
            yield number, words


def _number(table: Table, line: int, word: str) -> float:
    try:
        number = 0.0 if word == "-" else float(word.replace(",", "."))
    except ValueError:
        number = np.nan
    if not 0 <= number < np.inf:
        raise table.error(f"'{word:.40}' is not a number of zero or more. Correct it.", line)
    return number


def _cells(table: Table, lines: Lines, factor: float) -> Matrix:
    words = ((line, word) for line, row in lines for word in row)
    line, first = next(words, (0, "0"))
    size = int(_number(table, line, first))
    check_zone_count(table, size)
    zones = Series([word for _, word in islice(words, size)], dtype="str")
    mismatch = table.error(
        f"it does not hold the {size:,} x {size:,} values that it announces. Save it again."
    )

    def rows() -> Iterator[np.ndarray]:
        for start in range(0, size, 64):
            count = min(64, size - start) * size
            values = [_number(table, line, word) for line, word in islice(words, count)]
            if len(values) < count:
                raise mismatch
            yield np.reshape(values, (-1, size)) * factor

    if not size or len(zones) < size or not zones.str.isdigit().all():
        raise mismatch
    matrix = from_cells(table, zones, zones, rows())
    if next(words, None):
        raise mismatch
    return matrix


def _pairs(table: Table, lines: Lines, factor: float) -> Matrix:
    origins, destinations, trips = array("q"), array("q"), array("d")
    for line, (origin, *rest) in lines:
        ids_are_numbers = all(re.fullmatch(r"[0-9]{1,18}", zone) for zone in (origin, *rest[::2]))
        if not rest or len(rest) % 2 or not ids_are_numbers:
            raise table.error("expected an origin, a destination and trips. Correct it.", line)
        for destination, value in zip(rest[::2], rest[1::2], strict=True):
            origins.append(int(origin))
            destinations.append(int(destination))
            trips.append(_number(table, line, value))
        check_limit(table.path.name, len(trips), MAX_TABLE_CELLS // 3, "pairs", "Cut it down.")
    table.tally.rows = len(trips)
    ends = [Series(np.asarray(end)).astype("str") for end in (origins, destinations)]
    return from_pairs(table, ends[0], ends[1], Series(np.asarray(trips) * factor))
