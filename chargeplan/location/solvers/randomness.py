"""Random numbers inside the searches' kernels."""

import numpy as np
from numpy.typing import NDArray

from chargeplan.common.kernels import compiled

RandomState = NDArray[np.uint64]

# Leaving out unused wrappers shortens compilation. Only other kernels may call an inner kernel.
inner_kernel = compiled(no_cpython_wrapper=True)


def new_random_state(rng: np.random.Generator) -> RandomState:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@inner_kernel
def uniform(random_state: RandomState) -> float:
    """A number in [0, 1) from Knuth's MMIX generator, which compiles far sooner than numpy's."""
    random_state[0] = random_state[0] * np.uint64(6364136223846793005) + np.uint64(
        1442695040888963407
    )
    return float(random_state[0] >> np.uint64(11)) / 2.0**53
