"""What a step asks for, checked. This is the same whether or not the plans have chargers."""

from dataclasses import replace

import numpy as np

from chargeplan.common.arrays import Floats
from chargeplan.config.base import suggestion
from chargeplan.config.decision import DecisionSettings, Preference
from chargeplan.decision.weights import weights_of
from chargeplan.errors import InputError
from chargeplan.explore.state import Pool, State
from chargeplan.explore.steps import Mark, Prefer, Weigh
from chargeplan.model.criteria import Criterion

# A premium that is halved below this becomes none, and none grows to this.
_LEAST_PREMIUM = 0.01
# The least gain that the second search after More aims for, as a share of the current value.
_LEAST_GAIN = 0.03


def preferred(state: State, step: Prefer) -> DecisionSettings:
    pool, decision = state.pool, step.applied_to(state.decision)
    for name in decision.criteria.keys() - state.decision.criteria.keys() - {"cost"}:
        criterion_named(pool, name)
    if decision == state.decision:
        raise InputError("These preferences are in force already.")
    least, most = pool.limits(decision)
    if (least > most).any():
        name = pool.alternatives.criteria[int(np.argmax(least > most))].name
        raise InputError(f"For “{name}”, “at least” is above “at most”. Change one.")
    return decision


def has_same_aims(one: DecisionSettings, other: DecisionSettings) -> bool:
    """Whether both lead to the same middle point, which thresholds have no bearing on."""

    def aims(decision: DecisionSettings) -> dict[str, tuple[float | None, ...]]:
        wishes = decision.criteria.items()
        found = {name: (w.aspiration, w.reservation, w.min, w.max) for name, w in wishes}
        return {name: aim for name, aim in found.items() if any(v is not None for v in aim)}

    return aims(one) == aims(other)


def criterion_named(pool: Pool, name: str) -> Criterion:
    criteria = {criterion.id: criterion for criterion in pool.alternatives.criteria}
    if name not in criteria:
        raise InputError(f"This run has no criterion '{name}'. {suggestion(name, criteria)}")
    return criteria[name]


def weights_in_force(pool: Pool, decision: DecisionSettings) -> Floats:
    """The weight of each of the coverage criteria."""
    criteria = pool.alternatives.coverage_criteria
    if pool.has_chargers:
        return weights_of(criteria, decision)
    return weights_of(criteria, decision, defaults={})


def weighed(state: State, step: Weigh) -> DecisionSettings:
    """Twice the weight, and at least the mean one so that it tells; or half the weight.

    Cost and demand served have no weight. They matter more as the premium shrinks.
    """
    pool, decision = state.pool, state.decision
    criterion, criteria = criterion_named(pool, step.criterion), pool.alternatives.coverage_criteria
    if criterion not in criteria:
        if not pool.has_chargers:
            raise InputError(f"“{criterion.name}” has no weight in this run. Set a limit on it.")
        return decision.model_copy(update={"premium": _premium(decision.premium, step)})
    weights = weights_in_force(pool, decision)
    own = float(weights[criteria.index(criterion)])
    weight = max(2 * own, round(float(weights.mean()), 2)) or 1.0
    if step.matters == "less":
        if not own:
            raise InputError(f"“{criterion.name}” has no weight already.")
        weight = own / 2
    given = decision.weights
    if given == "equal":
        given = {other.id: 1.0 for other in criteria}
    return decision.model_copy(update={"weights": {**given, criterion.id: weight}})


def pressing(
    state: State, decision: DecisionSettings, criterion: Criterion
) -> DecisionSettings | None:
    """Settings for a search that must gain on the criterion; None if that cannot be asked for.

    A weight alone may gain nothing, and More would then fall on a known plan that is far worse.
    """
    alternatives = state.pool.alternatives
    if criterion.id in decision.criteria or criterion not in alternatives.coverage_criteria:
        return None
    value = float(alternatives.values[state.beam.middle, alternatives.criteria.index(criterion)])
    gain = value * _LEAST_GAIN
    wish = Preference(reservation=value + gain if criterion.maximised else value - gain)
    return decision.model_copy(update={"criteria": {**decision.criteria, criterion.id: wish}})


def _premium(premium: float, step: Weigh) -> float:
    if step.matters == "less":
        changed = min(max(2 * premium, _LEAST_PREMIUM), 1.0)
    else:
        changed = premium / 2 if premium / 2 >= _LEAST_PREMIUM else 0.0
    if changed == premium:
        raise InputError(f"The premium is {premium:.0%} already, and can go no further.")
    return changed


def marked(pool: Pool, step: Mark) -> tuple[Pool, int]:
    """The pool with the step's mark, and the site's position."""
    [site] = pool.positions([step.site])
    name = pool.sites["name"].iloc[site]
    if pool.sites["mandatory"].iloc[site]:
        raise InputError(f"“{name}” is mandatory in this run's settings, so it stays.")
    pinned = _with_or_without(pool.pinned, site, wanted=step.kind == "pin")
    forbidden = _with_or_without(pool.forbidden, site, wanted=step.kind == "forbid")
    if (pinned, forbidden) == (pool.pinned, pool.forbidden):
        done = {"pin": "pinned", "forbid": "forbidden", "free": "free"}[step.kind]
        raise InputError(f"“{name}” is {done} already.")
    return replace(pool, pinned=pinned, forbidden=forbidden), site


def _with_or_without(sites: tuple[int, ...], site: int, *, wanted: bool) -> tuple[int, ...]:
    return tuple(sorted({*sites, site} if wanted else {*sites} - {site}))
