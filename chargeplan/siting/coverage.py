"""The released name of a function that all methods share."""

from chargeplan.scoring.coverage import build_coverage

__all__ = ["build_coverage"]
