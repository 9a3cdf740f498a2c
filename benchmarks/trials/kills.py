"""kill -9 at random moments of refresh, plan and sweep."""

import json
import random
import shutil
import time
from collections.abc import Sequence

import duckdb
import pandas as pd
import psutil
import pyogrio

from benchmarks.trials.town import Town, finished, wait_for
from warehouse.snapshots import read_snapshot
from warehouse.stored_runs import read_run

COMMANDS = ("refresh", "run", "sweep")


def kill_and_recover(town: Town, commands: Sequence[str], *words: str, seed: int = 0) -> int:
    """Kill each command in turn, check all that it leaves, and run it again. Returns the hits.

    The moment is drawn from the time that the command took the last time it ran from cold.
    """
    rng, hits, kept = random.Random(seed), 0, set[str]()
    seconds: dict[str, float] = {}
    for number, command in enumerate(commands):
        line = [*words] * (command != "refresh") + ["--vary", "seed=1,2"] * (command == "sweep")
        if command not in seconds:
            seconds[command] = _cold(town, number, command, line)
        kept |= _stored(town)
        _unsettle(town, f"Killed {number}")
        process = town.start(command, *line)
        moment, family = time.monotonic() + rng.uniform(0.3, 1) * seconds[command], []
        wait_for(lambda p=process, m=moment: time.monotonic() > m or p.poll() is not None, "it")
        if process.poll() is None:
            hits, family = hits + 1, psutil.Process(process.pid).children(recursive=True)
            process.kill()
        process.communicate()
        assert not [p for p in psutil.wait_procs(family, 10)[1] if p.status() != "zombie"]
        assert kept <= _stored(town)
        _check_outputs(town)
        town.result(command, *line)
        _check_outputs(town)
    return hits


def kill_while_writing(town: Town, *words: str) -> None:
    """The quick form: one plan, killed once its run is stored and before its outputs are whole."""
    process = town.start("run", *words)
    wait_for(lambda: (town.out / ".lock").exists() or process.poll() is not None, "the outputs")
    process.kill()
    process.communicate()
    kept = _stored(town)
    assert len(kept) == 2  # the snapshot and the run
    _check_outputs(town)
    run_id = town.result("run", *words)["run_id"]
    assert _stored(town) == kept | {run_id}
    _check_outputs(town)


def _unsettle(town: Town, name: str) -> None:
    """Give the next command a new snapshot and results to write."""
    town.open_a_station(name, north_deg=0.0007 * len(_stored(town)))
    shutil.rmtree(town.workspace / "cache", ignore_errors=True)


def _cold(town: Town, number: int, command: str, line: list[str]) -> float:
    _unsettle(town, f"Timed {number}")
    start = time.monotonic()
    finished(town.start(command, *line, "--json"))
    return time.monotonic() - start


def _stored(town: Town) -> set[str]:
    """The ids of all snapshots and runs, of which the latest must read back whole."""
    if not town.database.exists():
        return set()
    with duckdb.connect(town.database) as connection:
        snapshots, runs = (
            [row[0] for row in connection.execute(query).fetchall()]
            for query in (
                "SELECT snapshot_id FROM snapshots ORDER BY created_at",
                "SELECT run_id FROM runs ORDER BY started_at",
            )
        )
    assert all(len(read_snapshot(town.database, last)["car_parks"]) for last in snapshots[-1:])
    assert all(len(read_run(town.database, last).choice.chosen) for last in runs[-2:])
    return {*snapshots, *runs}


def _check_outputs(town: Town) -> None:
    """Every file that has its final name is whole, and summary.json vouches for its own run."""
    out = town.out
    for page in out.glob("[!.]*.html"):
        assert page.read_text(encoding="utf-8").rstrip().endswith("</html>")
    for table in out.rglob("[!.]*.csv"):
        assert table.read_bytes().endswith(b"\n")
    if (out / "alternatives.parquet").exists():
        assert len(pd.read_parquet(out / "alternatives.parquet"))
    if (out / "plan.gpkg").exists():
        assert len(pyogrio.read_dataframe(out / "plan.gpkg", layer="area")) == 1
    if (out / "summary.json").exists():
        run_id = json.loads((out / "summary.json").read_text())["run_id"]
        assert run_id in (out / "report.html").read_text(encoding="utf-8")
        chosen = read_run(town.database, run_id).choice.chosen["site_id"]
        assert pd.read_csv(out / "stations.csv")["site_id"].tolist() == chosen.tolist()
    if (out / "sweep.csv").exists():
        assert set(pd.read_csv(out / "sweep.csv")["run_id"]) <= _stored(town)
