"""Settings for one scenario of location on the road network."""

from typing import Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from chargeplan.config.base import Section, suggestion
from chargeplan.config.sources import Words

_ROAD_CLASSES = (
    *("motorway", "trunk", "primary", "secondary", "tertiary"),
    *("unclassified", "residential", "living_street", "service"),
)


class TrafficSettings(Section):
    source: Literal["auto", "counts", "od", "gravity"] = "auto"
    cars_per_trip: PositiveFloat = 0.5
    peak_share: float = Field(0.1, gt=0, le=1)
    decay_minutes: float = Field(8, ge=1)
    trip_ends: int = Field(400, ge=2, le=5000)
    count_distance_m: PositiveFloat = 100


class ScreeningSettings(Section):
    junction_m: NonNegativeFloat = 300
    main_roads: Words = ("trunk", "primary", "secondary", "tertiary")
    max_detour_m: NonNegativeFloat | None = 600
    complex_access: Words = ()
    substation_m: NonNegativeFloat = 50
    space_steps: tuple[NonNegativeInt, NonNegativeInt] = (50, 100)
    space_m2: PositiveFloat = 25
    min_score: int = Field(1, ge=0, le=3)
    low_traffic_vehicles_per_hour: NonNegativeFloat | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.space_steps[0] > self.space_steps[1]:
            raise ValueError("write space_steps with the smaller number first, as [50, 100].")
        for road in self.main_roads:
            if road not in _ROAD_CLASSES:
                raise ValueError(f"unknown road class '{road}'. {suggestion(road, _ROAD_CLASSES)}")
        return self


class LocationScenario(Section):
    stations: PositiveInt | None = None
    cover_share: float | None = Field(None, gt=0, le=1)
    shortlist: PositiveInt | None = None
    existing: bool = True
    radius_m: PositiveFloat = 800
    capacity_vehicles_per_hour: PositiveFloat | None = None

    model: Literal["best", "p_median", "max_cover"] = "best"
    method: Literal["search", "exact", "greedy"] = "search"
    time_limit_s: PositiveFloat | None = None
    demand_points: PositiveInt = 1000

    traffic: TrafficSettings = TrafficSettings()
    screening: ScreeningSettings = ScreeningSettings()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.cover_share and (self.stations or self.shortlist or self.model != "best"):
            raise ValueError(
                "cover_share finds the number of stations itself. "
                "Leave out stations, shortlist and model."
            )
        if self.stations and self.shortlist and self.shortlist < self.stations:
            raise ValueError(
                f"a shortlist of {self.shortlist} cannot give {self.stations} stations. "
                "Lengthen it, or leave it out."
            )
        return self


DEFAULT_SCENARIOS: dict[str, dict[str, Any]] = {"traffic": {}}
