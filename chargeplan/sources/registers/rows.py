"""The rows that every source of chargers is turned into.

A row has the columns of the `stations` layer, and `unusable`: why it does not count, if so.
"""

import re

from geopandas import GeoDataFrame

from chargeplan.city import conform
from chargeplan.geometry import as_points
from chargeplan.sources.reading import Tally

FAST_KW = 50


def kilowatts(text: object) -> list[float]:
    """Every power in text such as `22 kW`, `22+11+3,7 kW`, `1x43kW, 2x 11kW` or `50; 50`."""
    bare = re.sub(r"\d+\s*[x×*]", " ", str(text).lower())
    found = re.findall(r"(\d+(?:[.,]\d+)?)\s*([a-z]*)", bare)
    values = [(float(number.replace(",", ".")), unit) for number, unit in found]
    return [
        value / 1000 if unit == "w" or value > 2000 else value
        for value, unit in values
        if value and unit in ("", "w", "kw", "kva")
    ]


def usable_chargers(rows: GeoDataFrame, source: str, tally: Tally) -> GeoDataFrame:
    """The public, working car chargers among the rows."""
    if "unusable" in rows:
        for reason in rows["unusable"].dropna().unique():
            rows = tally.drop(rows, rows["unusable"] == reason, reason)
    return conform("stations", as_points(rows).assign(source=source))
