"""The released name of a function that all methods share."""

from chargeplan.sites.car_parks import select_candidates

__all__ = ["select_candidates"]
