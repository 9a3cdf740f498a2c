"""The released name of a function that all methods share."""

from chargeplan.scoring.plans import score_plans

__all__ = ["score_plans"]
