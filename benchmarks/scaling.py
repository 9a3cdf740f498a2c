"""The whole demo, then ten times the alternatives and a city ten times the size."""

import json
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.common import timed, verdict
from chargeplan.demo import generate_city
from chargeplan.demo.config import demo_yaml


def measure(folder: Path, scale: int, *overrides: str) -> tuple[float, float, float]:
    """Seconds in the flow, of them in the Pareto filter, and peak GB with Prefect's server."""
    _, generate_s = timed(lambda: generate_city(folder, scale=scale))
    (folder / "pipeline.yaml").write_text(demo_yaml(), encoding="utf-8")
    command = [str(Path(sys.executable).with_name("chargeplan")), "run", "--only", "siting"]
    command += [word for override in overrides for word in ("--set", override)]
    start = time.perf_counter()
    with (folder / "log").open("w") as log:
        process = psutil.Popen(command, cwd=folder, stdout=log, stderr=log)
    peak = 0
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(True))))
        time.sleep(0.05)
    wall_s = time.perf_counter() - start
    if process.returncode:
        sys.exit((folder / "log").read_text())
    timings = json.loads((folder / "results/demo/summary.json").read_text())["timings_s"]
    flow_s = sum(timings.values())
    print(
        f"  {folder.name}: generate {generate_s:.1f} s, flow {flow_s:.1f} s, "
        f"Prefect's start and stop {wall_s - flow_s:.1f} s, {peak / 1e9:.2f} GB\n  {timings}"
    )
    return generate_s + flow_s, timings["pareto"], peak / 1e9


def main() -> bool:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        base_s, base_pareto_s, base_gb = measure(folder / "demo", 1)
        claim = f"demo: {base_s:.0f} s (target 45), {base_gb:.2f} GB (target 2)"
        results = [verdict(claim, base_s < 45 and base_gb < 2)]
        for label, scale, override in (
            ("alternatives", 1, "siting.alternatives=1555490"),
            ("city", 10, "siting.new_stations=730"),
        ):
            seconds, pareto_s, gb = measure(folder / label, scale, override)
            growth = (seconds - pareto_s) / (base_s - base_pareto_s)
            claim = f"10 x the {label}: {growth:.1f} x the time, {gb / base_gb:.1f} x the memory"
            results.append(verdict(claim, growth <= 10 and gb / base_gb <= 10))
    return all(results)


if __name__ == "__main__":
    sys.exit(not main())
