"""Settings for one scenario of free placement."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from chargeplan.config.base import Section
from chargeplan.config.sources import OneOrMore, VectorSource, Words


class CostSource(VectorSource):
    """Polygons with a `column` of costs, or a GeoTIFF of them."""

    column: str = "cost"
    """This column of the polygons holds the cost of a station there."""


class PlacementScenario(Section):
    stations: PositiveInt | None = None
    """This many new stations are placed. By default it is the number that siting plans."""
    station_range: tuple[PositiveInt, PositiveInt] | None = None
    """Write [fewest, most] to let the weights w1 and w2 choose the number of new stations."""
    phases: Annotated[tuple[PositiveInt, ...], OneOrMore] = ()
    """The stations are built in phases of these sizes, such as [10, 10], each around the last."""
    existing: bool = True
    """Existing stations stay and serve demand. Set this to false to plan as if there were none."""
    mandatory_sites: bool = True
    """Forced and other mandatory sites are among the new stations, unless this is false."""

    demand: str = "residents"
    """Stations are drawn to `residents`, to `trips`, or to the objects of the layer named here."""
    cell_m: float = Field(250, ge=25)
    """Demand is added up on square cells of this many metres."""

    area: str = "area"
    """Stations may stand only within the polygons of this layer."""
    forbidden: Words = ("water",)
    """No station may stand within the polygons of these layers."""
    grid_step_m: PositiveFloat | None = None
    """Stations stand only on the nodes of a grid of this many metres."""
    max_range_m: PositiveFloat | None = None
    """No demand may be more than this many metres from the station that serves it."""
    smallest_range: bool = False
    """Set this to true to make the longest distance to a station as short as can be found."""
    max_load: PositiveFloat | None = None
    """No station, new or existing, serves more demand than this, such as 5,000 residents."""
    load_tolerance: NonNegativeFloat | None = None
    """No station serves more than the mean load plus this share of it, so 0.1 is 10% over."""
    min_load: NonNegativeFloat | None = None
    """Every freely placed station serves at least this much demand."""

    station_cost: NonNegativeFloat | None = None
    """A station outside all cost zones costs this much. By default it is siting's cost."""
    cost_zones: CostSource | None = None
    """This file of polygons, or this GeoTIFF, says what a station costs in each place."""
    w1: NonNegativeFloat | None = None
    """This is the weight of cost. It is 25 with station_range or cost_zones, and otherwise 0."""
    w2: PositiveFloat = 1
    """This is the weight of distance, counted in metres for each unit of demand."""

    method: Literal["memetic", "paper"] = "memetic"
    """`memetic` adds local search to the genetic algorithm, and `paper` is the published one."""
    start: Literal["random", "central", "symmetric"] = "random"
    """The search begins with stations at random, all in the centre, or in an even pattern."""
    runs: int = Field(3, ge=1, le=100)
    """The search is run this many times, and the best result is kept."""
    effort: float = Field(1, gt=0, le=1000)
    """Higher values search longer and may find a better plan."""
    time_limit_s: PositiveFloat | None = None
    """The plan, its move to car parks and the trade-off may each take this many seconds."""

    trade_off: Literal["front", "curve", "none"] = "front"
    """Other numbers of stations are tried in one search (`front`), one by one (`curve`) or not."""
    trade_off_range: tuple[PositiveInt, PositiveInt] | None = None
    """The trade-off spans [fewest, most] stations, by default from half to 1.5 times the plan's."""
    snap: bool = False
    """Set this to true to make the plan the one whose stations are moved to real car parks."""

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
