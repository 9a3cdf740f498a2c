"""Light Beam Search as a dialogue: each step gives a new dialogue, or an error and no change."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from chargeplan.errors import InputError
from chargeplan.explore.fronts import FrontFinder
from chargeplan.explore.plan_steps import PlanSteps
from chargeplan.explore.searching import Searcher
from chargeplan.explore.site_steps import SiteSteps
from chargeplan.explore.state import Pool, State, settle
from chargeplan.explore.steps import (
    Accept,
    Back,
    Enter,
    Improve,
    Mark,
    Move,
    Prefer,
    Search,
    Step,
    Weigh,
)
from chargeplan.explore.studies import equipped_studies, knowing_studies
from chargeplan.planning.asking import decision_of
from chargeplan.planning.planner import Planner
from chargeplan.planning.run import Run


@dataclass(frozen=True)
class Dialogue:
    """`steps` are all that were taken. `trail` has the start and the states not since undone.

    The `planner` searches in a run that has a plan with chargers, and the `searcher` in any other.
    """

    run: Run
    searcher: Searcher
    trail: tuple[State, ...]
    steps: tuple[Step, ...] = ()
    planner: Planner | None = None

    @property
    def state(self) -> State:
        return self.trail[-1]

    def warm(self) -> None:
        """Do ahead what makes later steps quick. Steps may be taken meanwhile, to the same end."""
        if self.planner:
            self.planner.warm()
        else:
            self.state.pool.fronts.prepare()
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

    def _next(self, step: Prefer | Weigh | Move | Mark | Improve | Search | Enter) -> State:
        seed = self.run.config.seed + len(self.steps)
        steps: SiteSteps | PlanSteps
        if self.planner:
            steps = PlanSteps(self.run, self.planner, self.state, seed)
        else:
            steps = SiteSteps(self.run, self.searcher, self.state, seed)
        match step:
            case Prefer():
                return steps.prefer(step)
            case Weigh():
                return steps.weigh(step)
            case Move():
                return steps.move(step)
            case Mark():
                return steps.mark(step)
            case Improve():
                return steps.improve(step)
            case Search():
                return steps.search(step)
            case Enter():
                return steps.enter(step)


def open_dialogue(run: Run, pinned: Iterable[str] = (), forbidden: Iterable[str] = ()) -> Dialogue:
    """Begin at the run's chosen plan, with its preferences and these site ids marked."""
    choice, decision = run.choice, run.config.decision
    pool = Pool(choice.sites, choice.alternatives, FrontFinder(choice.alternatives), {})
    if run.plan is None:
        pool = knowing_studies(pool, run.studies).marked(pinned, forbidden)
        state = settle(pool, decision)
        if state.beam.middle != choice.beam.middle:
            state = settle(pool, decision, choice.beam.middle)
        return Dialogue(run, Searcher(run), (replace(state, action="Start"),))
    rivals = run.plan.tables["rivals"]
    within_brief = rivals.loc[rivals["within_brief"], "alternative_id"]
    admitted = np.isin(np.arange(len(choice.alternatives.plans)), within_brief)
    pool = replace(pool, admitted=admitted, studies=equipped_studies(run.studies, rivals))
    state = State(
        pool=pool.marked(pinned, forbidden),
        decision=decision if run.dialogue_id else decision_of(run.config, run.methods),
        beam=choice.beam,
        moved=run.dialogue_id is not None,
        action="Start",
    )
    return Dialogue(run, Searcher(run), (state,), planner=Planner(run))
