"""A synthetic city with the dimensions of Poznań in Schmidt et al. (2021)."""

from chargeplan.demo.files import generate_city

__all__ = ["generate_city"]
