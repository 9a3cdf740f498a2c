"""The steps that add optimised plans to the draws."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.decision.alternatives import OPTIMISED, Alternatives
from chargeplan.model.criteria import Criterion, as_scores, signs
from chargeplan.optimise import Ideals, Improvement, best_balanced
from chargeplan.planning.choice import Gain, Optimum
from flows.siting import Ground
from tasks import optimise as tasks
from tasks.steps import Pending


@dataclass(frozen=True)
class Optimising:
    """The search for one number of stations, of which the front is still under way."""

    count: int
    ideals: Ideals
    improvement: Improvement
    front: Pending[tuple[Ints, Floats]]


def start_optimising(ground: Ground, drawn: Sequence[Alternatives]) -> list[Optimising]:
    """Find ideal values and improve the best-balanced draw, and start the fronts from those."""
    steps, settings, seed = ground.steps, ground.config.siting.optimise, ground.config.seed
    model, effort, started, searches = ground.model_ref, settings.effort, [], []
    with steps.timed("ideal_values"):
        for part in (part for part in drawn if len(part.plans)):
            best = best_balanced(part.criteria, part.values)
            plan, values = part.plans[best], part.values[best]
            label, strata = f"{len(plan)} stations", ground.strata(len(plan))
            ideal = steps.start(label, tasks.ideal_values, model, strata, effort)
            gain = steps.start(label, tasks.improve_plan, model, strata, values, plan, effort, seed)
            started.append((label, strata, part, ideal, gain))
        for label, strata, part, ideal, gain in started:
            ideals, improvement = steps.wait(ideal).load(), steps.wait(gain).load()
            found = (
                [*ideals.plans] if improvement.plan is None else [improvement.plan, *ideals.plans]
            )
            size = (len(found), max(settings.plans // len(started), 1), effort, seed)
            # The Pareto draws go along because they set the nadir that the front aims from.
            starts = np.vstack([*found, part.plans.padded(np.flatnonzero(part.is_pareto))])
            starts = starts.astype(np.min_scalar_type(len(ground.sites)))
            front = steps.start(label, tasks.optimised_plans, model, strata, starts, *size)
            searches.append(Optimising(starts.shape[1], ideals, improvement, front))
    return searches


def finish_optimising(
    ground: Ground, searches: Sequence[Optimising], alternatives: Alternatives
) -> tuple[Alternatives, Optimum]:
    if not searches:
        return alternatives, Optimum()
    criteria, gains = ground.model.criteria, []
    with ground.steps.timed("optimised_plans"):
        for search in searches:
            plans, values = ground.steps.wait(search.front).load()
            costs = np.full(len(plans), search.count * float(ground.config.siting.station_cost))
            alternatives = alternatives.with_plans(plans, OPTIMISED, values, costs)
            better = search.improvement.plan
            gains.append(
                Gain(
                    "Best-balanced draw" + f" of {search.count} stations" * (len(searches) > 1),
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
