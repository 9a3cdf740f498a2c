"""Settings for candidates, criteria and the draws of alternatives."""

import math
import re
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveInt, model_validator

from chargeplan.common.limits import MAX_ALTERNATIVES
from chargeplan.config.base import CriterionId, Section, suggestion
from chargeplan.config.sites import CandidateRules
from chargeplan.config.sources import FileSource, LayerName, OneOrMore, Words

PAPER_POLICIES = tuple(f"P{number}" for number in range(1, 28))
EACH = "each"
_BUILT_IN = (*get_args(CriterionId), "homes", "priority")
# An own criterion's id names a column, which stands beside these in the outputs.
_OTHER_COLUMNS = (
    *("cost", "served", "served_kwh", "gain", "id", "site_id", "alternative_id", "run_id"),
    *("name", "address", "kind", "year", "chargers", "power_kw", "lon", "lat", "geometry", "fid"),
    *("station", "stations", "new_stations", "spaces", "group", "zone_id", "zone_class", "rank"),
    *("policy", "origin", "role", "plan", "method", "scenario", "status", "error", "sites"),
    *("is_pareto", "within_brief", "shared_sites", "build_order", "site_no"),
)


class CriterionSettings(Section):
    radius_m: float | None = Field(None, ge=10, le=5000)
    """A station counts for what lies within this many metres, in place of the usual radius."""
    enabled: bool = True
    """Set this to false to leave the criterion out of every comparison."""


class OwnCriterion(Section):
    title: str | None = Field(None, min_length=1, max_length=80)
    """The reports call the criterion this, followed by its radius. By default it is the id."""
    layer: LayerName | None = None
    """The criterion counts the objects of this layer. By default its name is the id."""
    radius_m: float = Field(400, ge=10, le=5000)
    """An object is in reach if a station stands within this many metres."""
    weight_column: str | None = Field(None, min_length=1)
    """The criterion adds up this column of the layer, where it would otherwise count objects."""
    unit: str | None = Field(None, min_length=1, max_length=30)
    """The reports print this word after the criterion's figures, such as beds."""


def _count_or_share(value: Any) -> int | str:
    """A whole number, or a share as text, so that 100% is never taken for one station."""
    written = re.fullmatch(r"(\d+(?:\.\d+)?) ?(%?)", str(value).strip())
    if written:
        number = float(written[1])
        if written[2] and number <= 100:
            return f"{number:.10g}%"
        if not written[2] and number.is_integer():
            return int(number)
        if not written[2] and number < 1:
            return f"{100 * number:.10g}%"
    raise ValueError("write a whole number of stations, or a share of them such as 25%.")


QuotaLimit = Annotated[int | str, BeforeValidator(_count_or_share)]


def share_of(limit: str) -> float:
    """A quota's limit such as `25%` as a fraction."""
    return float(limit.removesuffix("%")) / 100


class Quota(Section):
    group: str | None = None
    """The quota counts the new stations of this group of sites, such as supermarket."""
    zone_class: Literal["A", "B", "C"] | None = None
    """The quota counts the new stations in zones of this class, of which A is the busiest."""
    district: str | None = None
    """The quota counts the new stations in the district with this id or name, or in `each`."""
    at_least: QuotaLimit | None = None
    """The plan has at least this many such stations, or this share of its new ones, as in 25%."""
    at_most: QuotaLimit | None = None
    """The plan has at most this many such stations, or this share of its new ones, as in 25%."""

    def limits(self, stations: int) -> tuple[float, float]:
        """The fewest and the most that it allows in a plan of that many new stations."""
        least, most = self.at_least or 0, self.at_most
        if isinstance(least, str):
            least = math.ceil(round(share_of(least) * stations, 6))
        if isinstance(most, str):
            most = math.floor(round(share_of(most) * stations, 6))
        return least, math.inf if most is None else most

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.group is None and self.zone_class is None and self.district is None:
            raise ValueError("a quota needs a group, a zone_class or a district.")
        if self.at_least is None and self.at_most is None:
            raise ValueError("a quota needs at_least, at_most or both.")
        return self


