"""Settings for the demand for charging, and for the sources that it rests on."""

from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat

from chargeplan.config.base import Section
from chargeplan.config.sources import TableSource, VectorSource

Share = Annotated[float, Field(ge=0, le=1)]
FleetColumn = Literal["year", "bev", "phev", "zone"]
UsageColumn = Literal[
    "station", "charger", "energy", "start", "end", "duration", "month", "sessions", "technology"
]
# The round numbers of `model: residents`, for the keys that are not set.
_BY_RESIDENTS = {"evs_per_resident": 0.02, "growth": 0.25, "public_share": 0.3, "night_share": 0.5}


def _known_time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"'{name}' is not a time zone. Write it like Europe/Berlin.") from None
    return name


class FleetSource(TableSource):
    columns: dict[FleetColumn, str] = {}
    """Names the columns for `year`, `bev`, `phev` and `zone`, where they are called otherwise."""


class HouseholdSource(VectorSource):
    column: str | None = None
    """The column that counts households. It is found by its name if that is a usual one."""
    cars: str | None = None
    """The column that counts the households' cars of every fuel. Without it they are estimated."""
    without_home_charging: str | None = None
    """The column that counts the households that cannot charge at home, or gives their share.
    Without it they are estimated from building types and density."""


class UsageSource(VectorSource):
    columns: dict[UsageColumn, str] = {}
    """Names the columns that are not recognised: `station`, `charger`, `energy`, `start`, `end`,
    `duration`, `month`, `sessions` and `technology`."""
    dates: Literal["day_first", "month_first"] | None = None
    """Says how to read a date such as 03/04/2025, where the file itself does not settle it."""
    unit: Literal["Wh", "kWh", "MWh"] | None = None
    """The unit of the energy, where the column's heading does not give it."""
    time_zone: Annotated[str, AfterValidator(_known_time_zone)] | None = None
    """The city's time zone, such as Europe/Berlin, for a log whose times are marked as UTC."""


class DemandSettings(Section):
    model: Literal["need", "residents"] = "need"
    """With `need`, demand follows the fleet, the homes without charging and the destinations. With
    `residents`, it is the same for every resident, and by default 0.02 cars a resident take 30% of
    their energy in public and grow by 25% a year for three years."""
    cars_today: PositiveFloat | None = None
    """The battery cars registered in the area this year, from which the fleet grows along an
    S-curve. Without it or `sources.fleet`, the area is taken to have 17.5 per 1,000 residents."""
    hybrids_today: NonNegativeFloat | None = None
    """The plug-in hybrids registered in the area this year. By default they follow from the
    battery cars."""
    evs_per_resident: float | None = Field(None, gt=0, le=2)
    """Battery cars per resident in the plan's first year. It takes the place of `sources.fleet` and
    `cars_today`, and no hybrids are added unless `hybrids_today` is set."""
    growth: float | None = Field(None, gt=-1, le=3)
    """The share by which cars and demand grow each year after the first. It takes the place of the
    S-curve and of the forecast's later years."""
    km_per_day: PositiveFloat = 35
    """How far a battery car drives on an average day."""
    kwh_per_km: PositiveFloat = 0.18
    """The energy that a battery car uses for a kilometre."""
    public_share: float | None = Field(None, gt=0, le=1)
    """The share of all cars' energy that comes from public chargers. By default it follows from
    how many can charge at home."""
    public_share_with_home_charging: float = Field(0.22, gt=0, le=1)
    """The share of its energy that a car takes in public if it can charge at home."""
    public_share_without_home_charging: float = Field(0.62, gt=0, le=1)
    """The share of its energy that a car takes in public if it cannot charge at home."""
    hybrid_use: Share = 0.6
    """What a plug-in hybrid takes from public chargers, as a share of what a battery car takes."""
    night_share: Share | None = None
    """The share of demand that falls by night, where people live. By default it follows from how
    many can charge at home, and is lower for fast chargers."""
    calibrate: bool = True
    """Whether `sources.usage` sets the level, split and place of demand. If not, it serves only
    to audit and extend existing stations."""
    extend_full_stations: bool = True
    """Whether a plan without a budget adds at least one charger to each station that
    `sources.usage` shows to be full, where there is room."""
    low_fleet: float = Field(0.6, gt=0, le=1)
    """The low case against which the plan is tried, as a multiple of the forecast fleet."""
    high_fleet: float = Field(1.4, ge=1, le=10)
    """The high case against which the plan is tried, as a multiple of the forecast fleet."""
    cell_m: float = Field(250, ge=50, le=5000)
    """The side of the squares on which demand is added up."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        data = super().expand(data)
        if isinstance(data, dict) and data.get("model") == "residents":
            return data | {key: n for key, n in _BY_RESIDENTS.items() if data.get(key) is None}
        return data
