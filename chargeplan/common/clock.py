"""The user's time limit on a search."""

import time
from collections.abc import Iterator
from numbers import Real

from chargeplan.errors import InputError


class Clock:
    """Runs from its creation, and records whether the limit has cut anything short."""

    def __init__(self, limit_s: float | None) -> None:
        if limit_s is not None and not (isinstance(limit_s, Real) and limit_s >= 0):
            raise InputError(f"time_limit_s is {limit_s!r}. Give zero or more seconds, or None.")
        self._end = None if limit_s is None else time.monotonic() + limit_s
        self.cut_short = False

    def left_s(self, share: float = 1) -> float | None:
        return None if self._end is None else share * max(self._end - time.monotonic(), 0.0)

    def expired(self) -> bool:
        """Ask only when there is work left to do: a yes marks the result as cut short."""
        self.cut_short = self.cut_short or self.left_s() == 0
        return self.cut_short

    def paced(self, steps: int, share: float) -> Iterator[tuple[int, float]]:
        """The steps that fit into a share of the time left, each with the part of it now used.

        A caller that is behind hurries, so its result depends on the machine and is cut short too.
        """
        allowed_s, started = self.left_s(share), time.monotonic()
        for step in range(steps):
            used = 0.0
            if allowed_s is not None:
                used = (time.monotonic() - started) / allowed_s if allowed_s else 1.0
            self.cut_short |= used > (step + 1) / steps or used >= 1
            if used >= 1:
                return
            yield step, used
