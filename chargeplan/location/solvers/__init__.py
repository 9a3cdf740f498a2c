"""Discrete location models on plain matrices."""

from chargeplan.location.solvers.models import fewest_stations, max_cover, p_median
from chargeplan.location.solvers.result import Algorithm, Selection

__all__ = ["Algorithm", "Selection", "fewest_stations", "max_cover", "p_median"]
