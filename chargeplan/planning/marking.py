"""A stored run's case, with the sites that a planner has pinned and forbidden since."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chargeplan.common.arrays import Mask
from chargeplan.errors import InfeasibleError
from chargeplan.planning.asking import stations_asked
from chargeplan.planning.baseline import as_baseline, find_baseline
from chargeplan.planning.brief import Baseline
from chargeplan.planning.case import Case, prepare_case
from chargeplan.planning.choosing import schedule_of
from chargeplan.planning.joint import CHEAPEST
from chargeplan.planning.run import Run

# Somebody is waiting, so a search gets this share of a run's work.
_EFFORT = 0.2


@dataclass(frozen=True)
class Marks:
    """Sites, as positions, that a plan must have or may not, and its number of new stations."""

    pinned: tuple[int, ...] = ()
    forbidden: tuple[int, ...] = ()
    stations: int | None = None


class MarkedCases:
    """Builds a case when it is first needed, which takes a few seconds, and keeps it."""

    def __init__(self, run: Run) -> None:
        assert run.plan is not None
        self._run, self._plan = run, run.plan
        self._prepared: dict[tuple[int, ...], Case] = {}
        self._baselines: dict[Marks, Baseline] = {}
        self._building = threading.Lock()

    def case(self, marks: Marks, seed: int) -> Case:
        case = self._forcing(())
        pinned, forbidden = (_mask(case, sites) for sites in (marks.pinned, marks.forbidden))
        # Only a forced site gets a charger where there is no demand in reach.
        if (idle := pinned & ~case.problem.worked(case.problem.model.ceiling)).any():
            case = self._forcing(tuple(np.flatnonzero(idle).tolist()))
        problem = case.problem
        if (full := pinned & ~problem.worked(problem.model.ceiling)).any():
            name = case.sites["name"].iloc[int(full.argmax())]
            raise InfeasibleError(f"“{name}” has no room for a charger under this run's settings.")
        problem = replace(problem, forced=problem.forced | pinned).without_sites(forbidden)
        brief = replace(case.brief, effort=case.brief.effort * _EFFORT, seed=case.brief.seed + seed)
        if marks.stations is not None:
            brief = replace(brief, stations=(marks.stations, marks.stations))
        _check_count(
            brief.stations, problem.forced & problem.is_new, problem.opened(problem.model.ceiling)
        )
        return replace(case, problem=problem, brief=brief, seeds=(case.seeds | pinned) & ~forbidden)

    def baseline(self, marks: Marks) -> Baseline:
        """The best plan by cost and demand alone: the run's own, while the marks leave it."""
        if marks not in self._baselines:
            case = self.case(marks, seed=0)
            found = self._stored_baseline(case) if marks.stations is None else None
            self._baselines[marks] = found or find_baseline(case.problem, case.brief, case.seeds)
        return self._baselines[marks]

    def _stored_baseline(self, case: Case) -> Baseline | None:
        alternatives, figures = self._run.choice.alternatives, self._plan.figures
        problem, model = case.problem, case.problem.model
        cheapest = np.flatnonzero(alternatives.origins == CHEAPEST)[-1]
        network = schedule_of(case, alternatives, cheapest)[-1]
        # An accepted run's cheapest plan was found under marks that may since have gone.
        if self._run.dialogue_id or not case.brief.counted(problem).keeps_terms(network):
            return None
        if self._plan.trades_demand:
            baseline = as_baseline(problem, network, [model.years[-1]])
        else:
            years = model.binding(model.years)
            baseline = replace(as_baseline(problem, network, years), served=model.need[years])
        needed = figures.get("stations_needed")
        return replace(
            baseline,
            budget=figures.get("budget"),
            falls_short="falls_short" in figures,
            stations_needed=None if needed is None else int(needed),
            bound=figures.get("cost_bound", 0),
        )

    def _forcing(self, forced: tuple[int, ...]) -> Case:
        with self._building:
            if forced not in self._prepared:
                self._prepared[forced] = self._prepare(forced)
            return self._prepared[forced]

    def _prepare(self, forced: tuple[int, ...]) -> Case:
        run, sites = self._run, self._run.choice.sites
        sites = sites.assign(mandatory=sites["mandatory"] | np.isin(np.arange(len(sites)), forced))
        if run.config.sizing.brief.sites == "siting_plan":
            only, stations = self._plan.sites["site_id"], None
        else:
            only, stations = None, stations_asked(run.config, run.city, run.methods)
        criteria = run.choice.alternatives.coverage_criteria
        case = prepare_case(run.city, run.config, sites, criteria, stations, only)
        # A plan that was accepted with another number of stations goes on with that number.
        asked, count = case.brief.stations, self._plan.new_stations
        if run.dialogue_id and asked and not asked[0] <= count <= asked[1]:
            return replace(case, brief=replace(case.brief, stations=(count, count)))
        return case


def _mask(case: Case, sites: Sequence[int]) -> Mask:
    return np.isin(np.arange(case.problem.sites), sites)


def _check_count(stations: tuple[int, int] | None, forced: Mask, usable: Mask) -> None:
    if stations and forced.sum() > stations[1]:
        raise InfeasibleError(
            f"{forced.sum():,} sites are pinned or forced, but the plan is to have {stations[1]:,} "
            "new stations. Free a site, or search with more stations."
        )
    if stations and usable.sum() < stations[0]:
        raise InfeasibleError(
            f"The plan is to have {stations[0]:,} new stations, but only {usable.sum():,} sites "
            "can take one. Search with fewer stations."
        )
