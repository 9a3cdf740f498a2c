"""Settings for the council's terms: districts, priority areas, the grid and money."""

from typing import Literal

from pydantic import Field, NonNegativeFloat

from chargeplan.config.base import Section
from chargeplan.config.sources import TableSource, VectorSource


class DistrictSource(VectorSource):
    id: str | None = None
    name: str | None = None


class PrioritySource(VectorSource):
    column: str
    top_share: float = Field(0.2, gt=0, le=1)


class GridSource(VectorSource):
    column: str | None = None
    unit: Literal["kVA", "MVA"] | None = None


class PreviousPlanSource(TableSource):
    pass


class GridSettings(Section):
    simultaneity: float = Field(0.6, gt=0, le=1)
    reinforcement_per_kva: NonNegativeFloat | None = None
    cable_per_m: NonNegativeFloat = 0


class FinanceSettings(Section):
    pass
