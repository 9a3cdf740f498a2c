"""What a plan must respect, and how hard to look for one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from shapely import Geometry

from chargeplan.common.arguments import (
    as_floats,
    as_positions,
    check_choice,
    check_count,
    check_number,
)
from chargeplan.common.arrays import Floats
from chargeplan.errors import InputError


@dataclass(frozen=True, eq=False)
class CostRaster:
    """The cost of a station in each cell of a north-up raster. NaN means `station_cost`."""

    values: ArrayLike
    bounds: tuple[float, float, float, float]
    """West, south, east and north, in metres."""

    def __post_init__(self) -> None:
        values = as_floats("The cost raster", self.values)
        if values.ndim != 2 or not values.size:
            raise InputError(f"The cost raster needs rows and columns, not shape {values.shape}.")
        if np.isinf(values).any() or (values < 0).any():
            raise InputError("The cost raster has negative or infinite cells. Use NaN for no data.")
        box = as_floats("The cost raster's bounds", self.bounds)
        if box.shape != (4,) or not np.isfinite(box).all() or (box[2:] <= box[:2]).any():
            raise InputError(
                f"The cost raster's bounds must be west, south, east, north, not {self.bounds}."
            )


@dataclass(frozen=True, eq=False, kw_only=True)
class Rules:
    """Constraints and costs, in any combination. Geometries and lengths are in metres.

    The search minimises `w1 * cost of the new stations + w2 * sum(weight * distance)`.
    """

    area: Geometry | None = None
    """Where new stations may stand; anywhere if left out."""
    forbidden: Geometry | None = None
    """Where they may not, edge included."""
    grid_step_m: float | None = None
    """Their coordinates are multiples of this."""
    existing: ArrayLike | None = None
    """[station, 2]: stations that serve demand, cost nothing and never move."""
    max_range_m: float | None = None
    """No demand travels further."""
    max_load: float | None = None
    """No station, new or existing, serves more weight; the overflow goes to another."""
    load_tolerance: float | None = None
    """The same limit as a share over the mean load: 0.1 is 10% over."""
    min_load: float | None = None
    """No new station serves less weight."""
    station_cost: float = 1.0
    """The cost of a station outside all cost zones and raster cells."""
    cost_zones: Sequence[tuple[Geometry, float]] = ()
    """Polygons with their cost. The first that covers a station counts, before the raster."""
    cost_raster: CostRaster | None = None
    w1: float = 0.0
    """The weight of cost. At 0, costs are reported but move nothing."""
    w2: float = 1.0
    """The weight of distance."""

    def __post_init__(self) -> None:
        for name in ("grid_step_m", "max_range_m", "max_load"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), positive=True)
        for name in ("load_tolerance", "min_load"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name))
        check_number("station_cost", self.station_cost)
        check_number("w1", self.w1)
        check_number("w2", self.w2, positive=True)
        if self.existing is not None:
            as_positions("existing", self.existing)
        for name in ("area", "forbidden"):
            if getattr(self, name) is not None:
                _check_geometry(name, getattr(self, name))
        object.__setattr__(self, "cost_zones", tuple(self.cost_zones))
        for number, (zone, cost) in enumerate(self.cost_zones, 1):
            _check_geometry(f"Cost zone {number}", zone)
            check_number(f"The cost of zone {number}", cost)


@dataclass(frozen=True, kw_only=True)
class Search:
    """The algorithm and its budget of work."""

    method: Literal["memetic", "paper"] = "memetic"
    """A GA with local search, or the plain GA of Lazari and Chassiakos (2023)."""
    start: Literal["random", "central", "symmetric"] = "random"
    runs: int = 3
    """Independent runs, of which the best is kept."""
    effort: float = 1.0
    """Scales each run's budget. For `paper`, 1 is 200,000 trials."""

    def __post_init__(self) -> None:
        check_choice("method", self.method, ("memetic", "paper"))
        check_choice("start", self.start, ("random", "central", "symmetric"))
        check_count("runs", self.runs)
        check_number("effort", self.effort, positive=True)


def as_demand(points: ArrayLike, weights: ArrayLike) -> tuple[Floats, Floats]:
    positions, amounts = as_positions("points", points), as_floats("weights", weights)
    if amounts.shape != (len(positions),):
        raise InputError(
            f"There are {len(positions)} points, but the weights have shape {amounts.shape}. "
            "Give one weight for each point."
        )
    unsound = np.flatnonzero(~np.isfinite(amounts) | (amounts < 0))
    if len(unsound):
        raise InputError(
            f"Weight {unsound[0]} is {amounts[unsound[0]]}. Weights must be finite and 0 or more."
        )
    if not amounts.any():
        raise InputError("There is no demand. Give at least one point a weight above 0.")
    return positions, amounts


def _check_geometry(name: str, value: Any) -> None:
    if not isinstance(value, Geometry):
        raise InputError(
            f"{name} must be one shapely geometry, not {type(value).__name__}. "
            "Join several with shapely.union_all."
        )


NO_RULES = Rules()
DEFAULT_SEARCH = Search()
