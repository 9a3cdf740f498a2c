"""Classes A, B and C of transport zones."""

import numpy as np
from geopandas import GeoDataFrame
from pandas import Series

CLASSES = ("A", "B", "C")


def classify_zones(zones: GeoDataFrame, shares: tuple[float, float]) -> Series:
    """Each zone's class, by the share of all trips that the busier zones hold."""
    trips = zones["trips"].sort_values(ascending=False, kind="stable")
    busier = ((trips.cumsum() - trips) / trips.sum()).round(12)
    rank = np.searchsorted(np.cumsum(shares).round(12), busier, side="right")
    return Series(np.array(CLASSES)[rank], trips.index, "str").reindex(zones.index)
