"""The coverage model: all geometry that scoring needs, done once for a set of sites."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray
from scipy.spatial import KDTree

from chargeplan.common.arrays import Floats
from chargeplan.common.geometry import centres
from chargeplan.common.parallel import map_threads
from chargeplan.model.city import City
from chargeplan.model.criteria import CRITERIA, Criterion
from chargeplan.model.zone_classes import classify_zones
from chargeplan.network.walking import walking_reach
from chargeplan.scoring.atoms import Atoms, point_atoms, reach_atoms, surface_atoms

# Sites ranked for each object. Past them a plan's own sites are searched, which is rarely needed.
_RANKED = 512


@dataclass(frozen=True)
class NearestSites:
    """For each object, its nearest sites in order, and how far the nearest fixed station is."""

    objects: Floats
    ranked: NDArray[np.int32]
    ranked_m: Floats
    fixed_m: Floats


@dataclass(frozen=True)
class CoverageModel:
    """`terms` holds one entry for each of `criteria`; those in `left_out` have an empty layer."""

    sites: Floats
    criteria: tuple[Criterion, ...]
    terms: tuple[Atoms | NearestSites, ...]
    left_out: tuple[Criterion, ...]

    @property
    def totals(self) -> dict[str, float]:
        """How many objects or residents the area has, for the criteria that count them."""
        return {
            c.id: term.total
            for c, term in zip(self.criteria, self.terms, strict=True)
            if isinstance(term, Atoms) and c.kind in ("count", "residents")
        }

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(
            f"{c.id} ({c.name}) is left out: the area has no "
            f"{f'class {c.zone_class} ' if c.zone_class else ''}{c.layer.replace('_', ' ')}."
            for c in self.left_out
        )


def build_coverage(
    city: City,
    sites: Floats,
    criteria: Sequence[Criterion] = CRITERIA,
    zone_shares: tuple[float, float] = (0.4, 0.4),
    *,
    with_existing: bool = True,
) -> CoverageModel:
    """Prepare to score plans made of these sites (rows of x and y in the city's CRS)."""
    fixed = centres(city["stations"]) if with_existing else np.empty((0, 2))
    layers = {c: objects_of(c, city, zone_shares) for c in criteria}
    present = [c for c in criteria if len(layers[c])]
    return CoverageModel(
        sites,
        tuple(replace(c, estimated=city.is_estimated(c.layer)) for c in present),
        tuple(map_threads(lambda c: _term(c, city, layers[c], sites, fixed), present)),
        tuple(c for c in criteria if c not in present),
    )


def layers_scored(criteria: Sequence[Criterion]) -> list[str]:
    """The layers that `build_coverage` reads."""
    paths = ["road_links"] * any(criterion.walking for criterion in criteria)
    return ["stations", *paths, *(criterion.layer for criterion in criteria)]


def objects_of(criterion: Criterion, city: City, zone_shares: tuple[float, float]) -> GeoDataFrame:
    layer = city[criterion.layer]
    if criterion.zone_class is None:
        return layer
    return layer[classify_zones(layer, zone_shares) == criterion.zone_class]


def _term(
    criterion: Criterion, city: City, layer: GeoDataFrame, sites: Floats, fixed: Floats
) -> Atoms | NearestSites:
    shapes, radius_m = layer.geometry.to_numpy(), criterion.radius_m
    match criterion.kind:
        case "count" if criterion.walking:
            reach = walking_reach(city, centres(layer), np.vstack([sites, fixed]), radius_m)
            served = reach[:, len(sites) :].sum(axis=1) > 0
            return reach_atoms(reach[~served][:, : len(sites)], np.ones(len(layer)), served)
        case "count":
            return point_atoms(centres(layer), np.ones(len(layer)), sites, fixed, radius_m)
        case "residents":
            return surface_atoms(shapes, layer["residents"].to_numpy(), sites, fixed, radius_m)
        case "surface":
            percent = 100 * shapely.area(shapes) / shapely.area(shapes).sum()
            return surface_atoms(shapes, percent, sites, fixed, radius_m)
        case "stations":
            stations = shapely.points(np.vstack([sites, fixed]))
            near = np.unique(shapely.STRtree(shapes).query(stations, "dwithin", radius_m)[0])
            new = near[near < len(sites)].astype(np.int32)
            base = float(len(near) - len(new))
            return Atoms(np.arange(len(new) + 1), new, np.ones(len(new)), base, np.nan)
        case _:
            objects = centres(layer)
            ranks = np.arange(1, max(min(_RANKED, len(sites)), 1) + 1)
            ranked_m, ranked = KDTree(sites).query(objects, ranks)
            fixed_m = KDTree(fixed).query(objects)[0]
            return NearestSites(objects, ranked.astype(np.int32), ranked_m, fixed_m)
