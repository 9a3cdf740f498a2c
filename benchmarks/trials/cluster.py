"""The same sweep on threads and on a Dask scheduler with two workers, of which one is killed."""

import json
import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.trials.town import BIN, Town, end, finished, wait_for

_LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")


@contextmanager
def cluster(folder: Path) -> Iterator[tuple[str, list[subprocess.Popen[bytes]]]]:
    """A scheduler's address and its two workers, which nothing restarts."""
    with ExitStack() as stack:

        def start(*words: object) -> subprocess.Popen[bytes]:
            log = stack.enter_context((folder / "dask.log").open("ab"))
            line = list(map(str, [BIN / "dask", *words, *_LOOPBACK]))
            process = subprocess.Popen(line, cwd=folder, stdout=log, stderr=log, env=environment)
            stack.callback(end, process)
            return process

        environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
        environment |= {"PREFECT_HOME": str(folder / "worker"), "DO_NOT_TRACK": "1"}
        file = folder / "scheduler.json"
        file.unlink(missing_ok=True)
        start("scheduler", "--port", 0, "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().endswith("}"), "the scheduler")
        address = json.loads(file.read_text())["address"]
        yield address, [start("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2)]


def grid(scenarios: int) -> list[str]:
    """Seeds by numbers of stations, so that every scenario draws, scores and optimises anew."""
    counts = min(scenarios, 5) if scenarios % 5 == 0 else 2
    stations = ",".join(str(6 + n) for n in range(counts))
    seeds = ",".join(str(1 + n) for n in range(scenarios // counts))
    return ["--vary", f"seed={seeds}", "--vary", f"siting.new_stations={stations}"]


def table(town: Town) -> pd.DataFrame:
    rows = pd.read_csv(town.out / "sweep.csv", dtype=str).drop(columns="run_id")
    assert (rows["status"] == "completed").all()
    return rows


def sweep_on_dask(town: Town, words: list[str], *, kill_after: int | None = None) -> Any:
    """Kill a worker once that many scenarios are done."""
    with cluster(town.folder) as (address, workers):
        sweep = town.start("sweep", *words, "--set", f"execution.dask={address}", "--json")
        try:
            if kill_after is not None:
                results = town.workspace / "cache" / "results"
                done = lambda: len(list(results.glob("make_run-*"))) >= kill_after  # noqa: E731
                wait_for(lambda: done() or sweep.poll() is not None, "scenarios", 3600)
                time.sleep(0.3)
                assert sweep.poll() is None, sweep.communicate()[1]
                workers[0].kill()
            return finished(sweep)
        finally:
            end(sweep)
