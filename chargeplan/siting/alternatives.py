"""The released name of a function that all methods share."""

from chargeplan.decision.alternatives import minimised

__all__ = ["minimised"]
