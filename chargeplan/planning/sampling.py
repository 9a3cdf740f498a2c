"""The criteria in the coarser form in which the joint search weighs thousands of sites at once.

Surfaces are sampled on a grid and distances counted in steps. That only guides the search: every
plan that it finds is then scored exactly.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse import csr_array

from chargeplan.common.arrays import Floats
from chargeplan.common.geometry import Geometries, centres
from chargeplan.model.city import City
from chargeplan.model.criteria import Criterion
from chargeplan.scoring.atoms import Atoms, point_atoms
from chargeplan.scoring.coverage import NearestSites, build_coverage
from chargeplan.scoring.objects import has_surface, weighted_objects

_SAMPLES_PER_RADIUS = 4
_DISTANCE_STEPS, _SITES_PER_OBJECT = 10, 150


def sampled_terms(
    city: City, sites: Floats, criteria: Sequence[Criterion], zone_shares: tuple[float, float]
) -> list[Atoms]:
    """A term for each of the criteria, all of which must have objects in the city."""
    existing, terms = centres(city["stations"]), []
    for criterion in criteria:
        shapes, amounts = weighted_objects(criterion, city, zone_shares)
        if criterion.kind != "stations" and has_surface(shapes).any():
            points, shares = _sampled(shapes, amounts, criterion.radius_m / _SAMPLES_PER_RADIUS)
            terms.append(point_atoms(points, shares, sites, existing, criterion.radius_m))
        else:
            [term] = build_coverage(city, sites, [criterion], zone_shares).terms
            terms.append(term if isinstance(term, Atoms) else _in_steps(term, len(sites)))
    return terms


def _sampled(polygons: Geometries, amounts: Floats, step_m: float) -> tuple[Floats, Floats]:
    """Grid points that share each polygon's amount. One too small for any has its centre."""
    west, south, east, north = shapely.total_bounds(polygons)
    x, y = np.meshgrid(np.arange(west, east, step_m), np.arange(south, north, step_m))
    grid = np.column_stack([x.ravel(), y.ravel()]) + step_m / 2
    polygon, point = shapely.STRtree(shapely.points(grid)).query(polygons, "contains")
    counts = np.bincount(polygon, minlength=len(polygons))
    small = shapely.get_coordinates(shapely.centroid(polygons[counts == 0]))
    shares = amounts[polygon] / counts[polygon]
    return np.vstack([grid[point], small]), np.append(shares, amounts[counts == 0])


def _in_steps(term: NearestSites, sites: int) -> Atoms:
    """A mean distance as atoms of negative weight: rings around each object, shortened in turn."""
    ranked, ranked_m = term.ranked[:, :_SITES_PER_OBJECT], term.ranked_m[:, :_SITES_PER_OBJECT]
    farthest_m = np.minimum(term.fixed_m, 1.5 * ranked_m[:, -1])
    edges_m = farthest_m[:, None] * np.linspace(0, 1, _DISTANCE_STEPS + 1) ** 1.5
    middles_m = (edges_m[:, 1:] + edges_m[:, :-1]) / 2
    item, step, rank = np.nonzero(ranked_m[:, None, :] <= middles_m[:, :, None])
    rings = csr_array(
        (np.ones(len(item), bool), (item * _DISTANCE_STEPS + step, ranked[item, rank])),
        shape=(middles_m.size, sites),
    )
    return Atoms(
        starts=rings.indptr.astype(np.int64),
        members=rings.indices.astype(np.int32),
        weights=-np.diff(edges_m).ravel() / len(ranked),
        base=float(farthest_m.mean()),
        total=np.nan,
    )
