"""Scoring against shapely, and the Pareto filter against moocore, on the demo city's plans.

Times are CPU times, so that our threads give no edge over a peer that has one.
"""

import sys
import tempfile
from pathlib import Path

import moocore
import numpy as np

from benchmarks.common import cpu_timed, verdict
from benchmarks.plain_scoring import PlainScorer
from chargeplan.common.geometry import centres
from chargeplan.config import load_config
from chargeplan.decision import pareto_mask
from chargeplan.decision.alternatives import minimised
from chargeplan.demo.config import prepare_demo
from chargeplan.scoring.coverage import build_coverage
from chargeplan.scoring.plans import score_plans
from chargeplan.sites.car_parks import select_candidates
from chargeplan.siting.draws import draw_plans
from chargeplan.siting.policies import PAPER_SHARES, stratify
from chargeplan.siting.schedule import stages
from chargeplan.sources.ingest import read_city


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        config = load_config(prepare_demo(Path(folder)))
        city = read_city(config)
    rules = config.siting.candidates
    sites = select_candidates(city, rules).sites
    strata = stratify(sites, rules.group_names, 73)
    [[counts]] = stages(config.siting)
    plans = np.vstack(
        [draw_plans(strata, p, PAPER_SHARES[p], n, [1]).plans for p, n in counts.items()]
    )

    score_plans(build_coverage(city, centres(sites)[:2]), np.array([[0, 1]]))  # compiles
    model, model_s = cpu_timed(lambda: build_coverage(city, centres(sites)))
    values, fast_s = cpu_timed(lambda: score_plans(model, plans))
    sample = np.linspace(0, len(plans) - 1, 30).astype(int)
    plain = PlainScorer(city, model.criteria)
    expected, plain_s = cpu_timed(lambda: [plain(model.sites[plan]) for plan in plans[sample]])
    ratio = plain_s / len(sample) * len(plans) / (model_s + fast_s)
    print(f"{len(plans):,} plans of 73 among {len(sites)} sites; coverage model {model_s:.2f} s")
    difference = np.median(abs(values[sample] / expected - 1))
    scoring = verdict(
        f"scoring {fast_s:.2f} s, shapely {1000 * plain_s / len(sample):.0f} ms a plan: "
        f"{ratio:,.0f} times as fast with the model counted; median difference {difference:.3%} "
        "(target 0.1%)",
        difference <= 1e-3,
    )

    costs = minimised(model.criteria, values)
    pareto_mask(costs[:5000])  # compiles
    ours, ours_s = cpu_timed(lambda: pareto_mask(costs))
    theirs, theirs_s = cpu_timed(lambda: moocore.is_nondominated(costs, keep_weakly=True))
    same = bool((ours == theirs).all())
    filtering = verdict(
        f"Pareto filter {ours_s:.2f} s, moocore {theirs_s:.2f} s: {theirs_s / ours_s:.1f} times as "
        f"fast (target 5); {ours.sum():,} plans, the same answer: {same}",
        same and theirs_s / ours_s >= 5,
    )
    return scoring and filtering


if __name__ == "__main__":
    sys.exit(not main())
