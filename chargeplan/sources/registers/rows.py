"""The rows that every source of chargers is turned into.

A row has the columns of the `stations` layer, and `unusable`: why it does not count, if so.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from geopandas import GeoDataFrame
from pandas import DataFrame, Series

from chargeplan.common.geometry import as_points
from chargeplan.model.city import conform
from chargeplan.sources.ids import is_real_id
from chargeplan.sources.reading import Tally

FAST_KW = 50

NOT_ELECTRIC = "not electric"
NOT_PUBLIC = "not public"
NOT_IN_SERVICE = "not in service"
NOT_FOR_CARS = "not for cars"
NO_POINTS = "no charging points"
REPEATED = "listed twice"


def kilowatts(text: object) -> list[float]:
    """Every power in text such as `22 kW`, `22+11+3,7 kW`, `1x43kW, 2x 11kW` or `50; 50`."""
    bare = re.sub(r"(?<!\d)\d+\s*[x×*]|\b(?:type?|ccs|mode|level) ?\d\b", " ", str(text).lower())
    bare = re.sub(r"(?<=\d)[ ,.\u00a0\u202f](?=\d{3}\s*w\b)", "", bare)
    found = re.findall(r"(\d+(?:[.,]\d+)?(?:e[-+]\d\d?)?)\s*([a-z]*)", bare)
    values = [(float(number.replace(",", ".")), unit) for number, unit in found]
    return [
        value / 1000 if unit == "w" or value > 2000 else value
        for value, unit in values
        if value and unit in ("", "w", "kw", "kva", "kwh", "ac", "dc")
    ]


def highest_power(cells: Series) -> Series:
    """The highest power in each cell, NaN where it has none."""
    powers = {cell: max(kilowatts(cell), default=None) for cell in cells.dropna().unique()}
    return cells.map(powers).astype("float64")


def is_yes(text: Series) -> Series:
    return text.str.fullmatch(r"(?i)true|t|1|y|yes|oui|vrai|ja|wahr|tak|prawda|s[ií]|x")


def first_reason(reasons: Mapping[str, Series]) -> Series:
    """For each row the first reason whose condition holds; blank if none does."""
    found = Series(None, next(iter(reasons.values())).index, "str")
    for reason, holds in reversed(list(reasons.items())):
        found = found.mask(holds, reason)
    return found


def from_records(records: Iterable[Mapping[str, Any]]) -> DataFrame:
    """Rows numbered from 1 and with `lon` and `lat` as text, from a dictionary for each."""
    text = ["source_id", "name", "operator", "address", "unusable", "lon", "lat"]
    types = dict.fromkeys(text, "str") | {"points_estimated": "bool"}
    types |= dict.fromkeys(("points", "fast_points", "power_kw"), "float64")
    values = [tuple(record.get(name) for name in types) for record in records]
    return DataFrame(values, range(1, len(values) + 1), list(types), object).astype(types)


def from_places(places: Iterable[Iterable[Mapping[str, Any]]]) -> DataFrame:
    """As `from_records`, with a place's rows together. The pages of a download can overlap, so a
    place with an id that comes again unchanged is not usable."""
    seen: set[int] = set()
    repeats: list[bool] = []

    def records() -> Iterator[Mapping[str, Any]]:
        for place in map(list, places):
            key = hash(repr(place))
            repeats.extend([key in seen] * len(place))
            seen.add(key)
            yield from place

    found = from_records(records())
    again = Series(repeats, found.index, bool) & is_real_id(found["source_id"])
    return found.assign(unusable=found["unusable"].mask(again, REPEATED))


def usable_chargers(rows: GeoDataFrame, source: str, tally: Tally) -> GeoDataFrame:
    """The public, working car chargers among the rows."""
    if "unusable" in rows:
        for reason in rows["unusable"].dropna().unique():
            rows = tally.drop(rows, rows["unusable"] == reason, reason)
    return conform("stations", as_points(rows).assign(source=source))
