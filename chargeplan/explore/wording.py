"""A dialogue's plans and refusals in plain words."""

import re
from collections.abc import Sequence

import numpy as np

from chargeplan.config.decision import DecisionSettings, Preference
from chargeplan.decision.alternatives import OPTIMISED
from chargeplan.errors import InputError
from chargeplan.explore.state import Pool, State
from chargeplan.explore.steps import Mark, Weigh
from chargeplan.model.criteria import Criterion
from chargeplan.model.study import study_title
from chargeplan.planning.joint import CHEAPEST, JOINT


def origin_words(origin: str) -> str:
    if origin.startswith("policy:"):
        return f"drawn at random (policy {origin.removeprefix('policy:')})"
    if origin == CHEAPEST:
        return "found by minding only cost and demand"
    if origin.startswith(f"{JOINT}:"):
        return "found by weighing the criteria while sizing"
    return "found by optimising" if origin == OPTIMISED else f"taken from “{study_title(origin)}”"


def with_names(message: str, criteria: Sequence[Criterion]) -> str:
    """A message about pipeline.yaml, as one about the page: names for keys and ids."""
    names: dict[str, str] = {c.id: f"“{c.name}”" for c in criteria}
    message = re.sub(r"^decision: the|^decision\.criteria\.", _opening, message)
    # Any other id may be an everyday word, so it counts only where an id is expected.
    ids = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    pattern = rf"\bC\d(\.\d)?\b|((?<=^For )|(?<=^Check )|(?<=thresholds of ))({ids})\b"
    return re.sub(pattern, lambda found: names.get(found[0], found[0]), message)


def _opening(found: re.Match[str]) -> str:
    return "The" if found[0].endswith("the") else "For "


def changes(before: DecisionSettings, after: DecisionSettings, pool: Pool) -> str:
    """What a change of preferences was about."""
    names = [
        f"“{c.name}”"
        for c in pool.alternatives.criteria
        if before.criteria.get(c.id) != after.criteria.get(c.id)
    ]
    if not names:
        return "Changed the thresholds"
    if not after.criteria:
        return "Cleared the preferences"
    which = " and ".join(names) if len(names) < 3 else f"{len(names)} criteria"
    return f"Changed the preferences on {which}"


def weighed(criterion: Criterion, step: Weigh) -> str:
    return f"“{criterion.name}” matters {step.matters}"


def effect(before: State, after: State, column: int) -> str:
    """What a step did to one criterion."""
    criterion, values = after.pool.alternatives.criteria[column], after.pool.alternatives.values
    old, new = (criterion.format(values[state.beam.middle, column]) for state in (before, after))
    return f"It stays at {new}." if old == new else f"It goes from {old} to {new}."


def marked(pool: Pool, site: int, step: Mark) -> str:
    verb = {"pin": "Pinned", "forbid": "Forbade", "free": "Freed"}[step.kind]
    return f"{verb} “{pool.sites['name'].iloc[site]}”"


def check_number(pool: Pool, plan: int) -> None:
    if not 0 <= plan <= (last := len(pool.alternatives.plans) - 1):
        raise InputError(f"There is no plan {plan}. They are numbered from 0 to {last}.")


def why_excluded(pool: Pool, decision: DecisionSettings, plan: int) -> str | None:
    """The first pin or limit that the plan breaks, as the end of a sentence."""
    sites, names = pool.worked(plan), pool.sites["name"]
    if lacking := [site for site in pool.pinned if site not in sites]:
        return f"lacks the pinned site “{names.iloc[lacking[0]]}”"
    if used := [site for site in pool.forbidden if site in sites]:
        return f"has the forbidden site “{names.iloc[used[0]]}”"
    least, most = pool.limits(decision)
    values = pool.alternatives.values[plan]
    if len(broken := np.flatnonzero((values < least) | (values > most))):
        return f"is outside your limit on “{pool.alternatives.criteria[broken[0]].name}”"
    return None


def why_none(pool: Pool, decision: DecisionSettings) -> str:
    """Why no plan is left, and what to do about it."""
    values = pool.alternatives.values[pool.front]
    if not len(values):
        return "No plan was found that keeps your limits as well as these pins. Relax a limit."
    before = len(values)
    for column, c in enumerate(pool.alternatives.criteria):
        wish, found = decision.criteria.get(c.id, Preference()), values[:, column]
        least, most = np.array([wish.min, wish.max], float)
        if not (fits := ~((found < least) | (found > most))).any():
            which = " within your other limits" if len(found) < before else ""
            return (
                f"No plan was found that keeps your limit on “{c.name}”. The known plans{which} "
                f"range from {c.format(found.min())} to {c.format(found.max())}. Relax a limit."
            )
        values = values[fits]
    raise AssertionError("some plan is left")
