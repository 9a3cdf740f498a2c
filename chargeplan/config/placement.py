"""Settings for one scenario of free placement."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from chargeplan.config.base import Section
from chargeplan.config.sources import OneOrMore, VectorSource, Words


class CostSource(VectorSource):
    """Polygons with a `column` of costs, or a GeoTIFF of them."""

    column: str = "cost"


class PlacementScenario(Section):
    stations: PositiveInt | None = None
    station_range: tuple[PositiveInt, PositiveInt] | None = None
    phases: Annotated[tuple[PositiveInt, ...], OneOrMore] = ()
    existing: bool = True

    demand: str = "residents"
    cell_m: float = Field(250, ge=25)

    area: str = "area"
    forbidden: Words = ("water",)
    grid_step_m: PositiveFloat | None = None
    max_range_m: PositiveFloat | None = None
    smallest_range: bool = False
    max_load: PositiveFloat | None = None
    load_tolerance: NonNegativeFloat | None = None
    min_load: NonNegativeFloat | None = None

    station_cost: NonNegativeFloat | None = None
    cost_zones: CostSource | None = None
    w1: NonNegativeFloat | None = None
    w2: PositiveFloat = 1

    method: Literal["memetic", "paper"] = "memetic"
    start: Literal["random", "central", "symmetric"] = "random"
    runs: int = Field(3, ge=1, le=100)
    effort: float = Field(1, gt=0, le=1000)
    time_limit_s: PositiveFloat | None = None

    trade_off: Literal["front", "curve", "none"] = "front"
    trade_off_range: tuple[PositiveInt, PositiveInt] | None = None
    snap: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(map(bool, (self.stations, self.station_range, self.phases))) > 1:
            raise ValueError("give only one of stations, station_range and phases.")
        for name in ("station_range", "trade_off_range"):
            if (span := getattr(self, name)) and span[0] > span[1]:
                raise ValueError(f"write {name} as [fewest, most].")
        if self.station_range and self.w1 == 0:
            raise ValueError("with w1 at 0 the most stations always win. Raise w1.")
        if self.smallest_range and (self.station_range or self.phases or self.max_range_m):
            raise ValueError("smallest_range needs one number of stations and no max_range_m.")
        return self


DEFAULT_SCENARIOS: dict[str, dict[str, Any]] = {"free": {}}
