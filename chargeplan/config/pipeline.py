"""The whole of pipeline.yaml."""

from typing import Self

from pydantic import Field, NonNegativeInt, model_validator

from chargeplan.config.base import Section
from chargeplan.config.decision import DecisionSettings
from chargeplan.config.siting import SitingSettings
from chargeplan.config.sources import (
    AreaSettings,
    EstimateSettings,
    MergeSettings,
    Services,
    Sources,
)


class Config(Section):
    name: str = Field(min_length=1, max_length=100)
    title: str | None = None
    synthetic: bool = False
    area: AreaSettings
    sources: Sources = Sources()
    estimates: EstimateSettings = EstimateSettings()
    merge_stations: MergeSettings = MergeSettings()
    services: Services = Services()
    siting: SitingSettings = SitingSettings()
    decision: DecisionSettings = DecisionSettings()
    seed: NonNegativeInt = 1

    @property
    def display_name(self) -> str:
        return self.title or self.area.place or self.name.replace("-", " ").title()

    @model_validator(mode="after")
    def _name_is_a_folder_name(self) -> Self:
        if set(self.name) & set("/\\\0") or not self.name.strip(". "):
            raise ValueError("name becomes the results' folder, so it cannot be a path.")
        return self
