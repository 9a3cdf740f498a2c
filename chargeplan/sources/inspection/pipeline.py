"""Check a whole pipeline.yaml by reading every source against the area."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from chargeplan.config.pipeline import Config
from chargeplan.errors import InputError
from chargeplan.model.city import City, SourceRecord
from chargeplan.sources.area import read_area
from chargeplan.sources.assemble import assemble_city
from chargeplan.sources.fetch import localised
from chargeplan.sources.ingest import read_jobs


@dataclass(frozen=True)
class PipelineReport:
    """The figures are those of the area, once the sources are merged."""

    name: str
    figures: Mapping[str, float]
    layers: Mapping[str, int]
    sources: tuple[SourceRecord, ...]
    warnings: tuple[str, ...]


def inspect_pipeline(
    config: Config,
    downloads: Path,
    progress: Callable[[int, int], None] = lambda *_: None,
    *,
    say: Callable[[str], None] = lambda line: None,
) -> PipelineReport:
    """Read the city as a run would. The error names every source that fails, not just the first."""
    with localised(config, downloads, say=say) as local:
        config = local.now
        area = read_area(config.area, config.sources.osm)
        readings, problems, jobs = [area], [], read_jobs(config.sources)
        for done, job in enumerate(jobs):
            progress(done, len(jobs))
            try:
                readings.append(job.reader(job.source, area.layers["area"], *job.options))
            except InputError as error:
                problems.append(str(error))
        if problems:
            raise InputError("\n".join(dict.fromkeys(problems)))
        city = assemble_city(readings, config.merge_stations, config.estimates)
    layers = {name: len(layer) for name, layer in city.layers.items()}
    return PipelineReport(config.name, _figures(city), layers, city.sources, city.warnings)


def _figures(city: City) -> dict[str, float]:
    return {
        "area_km2": city.outline.area / 1e6,
        "people": float(city["population"]["residents"].sum()),
        "trips": float(city["zones"]["trips"].sum()),
        "stations": len(city["stations"]),
        "points": int(city["stations"]["points"].sum()),
    }
