"""The steps of a dialogue on plans that are sets of sites, without chargers."""

from dataclasses import dataclass, replace

from chargeplan.common.text import counted
from chargeplan.config.decision import DecisionSettings
from chargeplan.decision import light_beam_search
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.explore import wishes, wording
from chargeplan.explore.searching import Searcher
from chargeplan.explore.state import Pool, State, settle
from chargeplan.explore.steps import Enter, Improve, Mark, Move, Prefer, Search, Weigh
from chargeplan.explore.studies import find_study, with_study
from chargeplan.model.study import study_title
from chargeplan.planning.run import Run

# With fewer plans than this left by a pin there is little to choose from, so more are sought.
FEW_PLANS = 10


@dataclass(frozen=True)
class SiteSteps:
    """Each step leads from `state` to the next one, or raises an error."""

    run: Run
    searcher: Searcher
    state: State
    seed: int

    def prefer(self, step: Prefer) -> State:
        state, pool = self.state, self.state.pool
        decision = wishes.preferred(state, step)
        pool, outcome = self._with_enough_plans(pool, decision, 1)
        stays = state.moved and wishes.has_same_aims(decision, state.decision)
        new = settle(pool, decision, state.beam.middle if stays else None)
        return self._described(new, wording.changes(state.decision, decision, pool), outcome)

    def weigh(self, step: Weigh) -> State:
        state, pool, decision = self.state, self.state.pool, wishes.weighed(self.state, step)
        values, criteria = pool.alternatives.values, pool.alternatives.criteria
        column = criteria.index(wishes.criterion_named(pool, step.criterion))
        new, current = settle(pool, decision), state.beam.middle
        # From a plan that was moved to, the best fit may lose on the very criterion asked for.
        if step.matters == "more" and pool.better_than(new.beam.middle, column)[current]:
            better = pool.front & pool.within(decision) & pool.better_than(current, column)
            if better.any():
                current = light_beam_search(values, criteria, decision, better).middle
            new = settle(pool, decision, current)
        action = wording.weighed(criteria[column], step)
        return self._described(new, action, wording.effect(state, new, column))

    def move(self, step: Move) -> State:
        pool, decision, plan = self.state.pool, self.state.decision, step.plan
        if plan is None:
            return self._described(settle(pool, decision), "Went to the best fit")
        wording.check_number(pool, plan)
        if reason := wording.why_excluded(pool, decision, plan):
            raise InfeasibleError(f"Plan {plan} {reason}.")
        return replace(settle(pool, decision, plan), action=f"Moved to plan {plan}")

    def mark(self, step: Mark) -> State:
        state, before, decision = self.state, self.state.pool, self.state.decision
        pool, site = wishes.marked(before, step)
        narrowed = (before.front & ~pool.allowed).any()
        pool, outcome = self._with_enough_plans(pool, decision, FEW_PLANS if narrowed else 1)
        stays = step.kind != "free" and pool.allowed[state.beam.middle]
        new = settle(pool, decision, state.beam.middle if stays else None)
        return self._described(new, wording.marked(pool, site, step), outcome)

    def improve(self, _: Improve) -> State:
        state = self.state
        pool, plan = self.searcher.improve(state, self.seed)
        if reason := wording.why_excluded(pool, state.decision, plan):
            raise InfeasibleError(f"A better plan was found, but it {reason}.")
        values = pool.alternatives.values
        better = counted((values[plan] != values[state.beam.middle]).sum(), "criterion", "criteria")
        outcome = f"Plan {plan} is better on {better} and worse on none."
        if state.beam.middle in pool.studies.values():
            outcome += " It uses candidate car parks only, and ignores that study's own aim."
        new = settle(pool, state.decision, plan)
        return replace(new, action=f"Improved plan {state.beam.middle}", outcome=outcome)

    def search(self, step: Search) -> State:
        state, decision = self.state, self.state.decision
        stations = None if step.stations == len(state.plan) else step.stations
        pool, found = self.searcher.search(state, state.pool, decision, stations, self.seed)
        contenders = pool.contenders(decision)
        found = [plan for plan in found if plan in contenders]
        new = sum(plan >= len(state.pool.alternatives.plans) for plan in found)
        if not (found if stations else new):
            raise InfeasibleError(
                "The search found no new plan within your limits that the known ones do not match. "
                "Change an aspiration to search elsewhere."
            )
        action = f"Searched with {counted(stations, 'station')}" if stations else "Searched here"
        outcome = f"It found {counted(new, 'new plan')}."
        return self._described(
            settle(pool, decision, found[0] if stations else None), action, outcome
        )

    def enter(self, step: Enter) -> State:
        label = step.study
        state, pool, title = self.state, self.state.pool, study_title(label)
        scored = find_study(self.run, label)
        if label in pool.studies:
            raise InputError(f"“{title}” is in the search already, as plan {pool.studies[label]}.")
        if scored.study.stations.empty:
            raise InputError(f"“{title}” builds no new station, so it is not a plan to choose.")
        pool = with_study(pool, self.run, scored)
        plan = pool.studies[label]
        decision = step.applied_to(state.decision)
        if reason := wording.why_excluded(pool, decision, plan):
            raise InfeasibleError(f"“{title}” cannot enter: it {reason}.")
        outcome = ""
        if len(pool.alternatives.criteria) > len(state.pool.alternatives.criteria):
            outcome = "The plans now differ in cost, so cost is a criterion, which you can limit."
        return self._described(settle(pool, decision, plan), f"Brought in “{title}”", outcome)

    def _with_enough_plans(
        self, pool: Pool, decision: DecisionSettings, wanted: int
    ) -> tuple[Pool, str]:
        """The pool, after a search if fewer plans than wanted are left, and a sentence on that."""
        left = len(pool.contenders(decision))
        if left >= wanted:
            return pool, ""
        try:
            grown, _ = self.searcher.search(self.state, pool, decision, None, self.seed)
        except InfeasibleError:
            if left:
                return pool, ""
            raise
        if not len(rows := grown.contenders(decision)):
            raise InfeasibleError(wording.why_none(pool, decision))
        if not (new := (rows >= len(pool.alternatives.plans)).sum()):
            return pool, ""
        few = f"Only {counted(left, 'known plan')}" if left else "No known plan"
        return grown, f"{few} fitted, so a search added {counted(new, 'new one')}."

    def _described(self, new: State, action: str, outcome: str = "") -> State:
        middle = new.beam.middle
        where = "still" if middle == self.state.beam.middle else "now"
        outcome = f"{outcome} The current plan is {where} plan {middle}.".strip()
        if where == "now" and new.pool.alternatives.origins[middle].startswith("policy:"):
            outcome += " It is a random draw: “Search here” will probably find a better one."
        return replace(new, action=action, outcome=outcome)
