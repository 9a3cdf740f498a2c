"""Choosing among alternatives: the Pareto filter and Light Beam Search."""

from chargeplan.decision.light_beam import Beam, light_beam_search
from chargeplan.decision.pareto import pareto_mask

__all__ = ["Beam", "light_beam_search", "pareto_mask"]
