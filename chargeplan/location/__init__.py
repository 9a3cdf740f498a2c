"""Choose stations among given sites: p-median and covering.

See docs/methods/location-solvers.md.
"""

from chargeplan.location.solvers import Selection, fewest_stations, max_cover, p_median

__all__ = ["Selection", "fewest_stations", "max_cover", "p_median"]
