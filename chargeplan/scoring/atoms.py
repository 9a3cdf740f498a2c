"""Atoms: all that one and the same set of sites covers, merged into a single weight."""

from dataclasses import dataclass

import numpy as np
import shapely
from numba import types
from numba.typed import Dict
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array
from scipy.spatial import KDTree

from chargeplan.common.arrays import Floats, set_tokens
from chargeplan.common.geometry import Geometries
from chargeplan.common.kernels import kernel

# A circle is measured along this many horizontal lines per radius, exactly along each line.
LINES_PER_RADIUS = 200
# A polygon thinner than this many lines is measured as a point at its centroid.
_THINNEST = 1.5


@dataclass(frozen=True)
class Atoms:
    """A plan's value is `base` plus the weight of every atom that has one of the plan's sites.

    Atom a has the sites `members[starts[a]:starts[a + 1]]`. `base` is what the fixed stations
    cover in any plan, and `total` is the weight of the whole layer.
    """

    starts: NDArray[np.int64]
    members: NDArray[np.int32]
    weights: Floats
    base: float
    total: float

    def covers(self, sites: int) -> csr_array:
        """The atoms as a sparse matrix [atom, site]."""
        marks = np.ones(len(self.members), dtype=bool)
        return csr_array((marks, self.members, self.starts), shape=(len(self.weights), sites))


def point_atoms(
    points: Floats, weights: Floats, sites: Floats, fixed: Floats, radius_m: float
) -> Atoms:
    """Atoms of weighted points. A point at exactly the radius is in reach."""
    served = KDTree(fixed).query(points)[0] <= radius_m
    pairs = KDTree(points[~served]).sparse_distance_matrix(
        KDTree(sites), radius_m, output_type="ndarray"
    )
    marks = np.ones(len(pairs), dtype=bool)
    reach = coo_array((marks, (pairs["i"], pairs["j"])), ((~served).sum(), len(sites))).tocsr()
    return reach_atoms(reach, weights, served)


def reach_atoms(reach: csr_array, weights: Floats, served: NDArray[np.bool_]) -> Atoms:
    """Atoms of weighted objects. `reach` is [object, site] for those not `served` already."""
    reached = np.flatnonzero(np.diff(reach.indptr))
    keys = np.bitwise_xor.reduceat(set_tokens(reach.shape[1])[reach.indices], reach.indptr[reached])
    _, first, atom = np.unique(keys, return_index=True, return_inverse=True)
    merged = reach[reached[first]]
    return Atoms(
        merged.indptr.astype(np.int64),
        merged.indices.astype(np.int32),
        np.bincount(atom, weights[~served][reached], len(first)).astype(np.float64),
        float(weights[served].sum()),
        float(weights.sum()),
    )


def surface_atoms(
    polygons: Geometries, amounts: Floats, sites: Floats, fixed: Floats, radius_m: float
) -> Atoms:
    """Atoms of amounts that are spread evenly over polygons: the faces that the circles cut.

    A sweep along horizontal lines finds the faces. It needs no polygon overlay, so it cannot
    fail on slivers, and its time is linear in the city's size.
    """
    step_m = radius_m / LINES_PER_RADIUS
    _, south, _, north = shapely.bounds(polygons).T
    thin = north - south < _THINNEST * step_m
    specks = shapely.get_coordinates(shapely.centroid(polygons[thin]))
    dots = point_atoms(specks, amounts[thin], sites, fixed, radius_m)

    edges = _density_steps(polygons[~thin], amounts[~thin], step_m)
    chords = _chord_ends(np.vstack([sites, fixed]), radius_m, step_m)
    line, x = (np.concatenate(pair) for pair in zip(edges[:2], chords[:2], strict=True))
    density = np.concatenate([edges[2], np.zeros(len(chords[2]))])
    circle = np.concatenate([np.full(len(edges[2]), -1), chords[2]])
    order = np.argsort(line * (np.ptp(x) + 1 if len(x) else 1) + x)
    least = 1e-9 * np.abs(edges[2]).max(initial=0)  # below this a density is rounding noise
    starts, members, weights, base = _sweep(
        x[order], density[order], circle[order], set_tokens(len(sites)), len(fixed), least
    )
    return Atoms(
        np.concatenate([starts, starts[-1] + dots.starts[1:]]),
        np.concatenate([members, dots.members]),
        np.concatenate([weights, dots.weights]),
        base + dots.base,
        float(amounts.sum()),
    )


