"""The siting part of the plan flow: which tasks run, and on what."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from chargeplan.city import City
from chargeplan.config import Config
from chargeplan.criteria import Criterion, configured
from chargeplan.decision import light_beam_search
from chargeplan.errors import InfeasibleError
from chargeplan.geometry import centres
from chargeplan.siting.addresses import describe_sites
from chargeplan.siting.alternatives import Alternatives, describe
from chargeplan.siting.candidates import layers_used
from chargeplan.siting.coverage import CoverageModel
from chargeplan.siting.draws import Draws
from chargeplan.siting.policies import Strata, stratify
from chargeplan.siting.result import SitingResult
from chargeplan.siting.schedule import policy_shares, stages, station_count
from chargeplan.siting.scoring import score_today
from chargeplan.text import counted
from tasks import siting as tasks
from tasks.caching import Steps
from warehouse.store import Ref


@dataclass
class _Rounds:
    """The results of the rounds of draws so far."""

    draws: list[Ref[Draws]] = field(default_factory=list)
    scores: list[Ref[tasks.Floats]] = field(default_factory=list)
    is_pareto: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, dtype=bool))
    notes: list[str] = field(default_factory=list)
    ran_out: bool = False


def run_siting(steps: Steps, config: Config, city: City) -> tuple[SitingResult, str]:
    """The result, and an id that is the same for runs with the same alternatives."""
    settings, rules = config.siting, config.siting.candidates

    def layers(names: Iterable[str]) -> tasks.Layers:
        return {name: steps.store.share(city[name]) for name in sorted({"area", *names})}

    used = layers(layers_used(rules, city.layers))
    candidates = steps.run(tasks.candidates, used, rules, settings.zone_shares).load()
    sites = candidates.sites
    if sites.empty:
        reasons = ", ".join(f"{dropped} {reason}" for reason, dropped, _ in candidates.funnel)
        raise InfeasibleError(
            f"None of the area's car parks qualifies as a candidate ({reasons}). "
            "Relax siting.candidates."
        )
    count, why = station_count(settings, city, len(sites), int(sites["mandatory"].sum()))
    strata = steps.store.share(stratify(sites, rules.group_names, count, settings.quotas))

    criteria = configured(settings.criteria)
    used = layers(["stations", *(criterion.layer for criterion in criteria)])
    stored = steps.run(tasks.coverage_model, used, centres(sites), criteria, settings.zone_shares)
    model = stored.load()
    if not model.criteria:
        raise InfeasibleError(
            "No criterion has data in this area. Check sources and siting.criteria."
        )

    rounds = _draw(steps, config, strata, stored, model.criteria)
    with steps.timed("light_beam_search"):
        alternatives = _join(rounds, model.criteria)
        beam = light_beam_search(
            alternatives.values, model.criteria, config.decision, alternatives.is_pareto
        )
        statistics = describe(alternatives)

    assumed = not (settings.new_stations or settings.target_points)
    warnings = [why] * assumed + [*candidates.warnings, *model.warnings]
    if rounds.ran_out:
        warnings.append(
            f"The policies allow only {counted(len(alternatives.plans), 'distinct plan')}, "
            f"not the {settings.alternatives:,} asked for."
        )
    warnings += [
        f"decision.criteria.{name} has no effect: that criterion is left out."
        for name in config.decision.criteria
        if name not in (criterion.id for criterion in model.criteria)
    ]
    notes = (*[why] * (not assumed), *rounds.notes)
    result = SitingResult(
        candidates,
        describe_sites(sites, city),
        alternatives,
        statistics,
        beam,
        score_today(model),
        model.totals,
        notes,
        tuple(warnings),
    )
    identity = [*(c.id for c in model.criteria), *(r.digest for r in rounds.draws + rounds.scores)]
    return result, hashlib.sha256(" ".join(identity).encode()).hexdigest()[:16]


def _draw(
    steps: Steps,
    config: Config,
    strata: Ref[Strata],
    model: Ref[CoverageModel],
    criteria: Sequence[Criterion],
) -> _Rounds:
    shares, stopping = policy_shares(config.siting), config.siting.stopping
    rounds = _Rounds()
    for stage, plan in enumerate(stages(config.siting), 1):
        for number, counts in enumerate(plan):
            seed, total = (config.seed, stage, number), sum(counts.values())
            calls = {name: (strata, name, shares[name], n, seed) for name, n in counts.items() if n}
            drawn = list(steps.fan_out(tasks.draw_policy, calls).values())
            drawing = {name: shares[name] for name in counts}
            pool = steps.run(tasks.pool_policies, strata, drawing, drawn, total, seed, rounds.draws)
            rounds.draws.append(pool)
            rounds.scores.append(steps.run(tasks.score_alternatives, model, pool))
            before = len(rounds.is_pareto)
            rounds.is_pareto = steps.run(tasks.pareto, criteria, rounds.scores).load()
            new = rounds.is_pareto[before:]
            if len(new) < total:
                rounds.ran_out = True
                break
            if stopping and (rate := 1000 * new.mean()) < stopping.min_new_pareto_per_1000:
                rounds.notes.append(
                    f"Stage {stage} of the draws stopped after round {number + 1}, which gave "
                    f"{rate:.0f} new Pareto plans per 1,000 draws."
                )
                break
    return rounds


def _join(rounds: _Rounds, criteria: tuple[Criterion, ...]) -> Alternatives:
    draws = [part.load() for part in rounds.draws]
    return Alternatives(
        criteria,
        np.vstack([part.plans for part in draws]),
        np.char.add("policy:", np.concatenate([part.policies for part in draws])),
        np.vstack([part.load() for part in rounds.scores]),
        rounds.is_pareto,
        {name: short for part in draws for name, short in part.shortfall.items()},
    )
