"""Optimised plans against the random draws, on Las Palmas and the demo city."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.sparse import vstack

from benchmarks.common import SHARED_DATA, cpu_timed, verdict
from chargeplan.common.geometry import centres
from chargeplan.common.highs import minimise
from chargeplan.config import load_config
from chargeplan.decision import light_beam_search, pareto_mask
from chargeplan.demo.config import prepare_demo
from chargeplan.model.criteria import configured, signs
from chargeplan.optimise import (
    Space,
    best_balanced,
    ideal_values,
    improve_plan,
    optimised_plans,
    search_here,
    site_frequency,
)
from chargeplan.optimise.benefits import tabulate
from chargeplan.optimise.program import formulate
from chargeplan.optimise.space import open_choice
from chargeplan.scoring.coverage import CoverageModel, build_coverage
from chargeplan.scoring.plans import score_plans
from chargeplan.sites.car_parks import select_candidates
from chargeplan.siting.draws import draw_plans, pool_draws
from chargeplan.siting.policies import stratify
from chargeplan.siting.schedule import policy_shares, stages, station_counts
from chargeplan.sources.ingest import read_city


def drawn(path: Path, downloads: Path) -> tuple[CoverageModel, Space, np.ndarray]:
    """A city's model, space and draws, as a default run makes them."""
    config = load_config(path)
    city, settings = read_city(config, downloads), config.siting
    sites = select_candidates(city, settings.candidates, settings.zone_shares).sites
    [count], _ = station_counts(settings, city, len(sites), int(sites["mandatory"].sum()))
    strata = stratify(sites, settings.candidates.group_names, count, settings.quotas)
    model = build_coverage(city, centres(sites), configured(settings), settings.zone_shares)
    shares, [[counts]], seed = policy_shares(settings), stages(settings), (config.seed, 1, 0)
    draws = [draw_plans(strata, name, shares[name], n, seed) for name, n in counts.items()]
    return model, Space(strata), pool_draws(strata, shares, draws, sum(counts.values()), seed).plans


def mean_gain_bound(model: CoverageModel, space: Space, reference: np.ndarray) -> float:
    """By the linear relaxation, the most that a plan can gain on average without any loss."""
    choice = open_choice(space)
    table = tabulate(model, choice.taken, choice.free)
    program = formulate(table, choice)
    shares = program.earnings / reference[:, None]
    needed = (reference * signs(model.criteria) - table.base) / reference
    sides = (np.append(program.low, needed), np.append(program.high, needed + np.inf))
    found = minimise(-shares.sum(axis=0), vstack([program.matrix, shares]), sides, (0, 1))
    return (-found.bound - needed.sum()) / len(needed)


def compare(name: str, model: CoverageModel, space: Space, plans: np.ndarray) -> bool:
    criteria, sign, values = model.criteria, signs(model.criteria), score_plans(model, plans)
    balanced, front = best_balanced(criteria, values), pareto_mask(-values * sign)
    print(f"\n{name}: {len(plans):,} draws of {plans.shape[1]} among {len(model.sites)} sites")
    ideal_values(model, space, effort=0.01)  # compiles the kernels
    site_frequency(criteria, plans[:2], values[:2], len(model.sites))

    ideals, ideals_s = cpu_timed(lambda: ideal_values(model, space))
    better, better_s = cpu_timed(
        lambda: improve_plan(model, space, values[balanced], start=plans[balanced])
    )
    if better.plan is None:
        return verdict("a plan that beats the best-balanced draw", False)
    starts = np.vstack([ideals.plans, better.plan, plans[front]])
    spread, spread_s = cpu_timed(lambda: optimised_plans(model, space, starts=starts))
    print("| Criterion | Best-balanced draw | Improved | Gain | Best draw | Ideal | Bound |")
    best = (values * sign).max(axis=0) * sign
    for c, criterion in enumerate(criteria):
        cells = [
            criterion.format(v[c]) for v in (better.reference, better.values, best, ideals.values)
        ]
        cells.insert(2, f"{better.gains[c]:.1%}")
        bound = (
            "proven" if ideals.proven[c] else f"+{abs(ideals.bounds[c] / ideals.values[c] - 1):.2%}"
        )
        print("|", " | ".join([criterion.id, *cells, bound]), "|")

    joined = np.vstack([spread, starts])
    scores = score_plans(model, joined)
    beam = light_beam_search(scores, criteria, among=pareto_mask(-scores * sign))
    here, here_s = cpu_timed(lambda: search_here(model, space, beam.aspiration, beam.reservation))
    _, share_s = cpu_timed(lambda: site_frequency(criteria, joined, scores, len(model.sites)))
    span = beam.aspiration - beam.reservation
    draws, ours, aimed = (
        ((beam.aspiration - v)[:, span != 0] / span[span != 0]).max(axis=1).min()
        for v in (values, scores[: len(spread)], score_plans(model, here))
    )
    print(f"worst shortfall: draws {draws:.3f}, optimised {ours:.3f}, search_here {aimed:.3f}")
    print(f"site_frequency on {len(joined):,} plans {share_s:.1f} s")
    if len(model.sites) < 300:
        print(
            f"no plan gains over {mean_gain_bound(model, space, better.reference):.1%} on average"
        )
    total_s, no_loss = (
        ideals_s + better_s + spread_s,
        ((better.values - better.reference) * sign).min(),
    )
    return all(
        [
            verdict(
                f"mean gain {better.gains.mean():.1%} with no loss (target 15%)",
                better.gains.mean() >= 0.15 and no_loss >= 0,
            ),
            verdict(
                f"ideal_values {ideals_s:.1f} + improve_plan {better_s:.1f} + optimised_plans "
                f"{spread_s:.1f} = {total_s:.1f} CPU s (target 25)",
                total_s < 25,
            ),
            verdict(f"search_here {here_s:.1f} CPU s (target 3)", here_s < 3),
        ]
    )


def main() -> bool:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cities = {"demo": prepare_demo(folder)}
        if (path := SHARED_DATA / "cities" / "las_palmas" / "pipeline.yaml").exists():
            cities["Las Palmas"] = path
        results = [
            compare(city, *drawn(path, folder / "downloads")) for city, path in cities.items()
        ]
    return all(results)


if __name__ == "__main__":
    sys.exit(not main())
