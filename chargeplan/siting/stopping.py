"""Whether another round of draws is worth its time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chargeplan.common.arrays import Floats, Mask
from chargeplan.model.criteria import Criterion, signs


@dataclass(frozen=True)
class Progress:
    """What the last round of draws added to those before it.

    `ideal_shift` is the most that it improved any criterion's best value, as a share of that
    criterion's range over all draws. It is infinite after the first round.
    """

    new_pareto_per_1000: float
    ideal_shift: float

    def is_below(self, new_pareto_per_1000: float | None, ideal_shift: float | None) -> bool:
        """Whether the round fell short of every threshold that is given."""
        few_plans = new_pareto_per_1000 is None or self.new_pareto_per_1000 < new_pareto_per_1000
        return few_plans and (ideal_shift is None or self.ideal_shift <= ideal_shift)


def last_round(
    criteria: Sequence[Criterion], rounds: Sequence[Floats], is_pareto: Mask
) -> Progress:
    """`rounds` hold the values [plan, criterion], and `is_pareto` covers all their plans."""
    merits = np.vstack(rounds) * signs(criteria)
    before = len(merits) - len(rounds[-1])
    rate = 1000 * float(is_pareto[before:].mean())
    if not before:
        return Progress(rate, np.inf)
    gain, span = merits.max(axis=0) - merits[:before].max(axis=0), np.ptp(merits, axis=0)
    return Progress(rate, float((gain[span > 0] / span[span > 0]).max(initial=0)))
