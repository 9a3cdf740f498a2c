"""The demand for public charging that all methods plan for."""

from dataclasses import dataclass

from geopandas import GeoDataFrame

from chargeplan.common.arrays import Floats, Ints

# The columns of the city's layers that demand rests on.
NEED_COLUMNS: dict[str, dict[str, str]] = {}


@dataclass(frozen=True)
class Demand:
    """`kwh[year, period, technology, place]`. `years` count from 1 if no calendar year is known."""

    places: GeoDataFrame
    kwh: Floats
    years: Ints
    estimated: bool
