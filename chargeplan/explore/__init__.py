"""Choosing a plan step by step: the dialogue behind `chargeplan explore`, and its page."""

from chargeplan.explore.accepting import accepted_run
from chargeplan.explore.dialogue import Dialogue, open_dialogue

__all__ = ["Dialogue", "accepted_run", "open_dialogue"]
