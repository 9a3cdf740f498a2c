"""Residents that a source gives as a density, not as a count."""

import re

import numpy as np
from geopandas import GeoSeries
from pandas import Series

from chargeplan.common.text import slug
from chargeplan.config.sources import PopulationSource
from chargeplan.sources.table import Table

_UNIT_KM2 = {"km2": 1.0, "hectare": 0.01, "square mile": 2.589988}
_UNITS = {
    "km2": r"km ?2|(sq|square) ?(km|kilomet)|\bqkm|(per|pro|par) km\b",
    "hectare": r"hectare|hektar|\w ha\b",
    "square mile": r"(sq|square) ?mi",
}
_DENSITY = r"dens|dichte|dichtheid|gestosc"
_COUNT = r"per (grid )?(cell|pixel)|\bcount"
# An equal-area projection of the whole globe.
_EQUAL_AREA = "EPSG:6933"


def unit_km2(table: Table, source: PopulationSource, *, label: str) -> float | None:
    """The surface that the figures refer to, by the option `per` or else by the `label` of their
    column or band. None if they are counts."""
    if source.per:
        return _UNIT_KM2.get(source.per)
    words = slug(label).replace("-", " ")
    if re.search(_COUNT, words):
        return None
    if unit := next((unit for unit, pattern in _UNITS.items() if re.search(pattern, words)), None):
        table.note(f"'{label:.60}' is a density, so it is multiplied by each surface in {unit}.")
        return _UNIT_KM2[unit]
    if re.search(_DENSITY, f"{words} {table.path.stem.lower()}"):
        table.note(
            "it speaks of a density without a unit, and is added up as counts. "
            f"Set {table.key}.per to km2 or hectare, or to place if they are counts."
        )
    return None


def ground_km2(shapes: GeoSeries) -> Series:
    """The true surface of each shape, whatever its coordinate system."""
    surface = shapes.to_crs(_EQUAL_AREA).area / 1e6
    return surface.where(np.isfinite(surface))
