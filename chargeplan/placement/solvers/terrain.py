"""Kernels that say what a station costs at a position, and where else it could stand."""

import math
from typing import NamedTuple

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.placement.solvers.kernel import kernel

MAX_OPTIONS = 16


class Terrain(NamedTuple):
    """The allowed land as disjoint pieces, a cost zone each; the last piece is all the rest."""

    edges: Floats  # [edge, (x0, y0, x1, y1, piece)] with the piece on the left; none: no limits
    piece_costs: Floats
    band_starts: Ints  # horizontal bands, each with the edges that cross it
    band_edges: Ints
    south: float
    band_height: float
    chains: Floats  # [chain, (x, y, radius, cost, first, end)]: circles round successive edges
    raster: Floats  # NaN where it says nothing
    cells: tuple[float, float, float, float]  # the raster's west, north, cell width, cell height
    grid_step: float  # 0: no grid
    clearance: float  # keeps rounding from putting a station across an edge


@kernel
def length(dx: float, dy: float) -> float:
    return math.sqrt(dx * dx + dy * dy)


@kernel
def piece_at(terrain: Terrain, x: float, y: float) -> int:
    """The piece that covers a position, or -1. So close to an edge that rounding decides, -1."""
    band = math.floor((y - terrain.south) / terrain.band_height)
    if band < 0 or band >= len(terrain.band_starts) - 1:
        return -1
    edges, clearance = terrain.edges, terrain.clearance
    winding, touched, doubtful = 0, -1, False
    for slot in range(terrain.band_starts[band], terrain.band_starts[band + 1]):
        e = terrain.band_edges[slot]
        x0, y0, x1, y1 = edges[e, 0] - x, edges[e, 1] - y, edges[e, 2] - x, edges[e, 3] - y
        if (
            (x0 < -clearance and x1 < -clearance)
            or (y0 < -clearance and y1 < -clearance)
            or (y0 > clearance and y1 > clearance)
        ):
            continue
        piece, left = int(edges[e, 4]), x0 * y1 - x1 * y0
        if (x0 <= clearance or x1 <= clearance) and abs(left) <= clearance * length(
            x1 - x0, y1 - y0
        ):
            upright = (x0 == 0 and x1 == 0) or (y0 == 0 and y1 == 0)
            if (upright and x0 * x1 + y0 * y1 <= 0) or (x0 == 0 and y0 == 0):
                touched = piece if touched < 0 or piece < touched else touched
            doubtful = True
        elif y0 <= 0 < y1 and left > 0:
            winding += piece + 1
        elif y1 <= 0 < y0 and left < 0:
            winding -= piece + 1
    return touched if doubtful or winding > len(terrain.piece_costs) else winding - 1


@kernel
def cost_at(terrain: Terrain, x: float, y: float) -> float:
    """The cost of a station at a position: infinite where none may stand."""
    rest = len(terrain.piece_costs) - 1
    piece = piece_at(terrain, x, y) if len(terrain.edges) else rest
    if piece < 0:
        return np.inf
    west, north, width, height = terrain.cells
    row, column = (north - y) / height, (x - west) / width
    rows, columns = terrain.raster.shape
    if piece == rest and 0 <= row < rows and 0 <= column < columns:
        cost = terrain.raster[int(row), int(column)]
        if cost == cost:
            return cost
    return terrain.piece_costs[piece]


@kernel
def nearest_edge(terrain: Terrain, x: float, y: float, below: float) -> tuple[float, float]:
    """The nearest position just inside a piece that costs less than `below`; else (x, y)."""
    chains, edges, clearance = terrain.chains, terrain.edges, terrain.clearance
    limit, best_x, best_y = np.inf, x, y
    for c in range(len(chains)):
        if chains[c, 3] < below:
            away = length(chains[c, 0] - x, chains[c, 1] - y) + chains[c, 2] + 200 * clearance
            limit = away if away < limit else limit
    for c in range(len(chains)):
        dx, dy = chains[c, 0] - x, chains[c, 1] - y
        if chains[c, 3] >= below or dx * dx + dy * dy > (limit + chains[c, 2]) ** 2:
            continue
        for e in range(int(chains[c, 4]), int(chains[c, 5])):
            x0, y0 = edges[e, 0], edges[e, 1]
            span = length(edges[e, 2] - x0, edges[e, 3] - y0)
            if span < 200 * clearance:
                continue
            ux, uy = (edges[e, 2] - x0) / span, (edges[e, 3] - y0) / span
            # Staying clear of the ends keeps the step inwards inside a sharp corner.
            along = clamp((x - x0) * ux + (y - y0) * uy, 100 * clearance, span - 100 * clearance)
            qx, qy = x0 + along * ux - 3 * clearance * uy, y0 + along * uy + 3 * clearance * ux
            away = length(qx - x, qy - y)
            if away < limit:
                limit, best_x, best_y = away, qx, qy
    return best_x, best_y


@kernel
def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


@kernel
def list_options(terrain: Terrain, x: float, y: float, paid: float, out: Floats) -> int:
    """Fill `out` with positions worth trying for a station that is drawn to (x, y).

    `paid` is its present cost, or infinite if costs do not count. Returns how many there are.
    """
    step = terrain.grid_step
    if step > 0:
        for k in range(9):
            out[k, 0] = (math.floor(x / step + 0.5) + k // 3 - 1) * step
            out[k, 1] = (math.floor(y / step + 0.5) + k % 3 - 1) * step
        return 9
    out[0, 0], out[0, 1] = x, y
    count = 1
    there = cost_at(terrain, x, y)
    # The nearest land of any cost, of the present cost at most, and cheaper than that.
    for below in (np.inf, paid * (1 + 1e-12) + 1e-300, paid):
        if there >= below and len(terrain.edges):
            out[count, 0], out[count, 1] = nearest_edge(terrain, x, y, below)
            count += out[count, 0] != x or out[count, 1] != y
        if paid == np.inf:
            return count
    if terrain.raster.size:
        west, north, width, height = terrain.cells
        for k in range(9):
            left = west + (math.floor((x - west) / width) + k // 3 - 1) * width
            top = north - (math.floor((north - y) / height) + k % 3 - 1) * height
            out[count, 0] = clamp(x, left + terrain.clearance, left + width - terrain.clearance)
            out[count, 1] = clamp(y, top - height + terrain.clearance, top - terrain.clearance)
            count += 1
    return count


@kernel
def fill_costs(terrain: Terrain, places: Floats, rescue: bool) -> None:
    """Set the cost in rows of (x, y, cost). `rescue` moves a barred row to the nearest edge."""
    for k in range(len(places)):
        x, y = places[k, 0], places[k, 1]
        places[k, 2] = cost_at(terrain, x, y)
        if rescue and places[k, 2] == np.inf:
            x, y = nearest_edge(terrain, x, y, np.inf)
            places[k, 0], places[k, 1], places[k, 2] = x, y, cost_at(terrain, x, y)
