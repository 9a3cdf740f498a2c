"""The whole of pipeline.yaml."""

from typing import Any, Literal, Self

from pydantic import Field, NonNegativeInt, model_validator

from chargeplan.config.base import Section, suggestion
from chargeplan.config.decision import DecisionSettings
from chargeplan.config.inputs import Sources
from chargeplan.config.own_layers import with_own_layers_renamed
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
    """The city's short name, which also names the folder of results."""
    title: str | None = None
    """The city's name in the report. By default it is taken from the place or the name."""
    synthetic: bool = False
    """Set this to true to label every output as made from invented data."""
    currency: str = Field("EUR", min_length=1, max_length=10)
    """The unit shown with every cost, such as GBP. Nothing is converted."""
    language: Literal["en", "de", "pl", "es"] = "en"
    """The language of the council paper, the site sheets and the workbook."""
    area: AreaSettings
    """The area to plan, of 50,000 km² at most."""
    sources: Sources = Sources()
    """The files or URLs that describe the city. All are optional."""
    estimates: EstimateSettings = EstimateSettings()
    """How residents and zones are estimated where no source gives them."""
    merge_stations: MergeSettings = MergeSettings()
    """When two chargers in the sources count as one station."""
    services: Services = Services()
    """The servers from which a place and its map are fetched."""
    siting: SitingSettings = SitingSettings()
    """The sites, the criteria, the quotas and Schmidt's draws."""
    location: LocationSettings = LocationSettings()
    """Scenarios that choose stations by traffic on the road network."""
    placement: PlacementSettings = PlacementSettings()
    """Scenarios that place stations freely, nearest to the demand."""
    sizing: SizingSettings = Field(default_factory=SizingSettings)  # it reads the clock
    """The plan's brief, demand and prices, and scenarios to compare it with."""
    decision: DecisionSettings = DecisionSettings()
    """What matters when one plan is chosen."""
    finance: FinanceSettings = FinanceSettings()
    """The prices by which the report says whether the plan pays."""
    refresh: RefreshSettings = RefreshSettings()
    """When `chargeplan serve` fetches the sources again."""
    sweep: SweepSettings = SweepSettings()
    """The scenarios that `chargeplan sweep` compares."""
    execution: ExecutionSettings = ExecutionSettings()
    """Where the tasks run."""
    seed: NonNegativeInt = 1
    """The same seed and inputs give the same plan on any number of cores."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        return with_own_layers_renamed(data) if isinstance(data, dict) else super().expand(data)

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
