"""Settings for the council's terms: districts, priority areas, the grid and money."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, NonNegativeFloat

from chargeplan.config.base import Section
from chargeplan.config.sources import OneOrMore, TableSource, VectorSource


class DistrictSource(VectorSource):
    id: str | None = None
    """This column holds each district's id, by which a quota names it."""
    name: str | None = None
    """This column holds each district's name, which the reports show."""


class PrioritySource(VectorSource):
    column: str
    """This column holds each area's need, such as a score of deprivation."""
    top_share: float = Field(0.2, gt=0, le=1)
    """This share of the city's areas, the neediest first, are its priority areas."""
    neediest: Literal["highest", "lowest"] | None = None
    """The highest values mean the most need, unless this is lowest, as for most ranks."""


class GridSource(VectorSource):
    column: str | None = None
    """This column holds each substation's spare power. A blank is unknown and sets no limit."""
    unit: Literal["kVA", "MVA"] | None = None
    """The spare power is in this unit. It may be left out if the column's name says it."""
    name: str | None = None
    """This column holds each substation's name."""
    includes_built: bool = False
    """Set this to true if the spare power allows for the built rows of the previous plan."""


class MarkedListSource(TableSource):
    status: str | None = None
    """This column marks rows as refused or built. By default it is the one called status."""


class PreviousPlanSource(MarkedListSource):
    earlier: Annotated[tuple[MarkedListSource, ...], OneOrMore] = ()
    """These are the marked lists of earlier rounds, whose refused and built rows still hold."""


class GridSettings(Section):
    simultaneity: float = Field(0.6, gt=0, le=1)
    """This share of the new chargers' power in kW counts as load in kVA on their substation."""
    reinforcement_per_kva: NonNegativeFloat | None = None
    """Each kVA above a substation's spare power costs this much. If unset, none is allowed."""
    cable_per_m: NonNegativeFloat = 0
    """A new station pays this much for each metre of the straight line to its substation."""


def _by_technology(value: Any) -> Any:
    if isinstance(value, int | float | str):
        return {"slow": value, "fast": value}
    return value


ByTechnology = Annotated[dict[str, NonNegativeFloat], BeforeValidator(_by_technology)]


class FinanceSettings(Section):
    """A price that is left out is an assumption, in euros."""

    tariff_per_kwh: ByTechnology = {}
    """Drivers pay this much before tax, for all chargers or by technology: slow 0.42, fast 0.55."""
    energy_price_per_kwh: NonNegativeFloat | None = None
    """The operator pays this much for each kWh that it sells, with fees and losses: 0.22."""
    running_per_charger: ByTechnology = {}
    """A charger costs this much a year to run, for all or by technology: slow 300, fast 2,000."""
    maintenance_share: float = Field(0.02, ge=0, le=1)
    """Maintenance costs this share of the chargers' purchase price each year."""
    life_years: int = Field(12, ge=1, le=50)
    """A charger earns and costs money for this many years, and is worth nothing afterwards."""
    discount_rate: float = Field(0.06, ge=0, le=1)
    """Money is worth this share less for each year that it lies ahead."""
