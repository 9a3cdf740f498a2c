"""The whole of pipeline.yaml."""

from typing import Literal, Self

from pydantic import Field, NonNegativeInt, model_validator

from chargeplan.config.base import Section, suggestion
from chargeplan.config.decision import DecisionSettings
from chargeplan.config.inputs import Sources
from chargeplan.config.scenarios import (
    LocationSettings,
    MethodSettings,
    PlacementSettings,
    SizingSettings,
)
from chargeplan.config.service import ExecutionSettings, RefreshSettings, SweepSettings
from chargeplan.config.sites import usual_station_cost
from chargeplan.config.siting import SitingSettings
from chargeplan.config.sources import (
    AreaSettings,
    EstimateSettings,
    MergeSettings,
    Services,
)
from chargeplan.config.terms import FinanceSettings


class Config(Section):
    name: str = Field(min_length=1, max_length=100)
    title: str | None = None
    synthetic: bool = False
    currency: str = Field("EUR", min_length=1, max_length=10)
    language: Literal["en", "de", "pl", "es"] = "en"
    area: AreaSettings
    sources: Sources = Sources()
    estimates: EstimateSettings = EstimateSettings()
    merge_stations: MergeSettings = MergeSettings()
    services: Services = Services()
    siting: SitingSettings = SitingSettings()
    location: LocationSettings = LocationSettings()
    placement: PlacementSettings = PlacementSettings()
    sizing: SizingSettings = Field(default_factory=SizingSettings)  # it reads the clock
    decision: DecisionSettings = DecisionSettings()
    finance: FinanceSettings = FinanceSettings()
    refresh: RefreshSettings = RefreshSettings()
    sweep: SweepSettings = SweepSettings()
    execution: ExecutionSettings = ExecutionSettings()
    seed: NonNegativeInt = 1

    @property
    def display_name(self) -> str:
        return self.title or self.area.place or self.name.replace("-", " ").title()

    @property
    def credit(self) -> str:
        """What every map and map file says of its data."""
        real = "© OpenStreetMap contributors"
        return "Synthetic city, not a real place" if self.synthetic else real

    @model_validator(mode="after")
    def _name_is_a_folder_name(self) -> Self:
        if set(self.name) & set("/\\\0") or not self.name.strip(". "):
            raise ValueError("name becomes the results' folder, so it cannot be a path.")
        return self

    @model_validator(mode="after")
    def _included_plans_exist(self) -> Self:
        named = {
            name: list(dict(own)["scenarios"])
            for name, own in self
            if isinstance(own, MethodSettings)
        }
        named["proposal"] = [n + end for n in self.siting.proposals for end in ("", ":improved")]
        known = [*named, *(f"{kind}:{name}" for kind, names in named.items() for name in names)]
        for name in self.decision.include:
            if name not in known:
                advice = suggestion(name, known)
                raise ValueError(f"decision.include: unknown plan '{name}'. {advice}")
        return self

    @model_validator(mode="after")
    def _named_criteria_exist(self) -> Self:
        known, weights = self.siting.criterion_ids, self.decision.weights
        for key, names, valid in (
            ("criteria", self.decision.criteria, (*known, "cost", "served")),
            ("weights", () if weights == "equal" else weights, known),
        ):
            for name in names:
                if name not in valid:
                    advice = suggestion(name, valid)
                    raise ValueError(f"decision.{key}: '{name}' is not known. {advice}")
        return self

    @model_validator(mode="after")
    def _station_cost_follows_prices(self) -> Self:
        if "station_cost" not in self.siting.model_fields_set:
            slow = self.sizing.brief.technologies["slow"]
            cost = usual_station_cost(slow.setup_cost, slow.charger_cost)
            # The model is frozen for its users, but is still being made here.
            vars(self)["siting"] = self.siting.model_copy(update={"station_cost": cost})
        return self
