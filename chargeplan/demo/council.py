"""What the demo city's council brings: districts, deprivation, surgeries and substations."""

import numpy as np
import shapely
from geopandas import GeoDataFrame
from numpy.random import Generator
from pandas import DataFrame

from chargeplan.common.arrays import Floats
from chargeplan.common.geometry import clip
from chargeplan.demo.land import STREET_NAMES, Land
from chargeplan.demo.places import Feature

_OUTER = ("East", "North East", "North", "North West", "West", "South West", "South", "South East")


def districts(land: Land) -> GeoDataFrame:
    """The centre, and a district in each direction around it."""
    angle = np.arange(len(_OUTER)) * 2 * np.pi / len(_OUTER)
    ring = 0.45 * land.radius_m * np.column_stack([np.cos(angle), np.sin(angle)])
    seeds = shapely.multipoints(np.vstack([(0, 0), ring]))
    cells = shapely.voronoi_polygons(seeds, extend_to=land.outline, ordered=True)
    names = ("Centre", *_OUTER)
    table = {"id": [f"D{number + 1}" for number in range(len(names))], "name": names}
    return GeoDataFrame(table, geometry=clip(shapely.get_parts(cells), land.outline)[0])


def deprivation(rng: Generator, zones: GeoDataFrame, radius_m: float) -> GeoDataFrame:
    """A score for each zone, which is highest in the inner east."""
    from_worst = zones.centroid.distance(shapely.Point(0.3 * radius_m, 0)) / radius_m
    score = 10 + 40 * np.exp(-3 * from_worst) + rng.gamma(2, 4, len(zones))
    return zones[["zone_id", "geometry"]].assign(score=score.round(1))


def surgeries(rng: Generator, homes: Floats, scale: float) -> list[Feature]:
    chosen = rng.choice(homes, max(round(120 * scale), 3), replace=False)
    return [(xy[None] + 6, {"healthcare": "doctor"}) for xy in chosen]


def primary_substations(rng: Generator, homes: Floats, scale: float) -> DataFrame:
    """A few have no power to spare."""
    count = max(round(30 * scale), 2)
    x, y = rng.choice(homes, count, replace=False).T
    names = [STREET_NAMES[7 * n % len(STREET_NAMES)].split()[0] for n in range(count)]
    spare_kva = np.maximum(rng.normal(900, 600, count), 0).round(-1)
    return DataFrame({"name": names, "spare_kva": spare_kva, "x": x, "y": y})
