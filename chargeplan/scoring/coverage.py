"""The coverage model: all geometry that scoring needs, done once for a set of sites."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from chargeplan.common.arrays import Floats
from chargeplan.common.geometry import Geometries, centres
from chargeplan.common.parallel import map_threads
from chargeplan.model.city import City
from chargeplan.model.criteria import CRITERIA, Criterion
from chargeplan.network.walking import walking_reach
from chargeplan.scoring.atoms import Atoms, point_atoms, reach_atoms, surface_atoms
from chargeplan.scoring.objects import (
    blank_weights,
    check_layer,
    has_surface,
    layers_of,
    weighted_objects,
)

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
    notes: tuple[str, ...] = ()

    @property
    def totals(self) -> dict[str, float]:
        """How many objects or residents the area has, for the criteria that count them."""
        return {
            c.id: term.total
            for c, term in zip(self.criteria, self.terms, strict=True)
            if isinstance(term, Atoms) and c.kind in ("count", "amount", "residents")
        }

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.notes + tuple(
            f"{c.id} ({c.name}) is left out: the area has no {_lacking(c)}." for c in self.left_out
        )


def _lacking(criterion: Criterion) -> str:
    objects = criterion.layer.replace("_", " ")
    if criterion.zone_class:
        return f"class {criterion.zone_class} {objects}"
    return f"{objects} with {criterion.column} above zero" if criterion.column else objects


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
    objects = {c: weighted_objects(c, city, zone_shares) for c in criteria}
    present = {
        _as_measured(c, city, found[0]): found for c, found in objects.items() if len(found[0])
    }
    return CoverageModel(
        sites,
        tuple(present),
        tuple(map_threads(lambda c: _term(c, city, *present[c], sites, fixed), list(present))),
        tuple(c for c, (shapes, _) in objects.items() if not len(shapes)),
        tuple(
            f"{c.id}: {c.column} is blank for {blank:,} of the {len(city[c.layer]):,} objects in "
            f"the layer {c.layer}, and counts as nothing there."
            for c in present
            if (blank := blank_weights(c, city))
        ),
    )


def layers_scored(
    criteria: Sequence[Criterion], available: Iterable[str] | None = None
) -> list[str]:
    """The layers that `build_coverage` reads. Each must be `available`, if that is given."""
    if available is not None:
        known = list(available)
        for criterion in criteria:
            check_layer(criterion, known)
    paths = ["road_links"] if any(criterion.walking for criterion in criteria) else []
    return ["stations", *paths, *(name for c in criteria for name in layers_of(c))]


def _as_measured(criterion: Criterion, city: City, shapes: Geometries) -> Criterion:
    """Walks lead to points, so amounts on polygons are measured in a straight line."""
    return replace(
        criterion,
        estimated=any(city.is_estimated(name) for name in layers_of(criterion)),
        walking=criterion.walking and not has_surface(shapes).any(),
    )


def _term(
    criterion: Criterion,
    city: City,
    shapes: Geometries,
    amounts: Floats,
    sites: Floats,
    fixed: Floats,
) -> Atoms | NearestSites:
    radius_m = criterion.radius_m
    if criterion.kind == "stations":
        stations = shapely.points(np.vstack([sites, fixed]))
        near = np.unique(shapely.STRtree(shapes).query(stations, "dwithin", radius_m)[0])
        new = near[near < len(sites)].astype(np.int32)
        base = float(len(near) - len(new))
        return Atoms(np.arange(len(new) + 1), new, np.ones(len(new)), base, np.nan)
    if has_surface(shapes).any():
        return surface_atoms(shapes, amounts, sites, fixed, radius_m)
    points = shapely.get_coordinates(shapes)
    if criterion.kind == "distance":
        ranks = np.arange(1, max(min(_RANKED, len(sites)), 1) + 1)
        ranked_m, ranked = KDTree(sites).query(points, ranks)
        fixed_m = KDTree(fixed).query(points)[0]
        return NearestSites(points, ranked.astype(np.int32), ranked_m, fixed_m)
    if criterion.walking:
        reach = walking_reach(city, points, np.vstack([sites, fixed]), radius_m)
        served = reach[:, len(sites) :].sum(axis=1) > 0
        return reach_atoms(reach[~served][:, : len(sites)], amounts, served)
    return point_atoms(points, amounts, sites, fixed, radius_m)
