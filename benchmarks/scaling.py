"""The demo through the command line, then ten times the alternatives and ten times the city.

`python -m benchmarks.scaling [demo] [draws] [large]`
"""

import json
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import psutil

from benchmarks.common import timed, verdict
from chargeplan.demo import generate_city
from chargeplan.demo.config import demo_yaml

DRAWS_ONLY = ("--only", "siting", "--set", "siting.optimise=false")


@dataclass(frozen=True)
class Measured:
    """`work_s` is the run's steps, and any generating before it. `wall_s` is the whole."""

    work_s: float
    wall_s: float
    peak_gb: float
    timings_s: dict[str, float]


def measure(folder: Path, scale: int, *words: str, whole: bool = False) -> Measured:
    _, generate_s = timed(lambda: generate_city(folder, scale=scale))
    (folder / "pipeline.yaml").write_text(demo_yaml(whole=whole), encoding="utf-8")
    return measure_command(folder, "run", *words, generate_s=generate_s)


def measure_command(folder: Path, *words: str, generate_s: float = 0) -> Measured:
    folder.mkdir(exist_ok=True)
    command = [str(Path(sys.executable).with_name("chargeplan")), *words]
    start, peak = time.perf_counter(), 0
    with (folder / "log").open("w") as log:
        process = psutil.Popen(command, cwd=folder, stdout=log, stderr=log)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(True))))
        time.sleep(0.2)
    wall_s = generate_s + time.perf_counter() - start
    if process.returncode:
        sys.exit((folder / "log").read_text())
    timings = json.loads((folder / "results/demo/summary.json").read_text())["timings_s"]
    found = Measured(generate_s + sum(timings.values()), wall_s, peak / 1e9, timings)
    print(f"  {folder.name}: {found}", flush=True)
    return found


@cache
def whole_demo(folder: Path) -> Measured:
    return measure_command(folder / "demo", "demo")


def demo(folder: Path) -> list[bool]:
    run = whole_demo(folder)
    return [
        verdict(f"the demo: {run.wall_s:.0f} s in all (target 120)", run.wall_s < 120),
        verdict(f"the demo: {run.peak_gb:.2f} GB (target 2.5)", run.peak_gb < 2.5),
    ]


def draws(folder: Path) -> list[bool]:
    base = measure(folder / "draws", 1, *DRAWS_ONLY)
    claim = f"draws alone: {base.work_s:.0f} s (target 45), {base.peak_gb:.2f} GB (target 2)"
    results = [verdict(claim, base.work_s < 45 and base.peak_gb < 2)]
    for label, scale, override in (
        ("alternatives", 1, "siting.alternatives=1555490"),
        ("city", 10, "siting.new_stations=730"),
    ):
        more = measure(folder / label, scale, *DRAWS_ONLY, "--set", override)
        now, before = (run.work_s - run.timings_s["pareto"] for run in (more, base))
        memory = more.peak_gb / base.peak_gb
        claim = f"10 x the {label}: {now / before:.1f} x the time, {memory:.1f} x the memory"
        results.append(verdict(claim, now <= 10 * before and memory <= 10))
    return results


def large(folder: Path) -> list[bool]:
    base = whole_demo(folder)
    run = measure(folder / "large", 10, "--set", "siting.new_stations=730", whole=True)
    ratio = run.wall_s / base.wall_s
    size_mb = (folder / "large/results/demo/report.html").stat().st_size / 1e6
    claim = f"10 x the city: {run.wall_s:.0f} s and {run.peak_gb:.1f} GB"
    return [
        verdict(f"{claim}, {ratio:.1f} x the demo's time (target 10)", ratio <= 10),
        verdict(f"its report has {size_mb:.1f} MB (target 8)", size_mb < 8),
    ]


def main() -> bool:
    parts = {"demo": demo, "draws": draws, "large": large}
    with tempfile.TemporaryDirectory() as name:
        results = [met for part in sys.argv[1:] or parts for met in parts[part](Path(name))]
    return all(results)


if __name__ == "__main__":
    sys.exit(not main())
