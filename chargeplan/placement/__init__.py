"""Free placement of stations by genetic algorithm, after Lazari and Chassiakos (2023).

Positions are arrays and shapely geometries in metres. See docs/methods/placement.md.
"""

from chargeplan.placement.snapping import snap_to_sites
from chargeplan.placement.solvers.results import Phasing, Placement, Snapping
from chargeplan.placement.solvers.settings import CostRaster, Rules, Search
from chargeplan.placement.solvers.studies import (
    cost_distance_front,
    place_in_phases,
    place_stations,
    smallest_range,
    station_curve,
)

__all__ = [
    "CostRaster",
    "Phasing",
    "Placement",
    "Rules",
    "Search",
    "Snapping",
    "cost_distance_front",
    "place_in_phases",
    "place_stations",
    "smallest_range",
    "snap_to_sites",
    "station_curve",
]
