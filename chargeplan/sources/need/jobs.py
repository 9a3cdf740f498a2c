"""Which of these readers a configuration calls for."""

from chargeplan.config.inputs import Sources
from chargeplan.sources.reading import ReadJob


def need_jobs(sources: Sources) -> list[ReadJob]:
    return []
