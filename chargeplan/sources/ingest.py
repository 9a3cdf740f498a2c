"""Which readers a configuration calls for, and the whole ingest as one plain function."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from chargeplan.config.inputs import Sources
from chargeplan.config.pipeline import Config
from chargeplan.config.sources import FileSource
from chargeplan.model.city import City
from chargeplan.sources.area import read_area
from chargeplan.sources.assemble import assemble_city
from chargeplan.sources.counts import read_counts
from chargeplan.sources.demand import read_demand
from chargeplan.sources.fetch import localised
from chargeplan.sources.gtfs import read_gtfs
from chargeplan.sources.layers import read_layer
from chargeplan.sources.need.fleet import read_fleet
from chargeplan.sources.need.households import read_households
from chargeplan.sources.need.usage import read_usage
from chargeplan.sources.osm import read_osm
from chargeplan.sources.population import read_population
from chargeplan.sources.reading import Reading, ReadJob
from chargeplan.sources.registers.read import read_register
from chargeplan.sources.site_list import read_site_list
from chargeplan.sources.terms.areas import read_districts, read_priority_areas
from chargeplan.sources.terms.grid import read_grid
from chargeplan.sources.terms.previous import read_previous_plan
from chargeplan.sources.zones import read_zones


def read_jobs(sources: Sources) -> list[ReadJob]:
    """The jobs in the order that `assemble_city` expects. All sources must be local files."""
    jobs: list[tuple[Callable[..., Reading], FileSource | None, tuple[Any, ...]]] = [
        (read_osm, sources.osm, (sources.osm_layers,)),
        *((read_register, register, ()) for register in sources.registers),
        (read_zones, sources.zones, (sources.od,)),
        (read_population, sources.population, ()),
        (read_gtfs, sources.gtfs, ()),
        (read_counts, sources.traffic_counts, ()),
        (read_demand, sources.charging_demand, (sources.zones,)),
        (
            read_layer,
            sources.clean_transport_zones,
            ("clean_transport_zones", "sources.clean_transport_zones"),
        ),
        *(
            (read_layer, source, (name, f"sources.layers.{name}"))
            for name, source in sources.layers.items()
        ),
        (read_site_list, sources.sites, ()),
        (read_fleet, sources.fleet, ()),
        (read_households, sources.households, ()),
        *((read_usage, log, ()) for log in sources.usage),
        (read_districts, sources.districts, ()),
        (read_priority_areas, sources.priority_areas, ()),
        (read_grid, sources.grid, ()),
        (read_previous_plan, sources.previous_plan, ()),
    ]
    return [ReadJob(reader, source, options) for reader, source, options in jobs if source]


def read_city(
    config: Config,
    downloads: Path = Path(".chargeplan/downloads"),
    *,
    say: Callable[[str], None] = lambda line: None,
) -> City:
    """Read every source. What must be fetched is kept in `downloads` and used again.

    `say` is told of the fetching's progress, a line at a time.
    """
    with localised(config, downloads, say=say) as local:
        config = local.afterwards
    area = read_area(config.area, config.sources.osm)
    readings = [
        job.reader(job.source, area.layers["area"], *job.options)
        for job in read_jobs(config.sources)
    ]
    return assemble_city([area, *readings], config.merge_stations, config.estimates)
