"""Settings for candidates, criteria and the draws of alternatives."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveInt, model_validator

from chargeplan.common.limits import MAX_ALTERNATIVES
from chargeplan.config.base import CriterionId, Section, suggestion
from chargeplan.config.sites import CandidateRules
from chargeplan.config.sources import FileSource, OneOrMore, Words

PAPER_POLICIES = tuple(f"P{number}" for number in range(1, 28))


class CriterionSettings(Section):
    radius_m: float | None = Field(None, ge=10, le=5000)
    enabled: bool = True


class Quota(Section):
    group: str | None = None
    zone_class: Literal["A", "B", "C"] | None = None
    at_least: NonNegativeInt | None = None
    at_most: NonNegativeInt | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.group is None and self.zone_class is None:
            raise ValueError("a quota needs a group, a zone_class or both.")
        if self.at_least is None and self.at_most is None:
            raise ValueError("a quota needs at_least, at_most or both.")
        return self


class StoppingRule(Section):
    min_new_pareto_per_1000: float = Field(gt=0, le=1000)
    round_draws: int = Field(20_000, ge=100)


class OptimiseSettings(Section):
    enabled: bool = True
    plans: int = Field(200, ge=1, le=10_000)
    effort: float = Field(1, gt=0, le=1000)

    @classmethod
    def expand(cls, data: Any) -> Any:
        return {"enabled": data} if isinstance(data, bool) else super().expand(data)


ClassShares = tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat]


class SitingSettings(Section):
    new_stations: PositiveInt | None = None
    station_range: tuple[PositiveInt, PositiveInt] | None = None
    range_steps: int = Field(5, ge=2, le=50)
    station_cost: NonNegativeFloat = 37_000
    target_points: PositiveInt | None = None
    points_per_station: float = Field(2.26, ge=1)
    alternatives: int = Field(155_549, ge=1, le=MAX_ALTERNATIVES)
    zone_shares: tuple[NonNegativeFloat, NonNegativeFloat] = (0.4, 0.4)
    candidates: CandidateRules = CandidateRules()
    criteria: dict[CriterionId, CriterionSettings] = {}
    policies: Words = PAPER_POLICIES
    own_policies: dict[str, dict[str, ClassShares]] = {}
    quotas: Annotated[tuple[Quota, ...], OneOrMore] = ()
    second_stage: dict[str, PositiveInt] = {}
    stopping: StoppingRule | None = None
    distance: Literal["straight", "walking"] = "straight"
    optimise: OptimiseSettings = OptimiseSettings()
    proposals: dict[str, FileSource] = {}

    @classmethod
    def expand(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(span := data.get("new_stations"), list | tuple):
            return {**data, "new_stations": None, "station_range": span}
        return super().expand(data)

    @property
    def criterion_ids(self) -> tuple[str, ...]:
        """Every criterion that a setting may name."""
        return (*get_args(CriterionId), "homes", "priority")

    @property
    def policy_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.policies, *self.own_policies)))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.new_stations and self.target_points:
            raise ValueError("give new_stations or target_points, not both.")
        if self.station_range and self.station_range[0] > self.station_range[1]:
            raise ValueError("write the range of new stations as [fewest, most].")
        if sum(self.zone_shares) > 1:
            raise ValueError("zone_shares are fractions of all trips and add up to 1 at most.")
        if not self.policy_names:
            raise ValueError("no policy is left. List some under policies or own_policies.")
        if sum(self.second_stage.values()) >= self.alternatives:
            raise ValueError("second_stage leaves no draws for the first. Raise alternatives.")
        if any(not sum(map(sum, shares.values())) for shares in self.own_policies.values()):
            raise ValueError("each of own_policies needs a share above zero.")
        groups = [quota.group for quota in self.quotas if quota.group]
        groups += [group for shares in self.own_policies.values() for group in shares]
        for kind, used, known in (
            ("policy", self.policies, (*PAPER_POLICIES, *self.own_policies)),
            ("second_stage policy", self.second_stage, self.policy_names),
            ("group", groups, self.candidates.group_names),
        ):
            for name in used:
                if name not in known:
                    raise ValueError(f"unknown {kind} '{name}'. {suggestion(name, known)}")
        return self
