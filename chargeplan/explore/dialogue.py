"""Light Beam Search as a dialogue: each step gives a new dialogue, or an error and no change."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from chargeplan.common.text import counted
from chargeplan.config.decision import DecisionSettings
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.explore import wording
from chargeplan.explore.rivals import Rivals
from chargeplan.explore.searching import Searcher
from chargeplan.explore.state import Pool, State, settle
from chargeplan.explore.steps import Accept, Back, Enter, Improve, Mark, Move, Prefer, Search, Step
from chargeplan.explore.studies import find_study, knowing_studies, with_study
from chargeplan.model.study import study_title
from chargeplan.planning.run import Run

# With fewer plans than this left by a pin there is little to choose from, so more are sought.
FEW_PLANS = 10


@dataclass(frozen=True)
class Dialogue:
    """`steps` are all that were taken. `trail` has the start and the states not since undone."""

    run: Run
    searcher: Searcher
    trail: tuple[State, ...]
    steps: tuple[Step, ...] = ()

    @property
    def state(self) -> State:
        return self.trail[-1]

    def warm(self) -> None:
        """Do ahead what makes later steps quick. Steps may be taken meanwhile, to the same end."""
        self.state.pool.rivals.prepare()
        self.searcher.warm()

    def after(self, step: Step) -> "Dialogue":
        """The dialogue one step on. The same steps on the same run always end at the same plan."""
        if isinstance(step, Accept):
            return replace(self, steps=(*self.steps, step))
        if not isinstance(step, Back):
            return self.with_state(step, self._next(step))
        if len(self.trail) == 1:
            raise InputError("This is the start: there is no step to take back.")
        return replace(self, trail=self.trail[:-1], steps=(*self.steps, step))

    def with_state(self, step: Step, state: State) -> "Dialogue":
        """The dialogue after a step that is known to lead to this state."""
        trail = self.trail
        if state.pool.alternatives is not self.state.pool.alternatives:
            trail = tuple(replace(old, pool=old.pool.sharing(state.pool)) for old in trail)
        return replace(self, trail=(*trail, state), steps=(*self.steps, step))

    @property
    def _seed(self) -> int:
        return self.run.config.seed + len(self.steps)

    def _next(self, step: Prefer | Move | Mark | Improve | Search | Enter) -> State:
        match step:
            case Prefer():
                return self._prefer(step)
            case Move():
                return self._move(step.plan)
            case Mark():
                return self._mark(step)
            case Improve():
                return self._improve()
            case Search():
                return self._search(step.stations)
            case Enter():
                return self._enter(step)

    def _prefer(self, step: Prefer) -> State:
        state, pool = self.state, self.state.pool
        decision = step.applied_to(state.decision)
        if decision == state.decision:
            raise InputError("These preferences are in force already.")
        least, most = pool.limits(decision)
        if (least > most).any():
            name = pool.alternatives.criteria[int(np.argmax(least > most))].name
            raise InputError(f"For “{name}”, “at least” is above “at most”. Change one.")
        pool, outcome = self._stocked(pool, decision, 1)
        stays = state.moved and _aims(decision) == _aims(state.decision)
        new = settle(pool, decision, state.beam.middle if stays else None)
        return self._told(new, wording.changes(state.decision, decision, pool), outcome)

    def _move(self, plan: int | None) -> State:
        pool, decision = self.state.pool, self.state.decision
        if plan is None:
            return self._told(settle(pool, decision), "Went to the best fit")
        if plan >= len(pool.alternatives.plans):
            last = len(pool.alternatives.plans) - 1
            raise InputError(f"There is no plan {plan}. They are numbered from 0 to {last}.")
        if reason := wording.why_excluded(pool, decision, plan):
            raise InfeasibleError(f"Plan {plan} {reason}.")
        return replace(settle(pool, decision, plan), action=f"Moved to plan {plan}")

    def _mark(self, step: Mark) -> State:
        state, before = self.state, self.state.pool
        [site] = before.positions([step.site])
        name = before.sites["name"].iloc[site]
        if before.sites["mandatory"].iloc[site]:
            raise InputError(f"“{name}” is mandatory in this run's settings, so it stays.")
        pinned = _with_or_without(before.pinned, site, wanted=step.kind == "pin")
        barred = _with_or_without(before.forbidden, site, wanted=step.kind == "forbid")
        done = {"pin": "pinned", "forbid": "forbidden", "free": "free"}[step.kind]
        if (pinned, barred) == (before.pinned, before.forbidden):
            raise InputError(f"“{name}” is {done} already.")
        pool, decision = replace(before, pinned=pinned, forbidden=barred), state.decision
        narrowed = (before.front & ~pool.allowed).any()
        pool, outcome = self._stocked(pool, decision, FEW_PLANS if narrowed else 1)
        stays = step.kind != "free" and pool.allowed[state.beam.middle]
        new = settle(pool, decision, state.beam.middle if stays else None)
        verb = {"pin": "Pinned", "forbid": "Forbade", "free": "Freed"}[step.kind]
        return self._told(new, f"{verb} “{name}”", outcome)

    def _improve(self) -> State:
        state = self.state
        pool, plan = self.searcher.improve(state, self._seed)
        if reason := wording.why_excluded(pool, state.decision, plan):
            raise InfeasibleError(f"A better plan was found, but it {reason}.")
        values = pool.alternatives.values
        better = counted((values[plan] != values[state.beam.middle]).sum(), "criterion", "criteria")
        outcome = f"Plan {plan} is better on {better} and worse on none."
        if state.beam.middle in pool.studies.values():
            outcome += " It uses candidate car parks only, and ignores that study's own aim."
        new = settle(pool, state.decision, plan)
        return replace(new, action=f"Improved plan {state.beam.middle}", outcome=outcome)

    def _search(self, stations: int | None) -> State:
        state, decision = self.state, self.state.decision
        stations = None if stations == len(state.plan) else stations
        pool, found = self.searcher.search(state, state.pool, decision, stations, self._seed)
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
        return self._told(settle(pool, decision, found[0] if stations else None), action, outcome)

    def _enter(self, step: Enter) -> State:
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
        return self._told(settle(pool, decision, plan), f"Brought in “{title}”", outcome)

    def _stocked(self, pool: Pool, decision: DecisionSettings, wanted: int) -> tuple[Pool, str]:
        """The pool, after a search if fewer plans than wanted are left, and a sentence on that."""
        left = len(pool.contenders(decision))
        if left >= wanted:
            return pool, ""
        try:
            grown, _ = self.searcher.search(self.state, pool, decision, None, self._seed)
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

    def _told(self, new: State, action: str, outcome: str = "") -> State:
        middle = new.beam.middle
        where = "still" if middle == self.state.beam.middle else "now"
        outcome = f"{outcome} The current plan is {where} plan {middle}.".strip()
        if where == "now" and new.pool.alternatives.origins[middle].startswith("policy:"):
            outcome += " It is a random draw: “Search here” will probably find a better one."
        return replace(new, action=action, outcome=outcome)


def open_dialogue(run: Run, pinned: Iterable[str] = (), forbidden: Iterable[str] = ()) -> Dialogue:
    """Begin at the run's chosen plan, with its preferences and these site ids marked."""
    choice = run.choice
    pool = Pool(choice.sites, choice.alternatives, Rivals(choice.alternatives), {})
    pool = knowing_studies(pool, run.studies).marked(pinned, forbidden)
    state = settle(pool, run.config.decision)
    if state.beam.middle != choice.beam.middle:
        state = settle(pool, run.config.decision, choice.beam.middle)
    return Dialogue(run, Searcher(run), (replace(state, action="Start"),))


def _with_or_without(sites: tuple[int, ...], site: int, *, wanted: bool) -> tuple[int, ...]:
    return tuple(sorted({*sites, site} if wanted else {*sites} - {site}))


def _aims(decision: DecisionSettings) -> dict[str, tuple[float | None, ...]]:
    """The preferences that decide the middle point, which thresholds do not."""
    aims = {n: (w.aspiration, w.reservation, w.min, w.max) for n, w in decision.criteria.items()}
    return {name: aim for name, aim in aims.items() if aim != (None,) * 4}
