"""The joint search on a stored run, under the marks and weights that a planner sets while exploring."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chargeplan.common.arrays import Ints, Mask
from chargeplan.config.decision import DecisionSettings
from chargeplan.decision import Beam
from chargeplan.decision.alternatives import Alternatives
from chargeplan.errors import InfeasibleError
from chargeplan.model.plan import Plan
from chargeplan.planning.asking import stations_asked
from chargeplan.planning.baseline import find_baseline
from chargeplan.planning.brief import Baseline
from chargeplan.planning.case import Case, prepare_case
from chargeplan.planning.choosing import choose, schedule_of, score_equipped, with_equipped
from chargeplan.planning.equipping import Equipped
from chargeplan.planning.finishing import finish_plan
from chargeplan.planning.joint import Variation, bettered, cheapest_plan, search_jointly
from chargeplan.planning.run import Run

# Somebody is waiting, so a search gets this share of a run's work.
_EFFORT = 0.2


@dataclass(frozen=True)
class Marks:
    """Sites, as positions, that a plan must have or may not, and its number of new stations."""

    pinned: tuple[int, ...] = ()
    forbidden: tuple[int, ...] = ()
    stations: int | None = None


@dataclass(frozen=True)
class Replanned:
    """The alternatives with those just found. `admitted` marks all that keep the brief and marks."""

    alternatives: Alternatives
    admitted: Mask
    beam: Beam
    baseline: Baseline


class Planner:
    """For a run that has a plan. The same calls on the same run give the same plans."""

    def __init__(self, run: Run) -> None:
        self._run = run

    @cached_property
    def case(self) -> Case:
        """Built when first needed, which takes a few seconds."""
        run, choice = self._run, self._run.choice
        assert run.plan is not None
        only = run.plan.sites["site_id"] if run.config.sizing.brief.sites == "siting_plan" else None
        criteria = choice.alternatives.coverage_criteria
        stations = stations_asked(run.config, run.city, run.methods)
        return prepare_case(run.city, run.config, choice.sites, criteria, stations, only)

    def warm(self) -> None:
        """Build the case and load the compiled kernels, so that no step has to."""
        choice = self._run.choice
        self.replan(choice.alternatives, choice.beam.middle, self._run.config.decision, keep=True)

    def replan(
        self,
        alternatives: Alternatives,
        current: int,
        decision: DecisionSettings,
        marks: Marks | None = None,
        *,
        keep: bool = False,
        seed: int = 0,
    ) -> Replanned:
        """A plan for these preferences and marks, searched from the `current` alternative.

        With `keep`, the current plan's chargers stay wherever their site is not forbidden, and only
        what is lost is replaced.
        """
        case = self._marked(marks or Marks(), seed)
        known = {
            row: Equipped(str(alternatives.origins[row]), schedule_of(case, alternatives, row))
            for row in np.flatnonzero(alternatives.is_equipped).tolist()
        }
        if keep:
            case = _keeping(case, known[current].network)
        baseline = find_baseline(case.problem, case.brief, case.seeds)
        baseline = bettered(case, baseline, [*known.values()])
        variation = Variation("explored", share=2, begins=0.3)
        found = [search_jointly(case, baseline, decision, variation, [*known.values()])]
        if not keep and marks not in (None, Marks()):
            found.insert(0, cheapest_plan(case, baseline))
        values = score_equipped(self._run.city, case, found, self._run.config.siting.zone_shares)
        grown = with_equipped(alternatives, case, found, values)
        problem, admitted = case.brief.counted(case.problem), grown.is_equipped
        admitted[admitted] = [
            baseline.admits(problem, plan.network, decision.premium)
            for plan in (*known.values(), *found)
        ]
        return Replanned(grown, admitted, choose(case, grown, admitted, decision), baseline)

    def plan_of(
        self,
        alternatives: Alternatives,
        admitted: Mask,
        beam: Beam,
        decision: DecisionSettings,
        marks: Marks | None = None,
        baseline: Baseline | None = None,
    ) -> Plan:
        """The whole plan of the beam's middle point. Without a `baseline`, the run's own holds."""
        run, case = self._run, self._marked(marks or Marks(), seed=0)
        config = run.config.model_copy(update={"decision": decision})
        if baseline is None or baseline.settled_cost > case.problem.cost(case.problem.least):
            baseline = self._stored_baseline(alternatives, beam.middle, baseline)
        return finish_plan(run.city, config, case, baseline, alternatives, admitted, beam)

    def _stored_baseline(
        self, alternatives: Alternatives, plan: int, found: Baseline | None
    ) -> Baseline:
        """As much of the run's baseline as a finished plan quotes."""
        assert self._run.plan is not None
        figures, problem = self._run.plan.figures, self.case.problem
        network, years = schedule_of(self.case, alternatives, plan)[-1], problem.model.years
        short = (
            "budget" not in figures and (problem.served(network, years) < problem.model.need).any()
        )
        needed = figures.get("stations_needed", found.stations_needed if found else None)
        return Baseline(
            network=network,
            cost=figures["cheapest_cost"],
            years=years,
            served=problem.model.need,
            today=problem.model.need,
            settled_cost=0,
            budget=figures.get("budget"),
            falls_short=bool(short),
            stations_needed=int(needed) if short and needed else None,
            bound=figures.get("cost_bound", 0),
        )

    def _marked(self, marks: Marks, seed: int) -> Case:
        case = self.case
        pinned, forbidden = (self._mask(sites) for sites in (marks.pinned, marks.forbidden))
        problem, model = case.problem, case.problem.model
        for site in np.flatnonzero(pinned & ~problem.worked(model.ceiling)):
            raise InfeasibleError(
                f"“{case.sites['name'].iloc[site]}” has no room for a charger, or no demand in reach."
            )
        problem = replace(problem, forced=problem.forced | pinned).without_sites(forbidden)
        brief = replace(case.brief, effort=case.brief.effort * _EFFORT, seed=case.brief.seed + seed)
        if marks.stations is not None:
            brief = replace(brief, stations=(marks.stations, marks.stations))
        if (
            brief.stations
            and (forced := (problem.forced & problem.is_new).sum()) > brief.stations[1]
        ):
            raise InfeasibleError(
                f"{forced} sites are pinned or forced, but the plan is to have {brief.stations[1]} "
                "new stations. Free a site, or search with more stations."
            )
        return replace(case, problem=problem, brief=brief, seeds=case.seeds & ~forbidden)

    def _mask(self, sites: Sequence[int]) -> Mask:
        return np.isin(np.arange(self.case.problem.sites), sites)


def _keeping(case: Case, network: Ints) -> Case:
    """The case in which the network's chargers are settled, as far as they are still allowed."""
    problem = case.problem
    least = np.maximum(problem.least, np.minimum(network, problem.model.ceiling))
    problem = replace(problem, least=least, forced=problem.forced | problem.worked(least))
    return replace(case, problem=problem, seeds=problem.forced)