class StoppingRule(Section):
    min_new_pareto_per_1000: float | None = Field(None, gt=0, le=1000)
    """Drawing stops once a thousand draws add fewer plans than this to the Pareto set."""
    max_ideal_shift: float | None = Field(None, ge=0, le=1)
    """Drawing stops once a round betters no criterion by more than this share of its range."""
    round_draws: int = Field(20_000, ge=100)
    """This many plans are drawn between two checks. If both limits are given, both must hold."""

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.min_new_pareto_per_1000 is None and self.max_ideal_shift is None:
            raise ValueError(
                "a stopping rule needs min_new_pareto_per_1000, max_ideal_shift or both."
            )
        return self


class OptimiseSettings(Section):
    enabled: bool = True
    """Set this to false to compare drawn plans only, as the paper does."""
    plans: int = Field(200, ge=1, le=10_000)
    """The optimiser adds up to this many plans to the drawn ones."""
    effort: float = Field(1, gt=0, le=1000)
    """Higher values search longer and may find better plans."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        return {"enabled": data} if isinstance(data, bool) else super().expand(data)


ClassShares = tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat]


class SitingSettings(Section):
    new_stations: PositiveInt | None = None
    """The plan opens exactly this many new stations. Write [fewest, most] to compare a range."""
    station_range: tuple[PositiveInt, PositiveInt] | None = None
    """Plans with between these two numbers of new stations are compared."""
    range_steps: int = Field(5, ge=2, le=50)
    """This many numbers of stations are tried within the range."""
    station_cost: NonNegativeFloat = 37_000
    """A station is assumed to cost this much where plans without chargers are compared."""
    target_points: PositiveInt | None = None
    """The city should have this many charging points, from which the new stations follow."""
    points_per_station: float = Field(2.26, ge=1)
    """A new station is assumed to have this many points when target_points is given."""
    alternatives: int = Field(155_549, ge=1, le=MAX_ALTERNATIVES)
    """This many plans are drawn at random and scored."""
    zone_shares: tuple[NonNegativeFloat, NonNegativeFloat] = (0.4, 0.4)
    """The busiest zones (class A) and the next (class B) hold these shares of all trips."""
    candidates: CandidateRules = CandidateRules()
    """These rules say which sites may have a station."""
    criteria: dict[str, CriterionSettings] = {}
    """Each entry changes the radius of the criterion with that id, or switches it off."""
    own_criteria: dict[str, OwnCriterion] = {}
    """Each entry adds a criterion, whose id names its column in the outputs."""
    policies: Words = PAPER_POLICIES
    """Plans are drawn under these policies, by default the paper's P1 to P27."""
    own_policies: dict[str, dict[str, ClassShares]] = {}
    """Each entry adds a policy, with the shares of zone classes A, B and C for each group."""
    quotas: Annotated[tuple[Quota, ...], OneOrMore] = ()
    """Every plan keeps these limits on its new stations by district, group and zone class."""
    second_stage: dict[str, PositiveInt] = {}
    """These policies get this many of the draws, after the rest are shared among all policies."""
    stopping: StoppingRule | None = None
    """This rule ends the draws early once they stop finding better plans."""
    distance: Literal["straight", "walking"] = "straight"
    """The criteria that count objects measure their radius in a straight line or on foot."""
    optimise: OptimiseSettings = OptimiseSettings()
    """These settings steer the search for plans that are better than the drawn ones."""
    proposals: dict[str, FileSource] = {}
    """Each entry names a file of sites that somebody proposes, to be scored and compared."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(span := data.get("new_stations"), list | tuple):
            return {**data, "new_stations": None, "station_range": span}
        return super().expand(data)

    @property
    def criterion_ids(self) -> tuple[str, ...]:
        """Every criterion that a setting may name."""
        return (*_BUILT_IN, *self.own_criteria)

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
            ("criterion", self.criteria, self.criterion_ids),
        ):
            for name in used:
                if name not in known:
                    raise ValueError(f"unknown {kind} '{name}'. {suggestion(name, known)}")
        return self

    @model_validator(mode="after")
    def _own_ids_name_columns(self) -> Self:
        taken = {name.casefold() for name in (*_BUILT_IN, *_OTHER_COLUMNS)}
        for name in self.own_criteria:
            if not re.fullmatch(r"[^\W\d_][\w-]{0,39}", name):
                raise ValueError(
                    f"own_criteria: the id '{name:.50}' names a column, so write it as one word of "
                    "up to 40 letters, digits and underscores. Put other words in its title."
                )
            if name.casefold() in taken:
                raise ValueError(f"own_criteria: the id '{name}' is taken. Choose another.")
            taken.add(name.casefold())
        return self
