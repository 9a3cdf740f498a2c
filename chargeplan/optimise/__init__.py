"""Siting plans by optimisation: ideal values, a front, improvements and what each site adds."""

from chargeplan.optimise.aimed import search_here
from chargeplan.optimise.front import optimised_plans
from chargeplan.optimise.ideals import Ideals, ideal_values
from chargeplan.optimise.improve import Improvement, best_balanced, improve_plan
from chargeplan.optimise.sites import BuildOrder, build_order, site_frequency
from chargeplan.optimise.space import Space

__all__ = [
    "BuildOrder",
    "Ideals",
    "Improvement",
    "Space",
    "best_balanced",
    "build_order",
    "ideal_values",
    "improve_plan",
    "optimised_plans",
    "search_here",
    "site_frequency",
]
