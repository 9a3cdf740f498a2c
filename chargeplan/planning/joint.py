"""The joint searches of a run: for the planner's weights, and for the rivals that test them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.config.decision import DecisionSettings, Preference
from chargeplan.decision.weights import weights_of
from chargeplan.model.criteria import Criterion, signs
from chargeplan.planning.brief import Baseline
from chargeplan.planning.case import Case
from chargeplan.planning.equipping import Equipped
from chargeplan.planning.phasing import phased
from chargeplan.planning.search import aims
from chargeplan.planning.search.anneal import Cooling
from chargeplan.planning.search.merit import Wishes, merit_of, values_of
from chargeplan.planning.search.problem import JointProblem

JOINT, CHEAPEST = "joint", "cheapest"
# How hard the search presses for a hard limit, a reservation and an aspiration. All weights add up
# to 1. It aims a little past a limit, since it sees the criteria only roughly.
_LIMIT, _RESERVATION, _ASPIRATION, _MARGIN = 5.0, 1.0, 0.5, 0.01
# Each station that needs an owner's consent costs about 0.05% of merit, which settles near ties.
_CONSENT = {"sign": -1.0, "weight": 0.05, "offset": 100.0, "goal": 0.0, "urgency": 0.0}
# A rival gives its theme this share of all the weight.
_THEME_SHARE = 0.6
_FEW_SLOTS = 500
_THEMES = {
    "residents": ("homes", "priority", "C2.1", "C2.2", "C7"),
    "transit": ("C1.1", "C1.2"),
    "roads": ("C3.1", "C3.2"),
    "destinations": ("C5.1", "C6"),
}


@dataclass(frozen=True)
class Variation:
    """One search: for a `theme` or the planner's weights, with a multiple of the premium.

    `share` is its part of a full search's work, and `begins` how far along its cooling starts. A
    `bold` search may start from a plan that costs too much or serves too little.
    """

    name: str
    theme: tuple[str, ...] = ()
    premium_factor: float = 1
    share: float = 0.1
    begins: float = 0.15
    bold: bool = False


# The first searches run side by side. The last one goes on from the best plan of all.
FIRST_SEARCHES = (
    Variation("weights", share=0.5, begins=0),
    Variation("proposal", share=0.5, begins=0.2, bold=True),
    Variation("less-premium", premium_factor=0.4),
    Variation("more-premium", premium_factor=2),
    *(Variation(name, theme) for name, theme in _THEMES.items()),
)
LAST_SEARCH = Variation("refined", share=1, begins=0.2)


def first_searches(criteria: Sequence[Criterion], decision: DecisionSettings) -> list[Variation]:
    """Those that can differ, given the criteria that the city has and the premium."""
    if not decision.premium:
        return [FIRST_SEARCHES[0]]
    ids = {criterion.id for criterion in criteria}
    return [search for search in FIRST_SEARCHES if not search.theme or ids & set(search.theme)]


def wishes_of(case: Case, decision: DecisionSettings, *, margin: float = 0) -> Wishes:
    weights, sign = weights_of(case.criteria, decision), signs(case.criteria)
    goal, urgency = np.zeros((2, len(weights)))
    for column, criterion in enumerate(case.criteria):
        wish = decision.criteria.get(criterion.id, Preference())
        limit = wish.min if criterion.maximised else wish.max
        levels = ((limit, _LIMIT), (wish.reservation, _RESERVATION), (wish.aspiration, _ASPIRATION))
        for value, pressure in levels:
            if value is not None and value > 0:
                goal[column], urgency[column] = value * (1 + sign[column] * margin), pressure
                break
    return Wishes(sign, weights / (weights.sum() or 1), case.offsets, goal, urgency)


def search_jointly(
    case: Case,
    baseline: Baseline,
    decision: DecisionSettings,
    variation: Variation,
    known: Sequence[Equipped],
) -> Equipped:
    """The plan of most merit within the premium, from the best `known` plan that keeps it."""
    problem, brief = case.brief.counted(case.problem), case.brief
    premium = min(decision.premium * variation.premium_factor, 1)
    wishes = _themed(wishes_of(case, decision, margin=_MARGIN), case.criteria, variation.theme)
    wishes = Wishes(**{key: np.append(getattr(wishes, key), own) for key, own in _CONSENT.items()})
    starts = [baseline.network]
    starts += [plan.network for plan in known if baseline.admits(problem, plan.network, premium)]
    best = start = _of_most_merit(problem, wishes, starts)
    if variation.bold:
        kept = [plan.network for plan in known if problem.keeps_terms(plan.network)]
        start = _of_most_merit(problem, wishes, [best, *kept])
    # With more sites to choose from, it takes longer to find those that suit the criteria.
    breadth = np.clip(np.sqrt((problem.model.ceiling > problem.least).sum() / _FEW_SLOTS), 1, 4)
    cooling = Cooling(
        work=aims.work_for(problem, start) * brief.effort * variation.share * breadth,
        seed=(brief.seed, *variation.name.encode()),
        begins=variation.begins,
    )
    found = aims.most_merit(
        problem,
        wishes,
        years=baseline.years,
        need=baseline.need(premium),
        most_cost=min(baseline.most_cost(premium), _cost_limit(decision)),
        start=start,
        cooling=cooling,
    )
    network = best if found is None else found
    return Equipped(f"{JOINT}:{variation.name}", phased(problem, brief, network, polish=True))


def last_search(
    case: Case, baseline: Baseline, decision: DecisionSettings, known: Sequence[Equipped]
) -> tuple[Baseline, list[Equipped]]:
    """The final baseline, its plan, and the result of going on from the best plan of all."""
    baseline = bettered(case, baseline, known)
    refined = search_jointly(case, baseline, decision, LAST_SEARCH, known)
    return baseline, [cheapest_plan(case, baseline), refined]


def cheapest_plan(case: Case, baseline: Baseline) -> Equipped:
    return Equipped(CHEAPEST, phased(case.problem, case.brief, baseline.network, polish=True))


def bettered(case: Case, baseline: Baseline, plans: Sequence[Equipped]) -> Baseline:
    """The baseline, or any of the plans that turns out to beat it on its own ground."""
    problem = case.brief.counted(case.problem)
    for plan in plans:
        cost = problem.cost(plan.network)
        if baseline.budget is not None and cost <= baseline.budget:
            served: Ints = problem.served(plan.network, baseline.years)
            if served[0] > baseline.served[0] and problem.keeps_terms(plan.network):
                baseline = replace(baseline, network=plan.network, cost=cost, served=served)
        elif cost < baseline.cost and baseline.admits(problem, plan.network, 0):
            baseline = replace(baseline, network=plan.network, cost=cost)
    return baseline


def _of_most_merit(problem: JointProblem, wishes: Wishes, networks: Sequence[Ints]) -> Ints:
    values = np.array([values_of(problem.gains, problem.opened(network)) for network in networks])
    return networks[int(merit_of(values, wishes).argmax())]


def _cost_limit(decision: DecisionSettings) -> float:
    limit = decision.criteria.get("cost", Preference()).max
    return np.inf if limit is None else limit


def _themed(wishes: Wishes, criteria: Sequence[Criterion], theme: Sequence[str]) -> Wishes:
    within: Floats = np.array([criterion.id in theme for criterion in criteria], dtype=np.float64)
    if not within.any():
        return wishes
    weight = (1 - _THEME_SHARE) * wishes.weight + _THEME_SHARE * within / within.sum()
    return wishes._replace(weight=weight)