def _lines_between(low: Floats, high: Floats, step_m: float) -> tuple[NDArray, NDArray]:
    """Pairs of an interval's index and the number of a line with low <= its height < high."""
    first, end = (np.ceil(y / step_m - 0.5).astype(np.int64) for y in (low, high))
    owner = np.repeat(np.arange(len(low)), end - first)
    return owner, np.arange(len(owner)) + (end - np.cumsum(end - first))[owner]


def _density_steps(
    polygons: Geometries, amounts: Floats, step_m: float
) -> tuple[NDArray, Floats, Floats]:
    """Where each line crosses a polygon's edge, and how the amount per metre changes there."""
    parts, polygon = shapely.get_parts(shapely.orient_polygons(polygons), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    joined = np.flatnonzero(ring[:-1] == ring[1:])
    (x0, y0), (x1, y1) = corners[joined].T, corners[joined + 1].T
    edge, line = _lines_between(np.minimum(y0, y1), np.maximum(y0, y1), step_m)
    x = x0[edge] + ((line + 0.5) * step_m - y0[edge]) / (y1 - y0)[edge] * (x1 - x0)[edge]
    entering = np.sign(y0 - y1)[edge]
    owner = polygon[part[ring[joined]]][edge]
    # Dividing by the sampled length, not by the surface, keeps each polygon's amount exact.
    length_m = np.bincount(owner, -entering * x, len(polygons))
    return line, x, entering * (amounts / np.maximum(length_m, 1e-6))[owner]


def _chord_ends(centres: Floats, radius_m: float, step_m: float) -> tuple[NDArray, Floats, NDArray]:
    """Where each line enters or leaves a circle, and which."""
    x, y = centres.T
    circle, line = _lines_between(y - radius_m, y + radius_m, step_m)
    half = np.sqrt(np.maximum(radius_m**2 - ((line + 0.5) * step_m - y[circle]) ** 2, 0))
    return (
        np.tile(line, 2),
        np.concatenate([x[circle] - half, x[circle] + half]),
        np.tile(circle, 2),
    )


@kernel
def _sweep(
    x: Floats, density_step: Floats, circle: NDArray, tokens: NDArray, fixed: int, least: float
) -> tuple[NDArray, NDArray, Floats, float]:
    """Add up the stretches between events by the set of circles that they lie in."""
    sites = len(tokens)
    slot = np.full(sites + fixed, -1)  # a circle's place in `inside`, or -1 outside it
    inside = np.empty(sites, np.int32)
    atom_of = Dict.empty(types.int64, types.int64)
    starts, members, weights = [0], [np.int32(0)][:0], [0.0][:0]
    depth = in_fixed = key = 0
    density = base = 0.0
    for event in range(len(x) - 1):
        density += density_step[event]
        crossed = circle[event]
        if crossed >= sites:
            slot[crossed] = -slot[crossed]
            in_fixed += slot[crossed]
        elif crossed >= 0:
            key ^= tokens[crossed]
            if slot[crossed] < 0:
                inside[depth] = crossed
                slot[crossed] = depth
                depth += 1
            else:
                depth -= 1
                inside[slot[crossed]] = inside[depth]
                slot[inside[depth]] = slot[crossed]
                slot[crossed] = -1
        if density <= least:
            continue
        amount = density * (x[event + 1] - x[event])
        if in_fixed:
            base += amount
        elif depth:
            if key not in atom_of:
                atom_of[key] = len(weights)
                weights.append(0.0)
                for place in range(depth):
                    members.append(inside[place])
                starts.append(len(members))
            weights[atom_of[key]] += amount
    return np.array(starts), np.array(members), np.array(weights), base
