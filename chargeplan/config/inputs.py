"""The section `sources`: every file that a city can bring."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from chargeplan.config.base import Section
from chargeplan.config.demand import FleetSource, HouseholdSource, UsageSource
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
    *("homes", "work_trips", "fleet_forecast", "station_months", "station_hours"),
)


class Sources(Section):
    osm: FileSource | None = None
    # A field called `register` would hide a method of pydantic's metaclass.
    registers: Annotated[tuple[RegisterSource, ...], OneOrMore] = Field((), alias="register")
    zones: ZoneSource | None = None
    od: OdSource | None = None
    population: PopulationSource | None = None
    gtfs: FileSource | None = None
    traffic_counts: CountSource | None = None
    charging_demand: DemandSource | None = None
    fleet: FleetSource | None = None
    households: HouseholdSource | None = None
    usage: Annotated[tuple[UsageSource, ...], OneOrMore] = ()
    sites: SiteListSource | None = None
    districts: DistrictSource | None = None
    priority_areas: PrioritySource | None = None
    grid: GridSource | None = None
    previous_plan: PreviousPlanSource | None = None
    clean_transport_zones: VectorSource | None = None
    layers: dict[LayerName, VectorSource] = {}
    osm_layers: dict[LayerName, dict[str, Words]] = {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.od and not self.zones:
            raise ValueError("od needs zones to attach its trips to. Add sources.zones.")
        for name in _RESERVED_LAYERS:
            if name in self.layers or name in self.osm_layers:
                raise ValueError(f"the layer name '{name}' is reserved. Choose another.")
        return self
