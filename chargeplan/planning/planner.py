"""The joint search on a stored run, under the marks and weights that a planner sets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chargeplan.common.arrays import Ints, Mask
from chargeplan.config.decision import DecisionSettings, Preference
from chargeplan.decision import Beam
from chargeplan.decision.alternatives import Alternatives
from chargeplan.model.plan import Plan
from chargeplan.planning.amending import (
    baseline_if_as_good,
    keeping,
    meets_target,
    near_what_is_lost,
    no_later_than,
    on_the_same_sites,
    with_forced_sites,
)
from chargeplan.planning.baseline import find_baseline
from chargeplan.planning.brief import Baseline
from chargeplan.planning.case import Case
from chargeplan.planning.choosing import (
    admitted_by,
    choose,
    schedule_of,
    score_equipped,
    with_equipped,
)
from chargeplan.planning.equipping import Equipped, Proposal, equip
from chargeplan.planning.finishing import finish_plan
from chargeplan.planning.joint import (
    CHEAPEST,
    JOINT,
    Variation,
    bettered,
    cheapest_plan,
    search_jointly,
)
from chargeplan.planning.marking import MarkedCases, Marks
from chargeplan.planning.phasing import phased
from chargeplan.planning.run import Run

_SEARCH = Variation("explored", share=2, begins=0.3)
_ORIGIN = f"{JOINT}:{_SEARCH.name}"


@dataclass(frozen=True)
class Found:
    """The alternatives with the `plan` just found. `admitted` marks those within the brief."""

    alternatives: Alternatives
    admitted: Mask
    plan: int


class Planner:
    """For a run that has a plan. The same calls on the same run give the same plans.

    Each search takes what is `known` so far, whose `plan` is the current one.
    """

    def __init__(self, run: Run) -> None:
        self._run, self._cases = run, MarkedCases(run)

    def warm(self) -> None:
        """Build the case and load the compiled kernels, so that no step has to."""
        choice = self._run.choice
        known = Found(choice.alternatives, choice.alternatives.is_equipped, choice.beam.middle)
        self.replace_lost(known, self._run.config.decision, Marks(), seed=0)

    def search(self, known: Found, decision: DecisionSettings, marks: Marks, seed: int) -> Found:
        """A plan for these preferences, in which any site may change."""
        case = self._cases.case(marks, seed)
        plans = _equipped(case, known.alternatives)
        baseline = bettered(case, self._cases.baseline(marks), plans)
        found = search_jointly(case, baseline, decision, _SEARCH, plans)
        grown = self._with(known, case, found)
        return replace(grown, admitted=_admitted(case, baseline, grown.alternatives, decision))

    def replace_lost(
        self, known: Found, decision: DecisionSettings, marks: Marks, seed: int
    ) -> Found:
        """The current plan's chargers wherever they are still allowed, and others for the rest."""
        case = self._cases.case(marks, seed)
        before = schedule_of(case, known.alternatives, known.plan)
        case = no_later_than(keeping(case, before[-1]), before)
        near = near_what_is_lost(case, before[-1])
        if baseline := baseline_if_as_good(near, before[-1]):
            found = search_jointly(near, baseline, decision, _SEARCH, ())
        else:
            baseline = find_baseline(case.problem, case.brief, case.seeds)
            found = search_jointly(case, baseline, decision, _SEARCH, ())
        return self._with(known, case, found)

    def make_room(self, known: Found, decision: DecisionSettings, marks: Marks, seed: int) -> Found:
        """The current plan with the pinned sites, changed as little as the brief allows.

        Chargers move between its sites if they must, then sites go, and last of all others come.
        """
        case = self._cases.case(marks, seed)
        problem, before = case.problem, schedule_of(case, known.alternatives, known.plan)
        used = problem.worked(before[-1]) | problem.forced
        network = with_forced_sites(case, before[-1])
        for forced in (used, problem.forced):
            if network is None:
                own = replace(problem, forced=forced).without_sites(~used)
                near = replace(case, problem=own, seeds=used)
                network = on_the_same_sites(near, before[-1], decision, _SEARCH)
        if network is None:
            return self.search(known, decision, marks, seed)
        schedule = phased(problem, no_later_than(case, before).brief, network, polish=True)
        return self._with(known, case, Equipped(_ORIGIN, schedule))

    def improve(self, known: Found, decision: DecisionSettings, marks: Marks, seed: int) -> Found:
        """A search for a plan that is no dearer than the current one, and no worse on anything."""
        case, alternatives = self._cases.case(marks, seed), known.alternatives
        current = Equipped("", schedule_of(case, alternatives, known.plan))
        problem, baseline = case.problem, self._cases.baseline(marks)
        served = problem.served(current.network, baseline.years)
        baseline = replace(
            baseline,
            network=current.network,
            cost=problem.cost(current.network),
            served=served if baseline.trades_demand else np.minimum(served, baseline.served),
        )
        values = zip(case.criteria, alternatives.coverage_values[known.plan], strict=True)
        floors = {
            c.id: Preference(min=value) if c.maximised else Preference(max=value)
            for c, value in values
        }
        held = decision.model_copy(update={"criteria": floors, "premium": 0.0})
        return self._with(known, case, search_jointly(case, baseline, held, _SEARCH, ()))

    def equip(self, known: Found, origin: str, sites: Ints, marks: Marks) -> Found:
        """These new stations with chargers and years. Whether that keeps the brief is left open."""
        case = self._cases.case(marks, seed=0)
        found = equip(case.problem, case.brief, Proposal(origin, sites))
        return self._with(known, case, found, admit=False)

    def best(self, alternatives: Alternatives, among: Mask, decision: DecisionSettings) -> int:
        """The plan that Light Beam Search chooses."""
        return choose(self._cases.case(Marks(), seed=0), alternatives, among, decision).middle

    def breach(self, alternatives: Alternatives, plan: int, marks: Marks) -> str | None:
        """Which of `stations`, `terms`, `budget` and `target` the plan misses first, if any."""
        case = self._cases.case(marks, seed=0)
        problem, brief, schedule = case.problem, case.brief, schedule_of(case, alternatives, plan)
        count = problem.opened(schedule[-1]).sum()
        if brief.stations and not brief.stations[0] <= count <= brief.stations[1]:
            return "stations"
        if not problem.keeps_terms(schedule[-1]):
            return "terms"
        if brief.budget is not None:
            spent = np.array([problem.cost(network) for network in schedule])
            return "budget" if (spent > brief.budget + 1e-6).any() else None
        if meets_target(case, schedule[-1]) or self._cases.baseline(marks).falls_short:
            return None
        return "target"

    def finish(
        self, known: Found, beam: Beam, decision: DecisionSettings, marks: Marks
    ) -> tuple[Found, Plan]:
        """The whole of the current plan, measured against the cheapest under the same marks."""
        run, case = self._run, self._cases.case(marks, seed=0)
        plans = _equipped(case, known.alternatives)
        baseline = bettered(case, self._cases.baseline(marks), plans)
        alternatives = known.alternatives
        last_cheapest = [plan for plan in plans if plan.origin == CHEAPEST][-1]
        if not np.array_equal(last_cheapest.network, baseline.network):
            alternatives = self._appended(alternatives, case, cheapest_plan(case, baseline))
        admitted = _admitted(case, baseline, alternatives, decision)
        admitted[known.plan] = True
        if baseline.budget is None:
            short = not meets_target(case, schedule_of(case, alternatives, known.plan)[-1])
            needed = baseline.stations_needed if short else None
            baseline = replace(baseline, falls_short=short, stations_needed=needed)
        config = run.config.model_copy(update={"decision": decision})
        plan = finish_plan(run.city, config, case, baseline, alternatives, admitted, beam)
        return Found(alternatives, admitted, known.plan), plan

    def _with(self, known: Found, case: Case, found: Equipped, *, admit: bool = True) -> Found:
        """What is known, with this plan. One that is there already is not added again."""
        alternatives, admitted = known.alternatives, known.admitted.copy()
        rows = np.flatnonzero(alternatives.is_equipped)
        alike = rows[np.isclose(alternatives.costs[rows], case.problem.cost(found.network))]
        for row in sorted(alike.tolist(), key=lambda row: row != known.plan):
            if np.array_equal(schedule_of(case, alternatives, row)[-1], found.network):
                admitted[row] |= admit
                return Found(alternatives, admitted, row)
        grown = self._appended(alternatives, case, found)
        return Found(grown, np.append(admitted, admit), len(admitted))

    def _appended(self, alternatives: Alternatives, case: Case, plan: Equipped) -> Alternatives:
        values = score_equipped(self._run.city, case, [plan], self._run.config.siting.zone_shares)
        return with_equipped(alternatives, case, [plan], values)


def _equipped(case: Case, alternatives: Alternatives) -> Sequence[Equipped]:
    return [
        Equipped(str(alternatives.origins[row]), schedule_of(case, alternatives, row))
        for row in np.flatnonzero(alternatives.is_equipped).tolist()
    ]


def _admitted(
    case: Case, baseline: Baseline, alternatives: Alternatives, decision: DecisionSettings
) -> Mask:
    admitted = alternatives.is_equipped
    plans = _equipped(case, alternatives)
    admitted[admitted] = admitted_by(case, baseline, plans, decision.premium)
    return admitted
