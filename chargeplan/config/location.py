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
    """Traffic comes from counts, an OD matrix or a gravity model; `auto` takes the first given."""
    cars_per_trip: PositiveFloat = 0.5
    """Each trip puts this many cars on the road. Use 1 for a matrix of vehicles."""
    peak_share: float = Field(0.1, gt=0, le=1)
    """This share of the day's trips is made in the peak hour. Use 1 for an hourly matrix."""
    decay_minutes: float = Field(8, ge=1)
    """In the gravity model, each such span of driving lowers a destination's pull by 63%."""
    trip_ends: int = Field(400, ge=2, le=5000)
    """Estimated trips start and end at this many street corners, spread over the zones."""
    count_distance_m: PositiveFloat = 100
    """A traffic count that is further than this from any road is left out, with a warning."""


class ScreeningSettings(Section):
    junction_m: NonNegativeFloat = 300
    """A site's traffic is that of the busiest point within a drive of this many metres."""
    main_roads: Words = ("trunk", "primary", "secondary", "tertiary")
    """The detour to a site is measured from roads of these classes."""
    max_detour_m: NonNegativeFloat | None = 600
    """Access is complex if the drive from a main road and back is longer. Null turns this off."""
    complex_access: Words = ()
    """The sites and existing stations with these ids are known to have a complex access road."""
    substation_m: NonNegativeFloat = 50
    """A site scores a point if a substation is within this many metres of its car park."""
    space_steps: tuple[NonNegativeInt, NonNegativeInt] = (50, 100)
    """A site scores a point for having more parking spaces than each of these two numbers."""
    space_m2: PositiveFloat | None = None
    """Uncounted spaces take this many square metres each, by default as in siting.candidates."""
    min_score: int = Field(1, ge=0, le=3)
    """A site needs this many of the three points to pass the screening."""
    low_traffic_vehicles_per_hour: NonNegativeFloat | None = None
    """An existing station with less traffic is poorly placed. The default is half the usual."""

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
    """This many new stations are chosen. By default it is the number that siting plans."""
    cover_share: float | None = Field(None, gt=0, le=1)
    """The plan has the fewest stations that bring this share of the traffic within radius_m."""
    shortlist: PositiveInt | None = None
    """Each model shortlists this many sites for screening, by default ten for every six needed."""
    existing: bool = True
    """Existing stations stay and serve traffic. Set this to false to plan as if there were none."""
    mandatory_sites: bool = True
    """Forced and other mandatory sites are among the new stations, unless this is false."""
    radius_m: PositiveFloat = 800
    """A station covers the junctions within a drive of this many metres."""
    capacity_vehicles_per_hour: PositiveFloat | None = None
    """The junctions that one station serves may have this many vehicles an hour in all."""

    model: Literal["best", "p_median", "max_cover"] = "best"
    """`best` solves both models and keeps the list with more traffic. The others solve only one."""
    method: Literal["search", "exact", "greedy"] = "search"
    """`search` is quick, `exact` proves the best list, and `greedy` is the paper's procedure."""
    time_limit_s: PositiveFloat | None = None
    """Each model may take this many seconds. A result that is cut short says so."""
    demand_points: PositiveInt = 1000
    """The p-median gathers the junctions into at least this many groups. More are slower."""

    traffic: TrafficSettings = TrafficSettings()
    """These settings say where the traffic comes from and how it is estimated."""
    screening: ScreeningSettings = ScreeningSettings()
    """These settings say how shortlisted sites and existing stations are judged."""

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
