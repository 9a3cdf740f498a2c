"""The recommended plan of the shared cities against the cheapest one, through the command line.

`python -m benchmarks.plan [CITY]...` asks each city for 80% with any number of stations and equal
weights. Every other setting is the default.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import SHARED_DATA, verdict
from benchmarks.plain_flow import served_by_year
from chargeplan.model.criteria import CRITERIA, signs
from chargeplan.sizing import size_network
from chargeplan.sizing.setup import set_up
from warehouse.history import find_run
from warehouse.stored_runs import read_run

LEAST_GAIN = {"las_palmas": 0.2, "newport": 0.08, "bad_hersfeld": 0.0}
BRIEF = ("--set", "siting.new_stations=null", "--set", "decision.weights=equal")


def measure(city: str, folder: Path) -> list[bool]:
    config, out = SHARED_DATA / "cities" / city / "pipeline.yaml", folder / city
    command = [Path(sys.executable).with_name("chargeplan"), "run", config, *BRIEF, "--out", out]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    database = folder / ".chargeplan" / "warehouse.duckdb"
    run = read_run(database, find_run(database))
    setup = set_up(run.city, run.choice.sites, run.config.sizing.brief)

    plans = pd.read_parquet(out / "alternatives.parquet").set_index("id")
    chosen = plans.loc[run.choice.beam.middle]
    cheapest = plans[plans["served"] >= 0.8 - 1e-9].sort_values("cost", kind="stable").iloc[0]
    ids = [criterion.id for criterion in CRITERIA]
    ratios = (chosen[ids].astype(float) / cheapest[ids].astype(float)) ** signs(CRITERIA)
    gain = np.expm1(np.log(ratios[np.isfinite(ratios) & (ratios > 0)]).mean())
    premium = chosen["cost"] / cheapest["cost"] - 1
    served = served_by_year(setup, pd.read_csv(out / "build_list.csv"))
    saving = 1 - cheapest["cost"] / size_network(setup.problem, method="paper").cost
    above_bound = cheapest["cost"] / run.plan.figures["cost_bound"] - 1
    return [
        verdict(
            f"{city}: {gain:.1%} better on C1 to C8 for {premium:.1%} more "
            f"(target {LEAST_GAIN[city]:.0%} for 5%)",
            gain >= LEAST_GAIN[city] and premium <= 0.05 + 1e-9,
        ),
        verdict(f"{city}: a plain flow serves {served.round(4)}", served.min() >= 0.8 - 1e-6),
        verdict(
            f"{city}: the cheapest plan is {saving:.1%} under Algorithm 2 (target 5%), and "
            f"{above_bound:.1%} above the bound",
            saving >= 0.05,
        ),
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        met = [ok for city in sys.argv[1:] or LEAST_GAIN for ok in measure(city, Path(name))]
    sys.exit(not all(met))
