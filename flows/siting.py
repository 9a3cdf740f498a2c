"""The steps of Schmidt's draws: each policy's plans, their scores and their Pareto set."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from chargeplan.common.arrays import Floats
from chargeplan.common.text import counted
from chargeplan.decision.alternatives import Alternatives
from chargeplan.decision.plan_list import PlanList
from chargeplan.errors import InfeasibleError
from chargeplan.report.siting.words import stopped
from chargeplan.siting.draws import Draws, as_second_stage
from chargeplan.siting.schedule import check_size, policy_shares, stages
from chargeplan.siting.stopping import last_round
from flows.preparing import Prepared
from tasks import siting as tasks
from tasks.steps import log
from warehouse.store import Ref


@dataclass
class _Rounds:
    """The results of the rounds of draws so far."""

    draws: list[Ref[Draws]] = field(default_factory=list)
    stages: list[int] = field(default_factory=list)
    scores: list[Ref[Floats]] = field(default_factory=list)
    is_pareto: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, dtype=bool))
    ran_out: bool = False


def draw_all(prepared: Prepared) -> list[Alternatives]:
    """The draws for each number of stations.

    Where the plan may use other sites too, a shortage of candidates only leaves the draws out.
    """
    drawn = []
    for count in prepared.counts:
        try:
            prepared.strata(count)
        except InfeasibleError:
            if not prepared.is_joint:
                raise
            prepared.notes.append(
                f"No plans of {counted(count, 'station')} were drawn at random: the "
                f"{counted(len(prepared.sites), 'car park')} that the draws may use allow none."
            )
        else:
            drawn.append(_draw(prepared, count))
    return drawn


def _draw(prepared: Prepared, count: int) -> Alternatives:
    """The policies' plans of that many stations."""
    rounds = _draw_rounds(prepared, count)
    if not rounds.draws:
        return Alternatives.none(prepared.model.criteria)
    draws = [
        part.load() if stage == 1 else as_second_stage(part.load())
        for part, stage in zip(rounds.draws, rounds.stages, strict=True)
    ]
    drawn = len(rounds.is_pareto)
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
            rounds.stages.append(stage)
            rounds.scores.append(steps.run(tasks.score_alternatives, prepared.model_ref, pool))
            before = len(rounds.is_pareto)
            rounds.is_pareto = steps.run(
                tasks.pareto, prepared.model.criteria, rounds.scores
            ).load()
            if len(rounds.is_pareto) - before < total:
                rounds.ran_out = True
                break
            if stopping:
                scores = [part.load() for part in rounds.scores]
                progress = last_round(prepared.model.criteria, scores, rounds.is_pareto)
                if progress.is_below(stopping.min_new_pareto_per_1000, stopping.max_ideal_shift):
                    prepared.notes.append(stopped(stage, number + 1, progress))
                    break
    return rounds
