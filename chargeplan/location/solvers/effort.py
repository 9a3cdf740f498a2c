"""What the searches share: their time limit, their chance and how their loops are compiled."""

import time

import numpy as np
from numba import njit
from numpy.typing import NDArray

Dice = NDArray[np.uint64]

# Leaving out unused wrappers shortens compilation. Only other kernels may call an inner kernel.
kernel = njit(nogil=True, cache=True, no_cfunc_wrapper=True)
inner_kernel = njit(nogil=True, cache=True, no_cfunc_wrapper=True, no_cpython_wrapper=True)


class Clock:
    """The user's time limit. Ask it only when there is more work to do."""

    def __init__(self, limit_s: float | None) -> None:
        self._end = None if limit_s is None else time.monotonic() + limit_s
        self.cut_short = False

    def left_s(self) -> float | None:
        return None if self._end is None else max(self._end - time.monotonic(), 0.0)

    def expired(self) -> bool:
        self.cut_short = self.cut_short or self.left_s() == 0
        return self.cut_short


def new_dice(rng: np.random.Generator) -> Dice:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@inner_kernel
def uniform(dice: Dice) -> float:
    """A number in [0, 1) from Knuth's MMIX generator, which compiles far sooner than numpy's."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(dice[0] >> np.uint64(11)) / 2.0**53
