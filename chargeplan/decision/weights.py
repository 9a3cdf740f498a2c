"""How much each criterion matters."""

from collections.abc import Mapping, Sequence

import numpy as np

from chargeplan.common.arrays import Floats
from chargeplan.config.decision import DecisionSettings
from chargeplan.model.criteria import Criterion

# People come first, and empty land and DIY stores last. The planner's own criteria weigh 1.
DEFAULT_WEIGHTS = {
    "homes": 2.0,
    "C2.1": 2.0,
    "priority": 1.5,
    "C2.2": 1.0,
    "C1.2": 0.5,
    "C5.1": 0.5,
    "C6": 0.5,
    "C7": 0.5,
    "C1.1": 0.25,
    "C3.1": 0.25,
    "C3.2": 0.25,
    "C5.2": 0.25,
    "C4": 0.1,
    "C5.3": 0.05,
    "C8": 0.05,
}


def weights_of(
    criteria: Sequence[Criterion],
    settings: DecisionSettings,
    defaults: Mapping[str, float] = DEFAULT_WEIGHTS,
) -> Floats:
    """The planner's weights, else the defaults, else 1. Plans without chargers have no defaults."""
    known = {} if settings.weights == "equal" else {**defaults, **settings.weights}
    return np.array([known.get(criterion.id, 1.0) for criterion in criteria])
