"""The steps of a dialogue on a plan with chargers and years. The brief and the terms hold."""

from dataclasses import dataclass, replace

import numpy as np

from chargeplan.common.arrays import Mask
from chargeplan.common.text import counted
from chargeplan.config.decision import DecisionSettings
from chargeplan.decision.alternatives import minimised
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.explore import plan_wording, wishes, wording
from chargeplan.explore.state import Pool, State, settle
from chargeplan.explore.steps import Enter, Improve, Mark, Move, Prefer, Search, Weigh
from chargeplan.explore.studies import find_study
from chargeplan.model.study import study_title
from chargeplan.planning.marking import Marks
from chargeplan.planning.planner import Found, Planner
from chargeplan.planning.run import Run


def marks_of(pool: Pool) -> Marks:
    return Marks(pool.pinned, pool.forbidden, pool.stations)


def known_in(state: State) -> Found:
    assert state.pool.admitted is not None
    return Found(state.pool.alternatives, state.pool.admitted, state.beam.middle)


def _holding(pool: Pool, found: Found) -> Pool:
    return replace(pool, alternatives=found.alternatives, admitted=found.admitted)


@dataclass(frozen=True)
class PlanSteps:
    """Each step leads from `state` to the next one, or raises an error."""

    run: Run
    planner: Planner
    state: State
    seed: int

    def prefer(self, step: Prefer) -> State:
        state, decision = self.state, wishes.preferred(self.state, step)
        action = wording.changes(state.decision, decision, state.pool)
        if wishes.has_same_aims(decision, state.decision):
            return self._at(state.pool, decision, state.beam.middle, action, moved=state.moved)
        pool = self._searched(state.pool, decision)
        return self._at(pool, decision, self._best(pool, decision), action, moved=False)

    def weigh(self, step: Weigh) -> State:
        state, decision = self.state, wishes.weighed(self.state, step)
        pool = self._searched(state.pool, decision)
        criteria = pool.alternatives.criteria
        column = criteria.index(wishes.criterion_named(pool, step.criterion))
        action, current = wording.weighed(criteria[column], step), state.beam.middle
        better = None
        if step.matters == "more":
            gains = pool.better_than(current, column)[self._best(pool, decision)]
            if not gains and (urging := wishes.pressing(state, decision, criteria[column])):
                pool = self._searched(pool, urging)
            better = pool.better_than(current, column)
            fitting = pool.eligible & pool.within(decision)
            # Other sites are no help to the planner unless they do better on this very criterion.
            if fitting[current] and not (fitting & better).any():
                new = self._at(pool, decision, current, action, moved=state.moved)
                return replace(new, outcome=f"No plan found does better on it. {new.outcome}")
        new = self._at(pool, decision, self._best(pool, decision, better), action, moved=False)
        return replace(new, outcome=f"{wording.effect(state, new, column)} {new.outcome}")

    def move(self, step: Move) -> State:
        state, pool, plan = self.state, self.state.pool, step.plan
        if plan is None:
            best = self._best(pool, state.decision)
            return self._at(pool, state.decision, best, "Went to the best fit", moved=False)
        wording.check_number(pool, plan)
        title, action = f"Plan {plan}", f"Moved to plan {plan}"
        if not pool.alternatives.is_equipped[plan]:
            origin = "siting:drawn" if pool.alternatives.is_drawn[plan] else "siting:optimised"
            sites = pool.alternatives.plans[plan].astype(np.int64)
            found = self.planner.equip(known_in(state), origin, sites, marks_of(pool))
            title, action = f"With chargers, plan {plan}", f"Gave plan {plan} chargers"
            pool, plan = _holding(pool, found), found.plan
        return self._moved(pool, plan, title, action)

    def enter(self, step: Enter) -> State:
        """Every study's plan has had chargers since the run, so this only moves to it."""
        pool, title = self.state.pool, study_title(step.study)
        find_study(self.run, step.study)
        if step.study not in pool.studies:
            raise InputError(f"“{title}” builds no new station, so it is not a plan to choose.")
        return self._moved(pool, pool.studies[step.study], f"“{title}”", f"Moved to “{title}”")

    def mark(self, step: Mark) -> State:
        state, decision, current = self.state, self.state.decision, self.state.beam.middle
        pool, site = wishes.marked(state.pool, step)
        action = wording.marked(pool, site, step)
        if step.kind == "free":
            pool = self._searched(pool, decision)
            return self._at(pool, decision, self._best(pool, decision), action, moved=False)
        if pool.allowed[current]:
            return self._at(pool, decision, current, action, moved=state.moved)
        search = self.planner.replace_lost if step.kind == "forbid" else self.planner.make_room
        found = search(known_in(state), decision, marks_of(pool), self.seed)
        pool, plan = _holding(pool, found), found.plan
        if reason := wording.why_excluded(pool, decision, plan):
            pool = self._searched(pool, decision)
            new = self._at(pool, decision, self._best(pool, decision), action, moved=False)
            return replace(new, outcome=f"The nearest plan {reason}. {new.outcome}")
        return self._at(pool, decision, plan, action, moved=True)

    def improve(self, _: Improve) -> State:
        state, pool, current = self.state, self.state.pool, self.state.beam.middle
        found = self.planner.improve(known_in(state), state.decision, marks_of(pool), self.seed)
        pool, alternatives = _holding(pool, found), found.alternatives
        rows = pool.contenders(state.decision)
        loss = minimised(alternatives.criteria, alternatives.values[[current, *rows]])
        # Demand that is served beyond the target is no aim of the search.
        if self.run.plan and not self.run.plan.trades_demand:
            loss = np.delete(loss, -2, axis=1)
        better = rows[(loss[1:] <= loss[0]).all(axis=1) & (loss[1:] < loss[0]).any(axis=1)]
        if not len(better):
            raise InfeasibleError(
                "The search found no plan that is better on one criterion and no worse on any, "
                "cost included. To gain on one you must give on another: say which matters more."
            )
        among = np.isin(np.arange(len(alternatives.plans)), better)
        plan = self._best(pool, state.decision, among)
        return self._at(pool, state.decision, plan, f"Improved plan {current}", moved=True)

    def search(self, step: Search) -> State:
        state, pool, action = self.state, self.state.pool, "Searched here"
        if step.stations not in (None, len(state.plan)):
            pool = replace(pool, stations=step.stations)
            action = f"Searched with {counted(step.stations or 0, 'station')}"
        pool = self._searched(pool, state.decision)
        plan = self._best(pool, state.decision)
        new = self._at(pool, state.decision, plan, action, moved=False)
        if plan == state.beam.middle:
            return replace(new, outcome=f"It found no better plan. {new.outcome}")
        return new

    def _searched(self, pool: Pool, decision: DecisionSettings) -> Pool:
        assert pool.admitted is not None
        known = Found(pool.alternatives, pool.admitted, self.state.beam.middle)
        return _holding(pool, self.planner.search(known, decision, marks_of(pool), self.seed))

    def _best(self, pool: Pool, decision: DecisionSettings, among: Mask | None = None) -> int:
        """The best fit, if possible `among` these plans."""
        fitting = pool.eligible & pool.within(decision)
        if not fitting.any():
            raise InfeasibleError(wording.why_none(pool, decision))
        if among is not None and (fitting & among).any():
            fitting &= among
        return self.planner.best(pool.alternatives, fitting, decision)

    def _moved(self, pool: Pool, plan: int, title: str, action: str) -> State:
        """A plan may cost more than the premium allows, but must keep the rest of the brief."""
        reason = wording.why_excluded(pool, self.state.decision, plan)
        if not (reason or pool.eligible[plan]):
            breach = self.planner.breach(pool.alternatives, plan, marks_of(pool))
            reason = breach and plan_wording.BREACHES[breach]
        if reason:
            raise InfeasibleError(f"{title} {reason}.")
        return self._at(pool, self.state.decision, plan, action, moved=True)

    def _at(
        self, pool: Pool, decision: DecisionSettings, plan: int, action: str, *, moved: bool
    ) -> State:
        new = replace(settle(pool, decision, plan), moved=moved, action=action)
        return replace(new, outcome=plan_wording.what_changed(self.run, self.state, new))
