"""What the benchmarks share: the data folder, a stopwatch and the verdict on a target."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def timed(call: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """The call's result and its shortest wall time in seconds."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)


def verdict(claim: str, met: bool) -> bool:
    """Print a measured claim and whether it meets its target."""
    print(f"{'met ' if met else 'MISS'}  {claim}", flush=True)
    return met
