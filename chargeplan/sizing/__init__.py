"""How many chargers of which kind to install, where and in which year.

After Schettini et al. (2023, Energies 16, 4186). See docs/methods/sizing.md.
"""

from chargeplan.model.prices import Technology
from chargeplan.sizing.solvers.problem import BudgetPlan, SizingPlan, SizingProblem
from chargeplan.sizing.solvers.solve import (
    coverage_curve,
    highest_coverage,
    most_coverage,
    size_network,
)

__all__ = [
    "BudgetPlan",
    "SizingPlan",
    "SizingProblem",
    "Technology",
    "coverage_curve",
    "highest_coverage",
    "most_coverage",
    "size_network",
]
