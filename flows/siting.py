"""The first steps of every plan: candidates, the coverage model and the policies' draws."""

from dataclasses import dataclass, field

import numpy as np
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from chargeplan.common.arrays import Floats
from chargeplan.common.geometry import centres
from chargeplan.common.text import counted
from chargeplan.config import Config
from chargeplan.decision.alternatives import Alternatives
from chargeplan.decision.plan_list import PlanList
from chargeplan.errors import InfeasibleError
from chargeplan.model.criteria import Criterion, configured
from chargeplan.optimise.strata import Strata
from chargeplan.scoring.coverage import CoverageModel, layers_scored
from chargeplan.sites import addresses
from chargeplan.sites.car_parks import Candidates, layers_used
from chargeplan.siting.draws import Draws
from chargeplan.siting.policies import stratify
from chargeplan.siting.schedule import check_size, policy_shares, stages, station_counts
from tasks import siting as tasks
from tasks.define import Result
from tasks.layers import Layers, SharedCity
from tasks.steps import Steps, log
from warehouse.store import Ref


@dataclass(frozen=True)
class Prepared:
    """What all methods start from. Later steps add their `notes` and `warnings`."""

    steps: Steps
    config: Config
    shared: SharedCity
    candidates: Candidates
    sites: GeoDataFrame
    sites_ref: Result[GeoDataFrame]
    model: CoverageModel
    model_ref: Result[CoverageModel]
    counts: list[int]
    notes: list[str]
    warnings: list[str]

    @property
    def scoring(self) -> tuple[Layers, tuple[Criterion, ...], tuple[float, float]]:
        """What a task needs to score stations anywhere."""
        criteria = self.model.criteria
        layers = self.shared.layers(layers_scored(criteria))
        return layers, criteria, self.config.siting.zone_shares

    def strata(self, count: int) -> Ref[Strata]:
        settings = self.config.siting
        groups = settings.candidates.group_names
        strata = stratify(self.sites, groups, count, settings.quotas)
        return self.steps.after(self.sites_ref).share(strata)


def prepare(steps: Steps, config: Config, shared: SharedCity) -> Prepared:
    settings, rules, city = config.siting, config.siting.candidates, shared.city
    used = shared.layers(layers_used(rules, city.layers))
    selected = steps.run(tasks.candidates, used, rules, settings.zone_shares)
    candidates = selected.load()
    if candidates.sites.empty:
        reasons = ", ".join(f"{dropped} {reason}" for reason, dropped, _ in candidates.funnel)
        raise InfeasibleError(
            f"None of the area's car parks qualifies as a candidate ({reasons}). "
            "Relax siting.candidates."
        )
    named = steps.run(tasks.name_sites, shared.layers(addresses.LAYERS), selected)
    sites = named.load()
    counts, why = station_counts(settings, city, len(sites), int(sites["mandatory"].sum()))

    log(f"Selected {counted(len(sites), 'candidate')}. {why}")

    criteria = configured(settings)
    used = shared.layers(layers_scored(criteria))
    stored = steps.after(named).run(
        tasks.coverage_model, used, centres(sites), criteria, settings.zone_shares
    )
    model = stored.load()
    if not model.criteria:
        raise InfeasibleError(
            "No criterion has data in this area. Check sources and siting.criteria."
        )
    log(f"Plans are scored on {', '.join(criterion.id for criterion in model.criteria)}.")
    notes, warnings = [], [*candidates.warnings, *model.warnings]
    if settings.new_stations or settings.target_points or settings.station_range:
        notes.append(why)
    else:
        warnings.insert(0, why)
    return Prepared(
        steps=steps,
        config=config,
        shared=shared,
        candidates=candidates,
        sites=sites,
        sites_ref=named,
        model=model,
        model_ref=stored,
        counts=counts,
        notes=notes,
        warnings=warnings,
    )


@dataclass
class _Rounds:
    """The results of the rounds of draws so far."""

    draws: list[Ref[Draws]] = field(default_factory=list)
    scores: list[Ref[Floats]] = field(default_factory=list)
    is_pareto: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, dtype=bool))
    ran_out: bool = False


def draw(prepared: Prepared, count: int) -> Alternatives:
    """The policies' plans of that many stations."""
    rounds = _draw_rounds(prepared, count)
    if not rounds.draws:
        return Alternatives.none(prepared.model.criteria)
    draws, drawn = [part.load() for part in rounds.draws], len(rounds.is_pareto)
    log(
        f"Drew {counted(drawn, 'plan')} of {counted(count, 'station')}, "
        f"{rounds.is_pareto.sum():,} of them Pareto-optimal."
    )
    if rounds.ran_out:
        prepared.warnings.append(
            f"The policies allow only {counted(drawn, 'distinct plan')} of "
            f"{counted(count, 'station')}, fewer than siting.alternatives asks for."
        )
    return Alternatives(
        prepared.model.criteria,
        PlanList.of(part.plans for part in draws),
        np.char.add("policy:", np.concatenate([part.policies for part in draws])),
        np.vstack([part.load() for part in rounds.scores]),
        rounds.is_pareto,
        np.full(drawn, count * float(prepared.config.siting.station_cost)),
        {name: short for part in draws for name, short in part.shortfall.items()},
    )


def _draw_rounds(prepared: Prepared, count: int) -> _Rounds:
    steps, settings, strata = prepared.steps, prepared.config.siting, prepared.strata(count)
    check_size(settings, prepared.counts)
    shares, stopping, rounds = policy_shares(settings), settings.stopping, _Rounds()
    schedule = stages(settings, prepared.counts.index(count), len(prepared.counts))
    for stage, plan in enumerate(schedule, 1):
        for number, counts in enumerate(plan):
            seed, total = (prepared.config.seed, stage, number), sum(counts.values())
            calls = {name: (strata, name, shares[name], n, seed) for name, n in counts.items() if n}
            drawn = list(steps.fan_out(tasks.draw_policy, calls).values())
            drawing = {name: shares[name] for name in counts}
            pool = steps.run(tasks.pool_policies, strata, drawing, drawn, total, seed, rounds.draws)
            rounds.draws.append(pool)
            rounds.scores.append(steps.run(tasks.score_alternatives, prepared.model_ref, pool))
            before = len(rounds.is_pareto)
            rounds.is_pareto = steps.run(
                tasks.pareto, prepared.model.criteria, rounds.scores
            ).load()
            new = rounds.is_pareto[before:]
            if len(new) < total:
                rounds.ran_out = True
                break
            if stopping and (rate := 1000 * new.mean()) < stopping.min_new_pareto_per_1000:
                prepared.notes.append(
                    f"Stage {stage} of the draws stopped after round {number + 1}, which gave "
                    f"{rate:.0f} new Pareto plans per 1,000 draws."
                )
                break
    return rounds
