"""How often all of a station's chargers are taken, by Erlang's loss formula.

Drivers arrive at random, and drive on if no charger is free. The formula holds whatever the
distribution of their stays. A load is the mean number of cars that charge, or would.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincc, gammaln, xlogy

from chargeplan.common.arrays import Floats

# Chargers are never taken all the time, since the next driver takes a while to come.
_MOST_OCCUPIED = 0.95


def share_full(chargers: ArrayLike, served_load: ArrayLike) -> Floats:
    """The share of time with all chargers taken, if `served_load` of them are on average."""
    count = np.asarray(chargers, dtype=np.float64)
    served = np.minimum(np.asarray(served_load, dtype=np.float64), _MOST_OCCUPIED * count)
    low, high = served, served + 1 / (1 - _MOST_OCCUPIED)
    for _ in range(40):
        wanted = (low + high) / 2
        over = wanted * (1 - _turned_away(count, wanted)) > served
        low, high = np.where(over, low, wanted), np.where(over, wanted, high)
    return _turned_away(count, low)


def _turned_away(chargers: Floats, wanted_load: Floats) -> Floats:
    exactly = np.exp(xlogy(chargers, wanted_load) - wanted_load - gammaln(chargers + 1))
    return exactly / gammaincc(chargers + 1, wanted_load)
