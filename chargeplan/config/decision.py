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
    """A difference up to this share of a criterion's range counts as none."""
    preference: Threshold | None = "20%"
    """From this share of the range on, one plan is clearly better on the criterion."""
    veto: Threshold | None = "50%"
    """A plan that is worse by this share of the range is no neighbour of the recommended one."""


class Preference(Section):
    """One criterion's points, hard limits and thresholds, in its own unit."""

    aspiration: float | None = None
    """The value that you hope for. The choice is drawn towards it."""
    reservation: float | None = None
    """The least that would do. It sets how much a shortfall from the aspiration counts."""
    min: float | None = None
    """No plan with a lower value is recommended."""
    max: float | None = None
    """No plan with a higher value is recommended."""
    indifference: Threshold | None = None
    """This criterion's own indifference threshold, in its unit or in percent of its range."""
    preference: Threshold | None = None
    """This criterion's own preference threshold, in its unit or in percent of its range."""
    veto: Threshold | None = None
    """This criterion's own veto threshold, in its unit or in percent of its range."""


class DecisionSettings(Section):
    thresholds: Thresholds = Thresholds()
    """When another plan counts as a close rival of the recommended one."""
    criteria: dict[str, Preference] = {}
    """Your wishes and limits by criterion id, such as `homes`, `C2.1` or `cost`."""
    include: Words = ()
    """Without a joint plan, the scenarios that enter the choice, such as `placement:free`."""
    weights: dict[str, NonNegativeFloat] | Literal["equal"] = {}
    """How much each criterion matters, by id, or `equal`. By default people come first."""
    premium: float = Field(0.05, ge=0, le=1)
    """The share of extra cost, or of demand under a budget, that the criteria are worth."""
    joint: bool = True
    """Set this to false to recommend sites without chargers and years, by Schmidt's method."""
