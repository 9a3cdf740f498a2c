"""The planner's preferences, for Light Beam Search."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, NonNegativeFloat

from chargeplan.config.base import Section
from chargeplan.config.sources import Words


def _amount_or_percent(value: Any) -> Any:
    if isinstance(value, int | float) and value >= 0:
        return value
    if isinstance(value, str) and re.fullmatch(r"\d+(\.\d+)? ?%", value):
        return value
    raise ValueError("write a number in the criterion's unit, or a share of its range such as 5%.")


Threshold = Annotated[float | str, BeforeValidator(_amount_or_percent)]


class Thresholds(Section):
    indifference: Threshold = "5%"
    preference: Threshold | None = "20%"
    veto: Threshold | None = "50%"


class Preference(Section):
    """One criterion's points, hard limits and thresholds, in its own unit."""

    aspiration: float | None = None
    reservation: float | None = None
    min: float | None = None
    max: float | None = None
    indifference: Threshold | None = None
    preference: Threshold | None = None
    veto: Threshold | None = None


class DecisionSettings(Section):
    thresholds: Thresholds = Thresholds()
    criteria: dict[str, Preference] = {}
    include: Words = ()
    weights: dict[str, NonNegativeFloat] | Literal["equal"] = {}
    premium: float = Field(0.05, ge=0, le=1)
    joint: bool = True
