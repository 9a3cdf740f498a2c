"""The section `sources`: every file that a city can bring."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from chargeplan.config.base import Section
from chargeplan.config.demand import FleetSource, HouseholdSource, UsageSource
from chargeplan.config.own_layers import NEWER_LAYERS
from chargeplan.config.sites import SiteListSource
from chargeplan.config.sources import (
    CountSource,
    DemandSource,
    FileSource,
    LayerName,
    OdSource,
    OneOrMore,
    PopulationSource,
    RegisterSource,
    VectorSource,
    Words,
    ZoneSource,
)
from chargeplan.config.terms import DistrictSource, GridSource, PreviousPlanSource, PrioritySource

_RESERVED_LAYERS = (
    *("area", "stations", "zones", "population", "roads", "buildings"),
    *("road_links", "od", "traffic_counts", "charging_demand"),
    *NEWER_LAYERS,
)


class Sources(Section):
    osm: FileSource | None = None
    """An OpenStreetMap extract. Without one, the map is fetched from Overpass."""
    # A field called `register` would hide a method of pydantic's metaclass.
    registers: Annotated[tuple[RegisterSource, ...], OneOrMore] = Field((), alias="register")
    """One or more registers of today's chargers. The format is recognised from the content."""
    zones: ZoneSource | None = None
    """A transport model's zones, with their trips."""
    od: OdSource | None = None
    """A matrix of trips between the zones. It gives their trips where the zones have none."""
    population: PopulationSource | None = None
    """Residents by polygon, point or raster cell."""
    gtfs: FileSource | None = None
    """A timetable feed, whose stops replace those of OpenStreetMap."""
    traffic_counts: CountSource | None = None
    """Counted vehicles, which replace location's estimate of traffic."""
    charging_demand: DemandSource | None = None
    """Your own table of demand in kWh, which replaces the estimate."""
    fleet: FleetSource | None = None
    """A forecast of battery cars and plug-in hybrids by year."""
    households: HouseholdSource | None = None
    """Households, their cars, and how many of them cannot charge at home."""
    usage: Annotated[tuple[UsageSource, ...], OneOrMore] = ()
    """Operators' session logs or monthly totals, to which demand is calibrated."""
    sites: SiteListSource | None = None
    """Your own list of sites, which replaces the map's car parks."""
    districts: DistrictSource | None = None
    """Wards or districts, for quotas and for the table by district."""
    priority_areas: PrioritySource | None = None
    """Areas with a measure of need, such as deprivation."""
    grid: GridSource | None = None
    """Substations with their spare power."""
    previous_plan: PreviousPlanSource | None = None
    """An earlier build list with its `status` filled in, which this plan revises."""
    clean_transport_zones: VectorSource | None = None
    """Zones in which, by default, every suitable car park gets a station."""
    layers: dict[LayerName, VectorSource] = {}
    """Further layers by name, from your own files. A known name replaces the map's layer."""
    osm_layers: dict[LayerName, dict[str, Words]] = {}
    """Further layers by name, from OpenStreetMap's tags."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.od and not self.zones:
            raise ValueError("od needs zones to attach its trips to. Add sources.zones.")
        for name in _RESERVED_LAYERS:
            if name in self.layers or name in self.osm_layers:
                raise ValueError(f"the layer name '{name}' is reserved. Choose another.")
        return self
