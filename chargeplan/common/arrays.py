"""Array types that the whole library shares, and keys for sets of sites."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def set_tokens(count: int) -> Ints:
    """A random number per site. A set is known by the XOR of its own, bar odds of 2^-63 a pair."""
    return np.random.default_rng(0).integers(1, 2**63, count)
