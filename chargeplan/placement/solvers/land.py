"""Turns geometries and rasters into a terrain, and finds allowed positions on it."""

import itertools
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely import Geometry

from chargeplan.common.arguments import as_floats
from chargeplan.common.arrays import Floats
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.placement.solvers.settings import Rules
from chargeplan.placement.solvers.terrain import Terrain, fill_costs

_CHAIN_EDGES = 48
_CORNERS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])


class Land:
    """Where stations may stand. A place is a row of x, y and cost."""

    def __init__(self, rules: Rules, spots: Floats) -> None:
        self._spots = spots
        self._step = float(rules.grid_step_m or 0)
        size = max(float(np.ptp(spots, axis=0).max()), 1e-3 * float(np.abs(spots).max())) or 1.0
        clearance = 1e-9 * size
        self._pieces, costs = _cut_pieces(rules, spots, size, clearance)
        edges = _list_edges(self._pieces)
        raster, cells = _read_raster(rules)
        band_starts, band_edges, south, band_height = _index_bands(edges, clearance)
        self.terrain = Terrain(
            edges=edges,
            piece_costs=costs,
            band_starts=band_starts,
            band_edges=band_edges,
            south=south,
            band_height=band_height,
            chains=_index_chains(edges, costs),
            raster=raster,
            cells=cells,
            grid_step=self._step,
            clearance=clearance,
        )
        known = np.concatenate([costs, raster[np.isfinite(raster)]])
        self.costs_vary = bool(np.ptp(known) > 0)
        self.highest_cost = float(known.max())
        corners = spots if rules.area is None else edges[:, :2]
        self.low, self.high = corners.min(axis=0), corners.max(axis=0)

    def price(self, positions: Floats, *, rescue: bool = False) -> Floats:
        """The positions as places, with an infinite cost where they are barred."""
        places = np.empty((len(positions), 3))
        places[:, :2] = positions
        fill_costs(self.terrain, places, rescue)
        return places

    def nearest(self, positions: Floats) -> Floats:
        """An allowed place at or near each position."""
        if self._step:
            places = self.price(np.round(positions / self._step) * self._step)
        else:
            places = self.price(positions, rescue=True)
        barred = np.isinf(places[:, 2])
        if barred.any():
            places[barred] = self._pool[self._pool_tree.query(positions[barred])[1]]
        return places

    def trial_sites(self, seats: Floats) -> Floats:
        """Places to jump to: the seats, the grid round the demand and the nearest cheap land."""
        found = [seats]
        if self._step:
            found.append(self._allowed_nodes(self._spots, self._step))
        if self.costs_vary:
            pool = self._pool
            for level in np.unique(np.quantile(pool[:, 2], [0, 0.03, 0.15, 0.4, 0.7])):
                cheap = pool[pool[:, 2] <= level]
                dear = self._spots[seats[:, 2] > level]
                found.append(cheap[KDTree(cheap[:, :2]).query(dear)[1]])
                if self.terrain.raster.size and not self._step:
                    some = slice(None, None, len(dear) // 300 + 1)
                    found.append(self._slide_within_cells(found[-1][some, :2], dear[some]))
        return np.unique(np.concatenate(found), axis=0)

    def _slide_within_cells(self, positions: Floats, targets: Floats) -> Floats:
        """The places nearest to the targets in the positions' raster cells, where allowed."""
        corner, size = np.reshape(self.terrain.cells, (2, 2))
        low = corner + np.floor((positions - corner) / size) * size
        places = self.price(
            targets.clip(low + self.terrain.clearance, low + size - self.terrain.clearance)
        )
        return places[np.isfinite(places[:, 2])]

    @cached_property
    def _pool(self) -> Floats:
        """Allowed places at the demand, along every edge and in cheap raster cells."""
        positions = [self._spots, _cheap_cells(self.terrain)]
        if len(self.terrain.edges):
            parts = shapely.get_parts(self._pieces)
            positions += [_beside_edges(self.terrain), _inner_points(parts)]
        near = np.concatenate(positions)
        if not self._step:
            places = self.price(near)
            if np.isinf(places[:, 2]).all():
                raise InfeasibleError("The allowed land is too thin for a station. Widen the area.")
            return places[np.isfinite(places[:, 2])]
        nodes = self._allowed_nodes(near, self._step)
        if not len(nodes):
            finer = (float(f"{self._step * 0.98**k:.3g}") for k in range(1, 1500))
            step = next((step for step in finer if len(self._allowed_nodes(near, step))), None)
            remedy = f"The nearest step found that does is {step:g} m." if step else "Widen it."
            raise InfeasibleError(
                f"A grid of {self._step:g} m has no node on the allowed land. {remedy}"
            )
        return nodes

    @cached_property
    def _pool_tree(self) -> KDTree:
        return KDTree(self._pool[:, :2])

    def _allowed_nodes(self, near: Floats, step: float) -> Floats:
        nodes = (np.floor(near / step)[:, None] + _CORNERS).reshape(-1, 2)
        places = self.price(np.unique(nodes, axis=0) * step)
        return places[np.isfinite(places[:, 2])]


def _polygons(geometry: Geometry) -> Geometry:
    """The valid polygonal part of any geometry."""
    if not geometry.is_valid:
        geometry = shapely.make_valid(geometry, method="structure")
    if geometry.geom_type in ("Polygon", "MultiPolygon"):
        return geometry
    if geometry.geom_type != "GeometryCollection" or geometry.is_empty:
        return shapely.Polygon()
    return _polygons(shapely.union_all([_polygons(part) for part in geometry.geoms]))


def _cut_pieces(
    rules: Rules, spots: Floats, size: float, clearance: float
) -> tuple[list[Geometry], Floats]:
    """The allowed land of each cost zone, then the rest, with their costs."""
    costs = np.array([*(cost for _, cost in rules.cost_zones), rules.station_cost], dtype=float)
    zones = [_polygons(zone) for zone, _ in rules.cost_zones]
    barred = shapely.Polygon() if rules.forbidden is None else _polygons(rules.forbidden)
    if rules.area is not None:
        allowed = _polygons(rules.area)
        if allowed.is_empty:
            raise InputError("The area has no surface. Give a polygon, in metres.")
    elif zones or not barred.is_empty:
        everything = shapely.total_bounds([shapely.multipoints(spots), barred, *zones])
        margin = size + 2 * (rules.grid_step_m or 0)
        allowed = shapely.box(*(everything[:2] - margin), *(everything[2:] + margin))
    else:
        return [], costs
    if not barred.is_empty:
        allowed = _polygons(allowed - barred.buffer(4 * clearance, join_style="mitre"))
        if allowed.is_empty:
            raise InfeasibleError("Forbidden zones cover the whole area. Free some of it.")
    tree, pieces = shapely.STRtree(zones), []
    for number, zone in enumerate(zones):
        earlier = [zones[other] for other in sorted(tree.query(zone)) if other < number]
        own = _polygons(zone - shapely.union_all(earlier)) if earlier else zone
        pieces.append(_polygons(own & allowed))
    rest = _polygons(allowed - shapely.union_all(zones)) if zones else allowed
    return [*pieces, rest], costs


def _list_edges(pieces: list[Geometry]) -> Floats:
    if not pieces:
        return np.empty((0, 5))
    parts, piece = shapely.get_parts(shapely.orient_polygons(pieces), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    edges = np.column_stack([corners[:-1], corners[1:], piece[part[ring[:-1]]]])
    return edges[(ring[:-1] == ring[1:]) & (corners[:-1] != corners[1:]).any(axis=1)]


def _index_bands(edges: Floats, clearance: float) -> tuple[np.ndarray, np.ndarray, float, float]:
    if not len(edges):
        return np.zeros(1, np.int64), np.zeros(0, np.int64), 0.0, 1.0
    low, high = (
        edges[:, [1, 3]].min(axis=1) - 2 * clearance,
        edges[:, [1, 3]].max(axis=1) + 2 * clearance,
    )
    count, south = min(2048, len(edges)), float(low.min())
    height = float(high.max() + clearance - south) / count
    first = np.floor((low - south) / height).astype(np.int64)
    spans = np.floor((high - south) / height).astype(np.int64) - first + 1
    edge = np.repeat(np.arange(len(edges)), spans)
    band = first[edge] + np.arange(len(edge)) - (np.cumsum(spans) - spans)[edge]
    order = np.argsort(band, kind="stable")
    return np.searchsorted(band[order], np.arange(count + 1)), edge[order], south, height


def _index_chains(edges: Floats, costs: Floats) -> Floats:
    breaks = (edges[1:, :2] != edges[:-1, 2:4]).any(axis=1) | (edges[1:, 4] != edges[:-1, 4])
    chains = []
    for start, stop in itertools.pairwise([0, *(np.flatnonzero(breaks) + 1), len(edges)]):
        for first in range(start, stop, _CHAIN_EDGES):
            end = min(first + _CHAIN_EDGES, stop)
            corners = edges[first:end, :4].reshape(-1, 2)
            centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
            radius = np.hypot(*(corners - centre).T).max()
            chains.append([*centre, radius, costs[int(edges[first, 4])], first, end])
    return np.array(chains, dtype=float).reshape(-1, 6)


def _read_raster(rules: Rules) -> tuple[Floats, tuple[float, float, float, float]]:
    if rules.cost_raster is None:
        return np.empty((0, 0)), (0.0, 0.0, 1.0, 1.0)
    values = as_floats("The cost raster", rules.cost_raster.values)
    west, south, east, north = map(float, rules.cost_raster.bounds)
    return values, (west, north, (east - west) / values.shape[1], (north - south) / values.shape[0])


def _beside_edges(terrain: Terrain, count: int = 8000) -> Floats:
    """About `count` evenly spaced positions just inside the pieces."""
    start, along = terrain.edges[:, :2], terrain.edges[:, 2:4] - terrain.edges[:, :2]
    spans = np.hypot(*along.T)
    ends = np.cumsum(spans)
    walked = (np.arange(count) + 0.5) * ends[-1] / count
    edge = np.searchsorted(ends, walked)
    unit = along[edge] / spans[edge, None]
    inwards = 3 * terrain.clearance * unit[:, ::-1] * [-1, 1]
    return start[edge] + unit * (walked - ends[edge] + spans[edge])[:, None] + inwards


def _inner_points(parts: np.ndarray) -> Floats:
    return shapely.get_coordinates(shapely.point_on_surface(parts))


def _cheap_cells(terrain: Terrain, tiles: int = 100) -> Floats:
    """The centre of the cheapest cell in each of at most `tiles` by `tiles` tiles."""
    if not terrain.raster.size:
        return np.empty((0, 2))
    values = np.nan_to_num(terrain.raster, nan=terrain.piece_costs[-1])
    tall, wide = (-(-side // tiles) for side in values.shape)
    padding = ((0, -values.shape[0] % tall), (0, -values.shape[1] % wide))
    values = np.pad(values, padding, constant_values=np.inf)
    tiled = values.reshape(-1, tall, values.shape[1] // wide, wide).swapaxes(1, 2)
    best = tiled.reshape(*tiled.shape[:2], -1).argmin(axis=2)
    rows, columns = np.indices(best.shape)
    west, north, width, height = terrain.cells
    x = west + (columns * wide + best % wide + 0.5) * width
    y = north - (rows * tall + best // wide + 0.5) * height
    return np.column_stack([x.ravel(), y.ravel()])
