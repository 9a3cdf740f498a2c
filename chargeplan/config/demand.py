"""Settings for the demand for charging, and for the sources that it rests on."""

from typing import Annotated

from pydantic import Field, PositiveFloat

from chargeplan.config.base import Section
from chargeplan.config.sources import TableSource, VectorSource

Share = Annotated[float, Field(ge=0, le=1)]


class FleetSource(TableSource):
    pass


class HouseholdSource(VectorSource):
    column: str | None = None
    cars: str | None = None
    without_home_charging: str | None = None


class UsageSource(VectorSource):
    pass


class DemandSettings(Section):
    evs_per_resident: float = Field(0.02, gt=0, le=2)
    km_per_day: PositiveFloat = 35
    kwh_per_km: PositiveFloat = 0.18
    public_share: float = Field(0.3, gt=0, le=1)
    night_share: Share = 0.5
    growth: float = Field(0.25, gt=-1, le=3)
    cell_m: float = Field(250, ge=50, le=5000)
