"""Which of these readers a configuration calls for."""

from chargeplan.config.inputs import Sources
from chargeplan.sources.need.fleet import read_fleet
from chargeplan.sources.need.households import read_households
from chargeplan.sources.need.usage import read_usage
from chargeplan.sources.reading import ReadJob


def need_jobs(sources: Sources) -> list[ReadJob]:
    jobs = []
    if sources.fleet:
        jobs.append(ReadJob(read_fleet, sources.fleet))
    if sources.households:
        jobs.append(ReadJob(read_households, sources.households))
    return [*jobs, *(ReadJob(read_usage, source) for source in sources.usage)]
