"""Which of these readers a configuration calls for."""

from collections.abc import Callable

from chargeplan.config.inputs import Sources
from chargeplan.config.sources import FileSource
from chargeplan.sources.reading import Reading, ReadJob
from chargeplan.sources.terms.areas import read_districts, read_priority_areas
from chargeplan.sources.terms.grid import read_grid
from chargeplan.sources.terms.previous import read_previous_plan


def term_jobs(sources: Sources) -> list[ReadJob]:
    jobs: list[tuple[Callable[..., Reading], FileSource | None]] = [
        (read_districts, sources.districts),
        (read_priority_areas, sources.priority_areas),
        (read_grid, sources.grid),
        (read_previous_plan, sources.previous_plan),
    ]
    return [ReadJob(reader, source) for reader, source in jobs if source]
