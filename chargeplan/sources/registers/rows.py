"""The rows that every source of chargers is turned into.

A row has the columns of the `stations` layer, and `unusable`: why it does not count, if so.
`power_kw` is the highest power of one point, and `installed_kw` that of all its points together.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, cast

from geopandas import GeoDataFrame
from pandas import DataFrame, Series

from chargeplan.common.geometry import as_points
from chargeplan.config.sources import RegisterSource
from chargeplan.model.city import conform
from chargeplan.sources.ids import is_real_id
from chargeplan.sources.reading import Tally
from chargeplan.sources.registers import words
from chargeplan.sources.table import Table

FAST_KW = 50
# No charger gives under a kilowatt, so a smaller power is in kW, whatever a standard says.
_LEAST_WATTS = 1000

NOT_ELECTRIC = "not electric"
NOT_PUBLIC = "not public"
NOT_IN_SERVICE = "not in service"
NOT_FOR_CARS = "not for cars"
NO_POINTS = "no charging points"
REPEATED = "listed twice"
DELISTED = "delisted"

WORDED = ("status", "access", "fuel", "vehicle")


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


def watts_as_kw(power: float) -> float:
    return power / 1000 if power >= _LEAST_WATTS else power


def one_point(*, powers: Sequence[float], direct: Sequence[bool]) -> dict[str, Any]:
    """A point, from its plugs' kW and from whether each that says so gives direct current."""
    power_kw = max(powers, default=0) or None
    return {
        "points": 1,
        "fast_points": int(any(direct) or (power_kw or 0) >= FAST_KW),
        "power_kw": power_kw,
        "speed_known": bool(power_kw or direct),
    }


def installed_kw(points: Series, fast: Series, *, fast_kw: Series, slow_kw: Series) -> Series:
    """The power of all points, each at the highest of its kind. NaN if a kind's is unknown."""
    slow = points - fast
    return (fast * fast_kw).where(fast > 0, 0) + (slow * slow_kw).where(slow > 0, 0)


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


def judged(table: Table, **texts: Series) -> DataFrame:
    """`unusable` by the words for any of `WORDED`, and as `unknown_status` and `unknown_access`
    the words that are not understood."""
    source = cast(RegisterSource, table.source)
    blank = Series(None, next(iter(texts.values())).index, "str")
    status, access, fuel, vehicle = (texts.get(role, blank) for role in WORDED)
    of_status = words.status_verdicts(status, source)
    of_access = words.access_verdicts(access, source)
    reasons = {
        NOT_ELECTRIC: words.is_other_fuel(fuel),
        NOT_FOR_CARS: words.is_for_other_vehicles(vehicle),
        NOT_PUBLIC: words.is_refused(of_access, source),
        NOT_IN_SERVICE: words.is_refused(of_status, source),
    }
    # A word does not matter on a row that is left out for a better reason.
    matters = ~(reasons[NOT_ELECTRIC] | reasons[NOT_FOR_CARS])
    matters &= (of_status != words.Verdict.UNUSABLE) & (of_access != words.Verdict.UNUSABLE)
    return DataFrame(
        {
            "unusable": first_reason(reasons),
            "unknown_status": status.where(matters & (of_status == words.Verdict.UNKNOWN)),
            "unknown_access": access.where(matters & (of_access == words.Verdict.UNKNOWN)),
        }
    )


def from_records(records: Iterable[Mapping[str, Any]]) -> DataFrame:
    """Rows numbered from 1 and with `lon` and `lat` as text, from a dictionary for each.

    A record may leave its verdict to the words in its `status`, `access` and `vehicle`.
    """
    text = ["source_id", "point_id", "updated", "name", "operator", "address", "unusable"]
    types = dict.fromkeys([*text, *WORDED, "lon", "lat"], "str")
    types |= dict.fromkeys(("points_estimated", "speed_known"), "bool")
    types |= dict.fromkeys(("points", "fast_points", "power_kw", "installed_kw"), "float64")
    values = [tuple(record.get(name) for name in types) for record in records]
    found = DataFrame(values, range(1, len(values) + 1), list(types), object).astype(types)
    return found.fillna({"fast_points": 0})


def from_places(places: Iterable[Iterable[Mapping[str, Any]]]) -> DataFrame:
    """As `from_records`, with a place's rows together. The pages of a download can overlap, and a
    dump can hold versions, so of a place or a point that comes again only the latest is usable."""
    numbers: list[int] = []
    contents: list[int] = []

    def records() -> Iterator[Mapping[str, Any]]:
        for number, place in enumerate(map(list, places)):
            numbers.extend([number] * len(place))
            contents.extend([hash(repr(place))] * len(place))
            yield from place

    found = from_records(records())
    # Ids are unique only within an operator, and rows without a point's id only by their content.
    key = found[["source_id", "operator", "point_id"]].assign(
        content=Series(contents, found.index, "int64").where(~is_real_id(found["point_id"]), 0),
        lon=found["lon"].str[:4],
        lat=found["lat"].str[:4],
    )
    order = found["updated"].fillna("").sort_values(ascending=False, kind="stable").index
    place = Series(numbers, found.index, "int64")[order]
    latest = place.groupby([key[name] for name in key], dropna=False).transform("first")
    again = (place != latest).sort_index() & is_real_id(found["source_id"])
    return found.assign(unusable=found["unusable"].mask(again, REPEATED))


def with_power(rows: GeoDataFrame) -> GeoDataFrame:
    """The rows with `installed_kw` and `speed_known`, worked out where a reader gives none."""
    known = rows.reindex(columns=["points", "fast_points", "power_kw", "installed_kw"]).astype(
        float
    )
    points, fast, power_kw, stated = (known[name] for name in known)
    is_alike = (fast == 0) | (fast == points)
    return rows.assign(
        installed_kw=stated.fillna((points * power_kw).where(is_alike)),
        speed_known=power_kw.notna() | (fast > 0) | rows.get("speed_known", False),
    )


def usable_chargers(rows: GeoDataFrame, source: str, tally: Tally) -> GeoDataFrame:
    """The public, working car chargers among the rows."""
    if "unusable" in rows:
        for reason in rows["unusable"].dropna().unique():
            rows = tally.drop(rows, rows["unusable"] == reason, reason)
    return conform("stations", as_points(with_power(rows)).assign(source=source))
