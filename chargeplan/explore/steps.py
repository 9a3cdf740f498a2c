"""What a planner can do in a dialogue. A step's JSON is what the page sends and what is stored."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveInt, TypeAdapter, ValidationError

from chargeplan.config.base import Section
from chargeplan.config.decision import DecisionSettings, Preference, Thresholds
from chargeplan.errors import InputError


class Prefer(Section):
    """Replace all points, limits and thresholds. The keys are those of `decision`."""

    kind: Literal["prefer"] = "prefer"
    criteria: dict[str, Preference] = Field(default_factory=dict)
    thresholds: Thresholds = Thresholds()

    def applied_to(self, decision: DecisionSettings) -> DecisionSettings:
        wishes = {name: wish for name, wish in self.criteria.items() if wish != Preference()}
        return decision.model_copy(update={"criteria": wishes, "thresholds": self.thresholds})


class Weigh(Section):
    """Let the criterion with this id matter more, or less, than it does."""

    kind: Literal["weigh"] = "weigh"
    criterion: str
    matters: Literal["more", "less"]


class Move(Section):
    """Make a plan the middle point. Without one, return to the best fit to the preferences."""

    kind: Literal["move"] = "move"
    plan: NonNegativeInt | None = None


class Mark(Section):
    """Demand a site, rule it out, or leave it open again. `site` is its `site_id`."""

    kind: Literal["pin", "forbid", "free"]
    site: str


class Improve(Section):
    """Move to a plan that is no worse than the middle point on any criterion."""

    kind: Literal["improve"] = "improve"


class Search(Section):
    """Look for new plans near the aspiration, by default of the middle point's size."""

    kind: Literal["search"] = "search"
    stations: PositiveInt | None = None


class Enter(Section):
    """Let the study with this label take part, and move to it."""

    kind: Literal["enter"] = "enter"
    study: str

    def applied_to(self, decision: DecisionSettings) -> DecisionSettings:
        return decision.model_copy(update={"include": (*decision.include, self.study)})


class Back(Section):
    """Undo the last step that is still in force."""

    kind: Literal["back"] = "back"


class Accept(Section):
    """Take the middle point as the result. The dialogue may go on afterwards."""

    kind: Literal["accept"] = "accept"


Step = Prefer | Weigh | Move | Mark | Improve | Search | Enter | Back | Accept
_STEP: TypeAdapter[Step] = TypeAdapter(Annotated[Step, Field(discriminator="kind")])


def parse_step(text: str | bytes) -> Step:
    try:
        return _STEP.validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        place = ", ".join(str(key) for key in first["loc"][1:] if key != "criteria") or "the step"
        raise InputError(f"Check {place}: {first['msg'].removeprefix('Value error, ')}") from None
