"""How soon the command answers: its first line, a refusal, and a run from the cache."""

import os
import time

from benchmarks.common import timed, verdict
from benchmarks.trials.town import Town, end

_REPEATS = 3


def first_line(town: Town) -> bool:
    """Without a server."""
    seconds = []
    for _ in range(_REPEATS):
        start, process = time.perf_counter(), town.start("run")
        assert process.stderr and process.stderr.readline()
        seconds.append(time.perf_counter() - start)
        end(process)
    return verdict(f"the first line after {min(seconds):.1f} s (target 2)", min(seconds) < 2)


def bad_setting(town: Town) -> bool:
    """In a workspace that is still new."""
    process = town.start("run", "--set", "siting.new_station=5")
    (_, message), seconds = timed(process.communicate)
    refused = process.returncode == 2 and "new_stations" in message
    claim = f"a misspelt key refused after {seconds:.1f} s, before Prefect starts"
    return verdict(claim, refused and not (town.workspace / "prefect").exists())


def cached_run(town: Town) -> bool:
    with town.served():
        town.result("run")
        before = os.times()
        summary, seconds = timed(lambda: town.result("run"), _REPEATS)
        after = os.times()
    cpu_s = (sum(after[2:4]) - sum(before[2:4])) / _REPEATS  # of the children
    print(summary["timings_s"])
    claim = f"the demo from the cache, server up: {seconds:.1f} s (target 5), {cpu_s:.1f} s of CPU"
    return verdict(claim, seconds < 5 and not summary["tasks"]["computed"])
