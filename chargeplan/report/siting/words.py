"""The sentences about the draws."""

import math

from chargeplan.siting.stopping import Progress


def stopped(stage: int, rounds: int, progress: Progress) -> str:
    text = (
        f"Stage {stage} of the draws stopped after round {rounds}, which gave "
        f"{progress.new_pareto_per_1000:.0f} new Pareto plans per 1,000 draws"
    )
    if math.isinf(progress.ideal_shift):
        return f"{text}."
    return f"{text} and moved the ideal point by {progress.ideal_shift:.1%} of its range at most."
