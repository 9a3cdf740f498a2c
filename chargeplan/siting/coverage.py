"""The released name of a function that all methods share."""

from chargeplan.scoring.coverage import CoverageModel, build_coverage

__all__ = ["CoverageModel", "build_coverage"]
