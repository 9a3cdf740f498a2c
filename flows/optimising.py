"""The steps that add optimised plans to the draws."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.decision.alternatives import OPTIMISED, Alternatives
from chargeplan.model.criteria import Criterion, as_scores, signs
from chargeplan.optimise import Ideals, Improvement, best_balanced
from chargeplan.planning.choice import Gain, Optimum
from flows.preparing import Prepared
from tasks import optimise as tasks
from tasks.steps import Pending, log


@dataclass(frozen=True)
class Optimising:
    """The search for one number of stations, of which the front is still under way."""

    count: int
    ideals: Ideals
    improvement: Improvement
    front: Pending[tuple[Ints, Floats]]


def start_optimising(prepared: Prepared, drawn: Sequence[Alternatives]) -> list[Optimising]:
    """Find ideal values and improve the best-balanced draw, and start the fronts from those."""
    steps, model, config = prepared.steps, prepared.model_ref, prepared.config
    effort, after_draws = config.siting.optimise.effort, steps.after_all()
    started, searches = [], []
    with steps.timed("ideal_values"):
        for part in drawn:
            if not len(part.plans):
                continue
            best = best_balanced(part.criteria, part.values)
            count = len(part.plans[best])
            label, strata = f"{count} stations", prepared.strata(count)
            finding = steps.start(label, tasks.ideal_values, model, strata, effort)
            improving = after_draws.start(
                label,
                tasks.improve_plan,
                model,
                strata,
                reference=part.values[best],
                start=part.plans[best],
                effort=effort,
                seed=config.seed,
            )
            started.append((label, strata, part, finding, improving))
        for label, strata, part, finding, improving in started:
            found, improved = steps.wait(finding), steps.wait(improving)
            ideals, improvement = found.load(), improved.load()
            kept = list(ideals.plans)
            if improvement.plan is not None:
                kept.insert(0, improvement.plan)
            # The Pareto draws go along because they set the nadir that the front aims from.
            starts = np.vstack([*kept, part.plans.padded(np.flatnonzero(part.is_pareto))])
            front = steps.after(found, improved).start(
                label,
                tasks.optimised_plans,
                model,
                strata,
                starts=starts.astype(np.min_scalar_type(len(prepared.sites))),
                kept=len(kept),
                count=max(config.siting.optimise.plans // len(started), 1),
                effort=effort,
                seed=config.seed,
            )
            searches.append(Optimising(starts.shape[1], ideals, improvement, front))
    return searches


def finish_optimising(
    prepared: Prepared, searches: Sequence[Optimising], alternatives: Alternatives
) -> tuple[Alternatives, Optimum]:
    if not searches:
        return alternatives, Optimum()
    criteria, gains = prepared.model.criteria, []
    with prepared.steps.timed("optimised_plans"):
        for search in searches:
            plans, values = prepared.steps.wait(search.front).load()
            costs = np.full(len(plans), search.count * float(prepared.config.siting.station_cost))
            alternatives = alternatives.with_plans(plans, OPTIMISED, values, costs)
            log(f"Optimised {len(plans):,} plans of {search.count} stations.")
            better, name = search.improvement.plan, "Best-balanced draw"
            if len(searches) > 1:
                name += f" of {search.count} stations"
            gains.append(
                Gain(
                    name,
                    as_scores(criteria, search.improvement.reference),
                    None if better is None else alternatives.find(better),
                )
            )
    best = _best_of(criteria, [search.ideals.values for search in searches])
    bound = _best_of(criteria, [search.ideals.bounds for search in searches])
    return alternatives, Optimum(best, bound, tuple(gains))


def _best_of(criteria: Sequence[Criterion], rows: Sequence[Floats]) -> dict[str, float]:
    sign = signs(criteria)
    best = (sign * np.array(rows)).max(axis=0) * sign
    return {c.id: float(value) for c, value in zip(criteria, best, strict=True)}
