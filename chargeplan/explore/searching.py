"""New plans for a dialogue, from the library's optimiser, under the planner's pins and limits."""

import math
import threading
from dataclasses import replace

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.geometry import centres
from chargeplan.common.text import counted
from chargeplan.config.decision import DecisionSettings, Preference
from chargeplan.decision import pareto_mask
from chargeplan.decision.alternatives import OPTIMISED
from chargeplan.errors import InfeasibleError
from chargeplan.explore.fronts import refiltered, unfiltered
from chargeplan.explore.state import Pool, State
from chargeplan.model.criteria import COST, signs
from chargeplan.optimise import Space, improve_plan, search_here
from chargeplan.planning.run import Run
from chargeplan.scoring.coverage import CoverageModel, build_coverage
from chargeplan.scoring.plans import score_plans
from chargeplan.siting.policies import stratify

_STARTS = 200
# Stored geometry has been through longitude and latitude, so a rebuilt model is this far off.
_DRIFT = 1e-7


class Searcher:
    """Holds the run's coverage model, which is built when it is first needed."""

    def __init__(self, run: Run) -> None:
        self._run, self._settings = run, run.config.siting
        self._candidates = run.choice.sites[run.choice.sites["origin"].isna()]
        self._model: CoverageModel | None = None
        self._building = threading.Lock()

    @property
    def model(self) -> CoverageModel:
        with self._building:
            if self._model is None:
                criteria = self._run.choice.alternatives.coverage_criteria
                sites, shares = centres(self._candidates), self._settings.zone_shares
                self._model = build_coverage(self._run.city, sites, criteria, shares)
            return self._model

    def warm(self) -> None:
        """Build the model and load the compiled kernels, so that no step has to."""
        pareto_mask(np.eye(2))
        count = min(len(self._run.choice.chosen), len(self._candidates))
        sites = self._candidates.assign(mandatory=False)
        space = Space(stratify(sites, self._settings.candidates.group_names, count))
        values = score_plans(self.model, np.arange(count)[None])[0]
        improve_plan(self.model, space, values, effort=1e-3)

    def search(
        self, state: State, pool: Pool, decision: DecisionSettings, stations: int | None, seed: int
    ) -> tuple[Pool, list[int]]:
        """The pool with plans near the aspiration, and those plans, nearest first.

        Where `decision` has no point of its own, that of `state` holds.
        """
        criteria = pool.alternatives.coverage_criteria
        width, wishes = len(criteria), [decision.criteria.get(c.id, Preference()) for c in criteria]
        given = np.array([(wish.aspiration, wish.reservation) for wish in wishes], float).T
        usual = np.array([state.beam.aspiration, state.beam.reservation])[:, :width]
        aspiration, reservation = np.where(np.isnan(given), usual, given)
        least, most = pool.limits(decision)
        if stations is None:
            budget = most[-1] if COST in pool.alternatives.criteria else np.nan
            stations = self._affordable(len(state.plan), budget)
        plans = search_here(
            self.model,
            self._space(pool, stations),
            aspiration,
            reservation,
            minima=least[:width],
            maxima=most[:width],
            starts=self._starts(state, aspiration, abs(reservation - aspiration)),
            seed=seed,
        )
        return self._joined(state, pool, plans)

    def improve(self, state: State, seed: int) -> tuple[Pool, int]:
        """The pool with a plan that dominates the middle point, and that plan."""
        pool, middle, plan = state.pool, state.beam.middle, state.plan
        own = plan[plan < len(self._candidates)]
        values = pool.alternatives.coverage_values[middle]
        if len(own) == len(plan):
            values = score_plans(self.model, plan[None])[0]
        stations = self._affordable(len(plan), pool.alternatives.costs[middle])
        found = improve_plan(self.model, self._space(pool, stations), values, start=own, seed=seed)
        if found.plan is not None:
            pool, [row] = self._joined(state, pool, found.plan[None])
            if row != middle:
                return pool, row
        verdict = "There is no plan" if found.proven else "The search found no plan"
        raise InfeasibleError(
            f"{verdict} of {counted(stations, 'station')} that is better on one criterion and no "
            "worse on any. To gain on one you must give on another: try a neighbour."
        )

    def _affordable(self, stations: int, budget: float) -> int:
        each = self._settings.station_cost
        if each and budget < each * stations:
            stations = math.floor(budget / each)
        if stations < 1:
            raise InfeasibleError(f"A station costs {each:,.0f}, so {budget:,.0f} buys none.")
        return min(stations, len(self._candidates))

    def _space(self, pool: Pool, stations: int) -> Space:
        count, settings = len(self._candidates), self._settings
        if foreign := [site for site in pool.pinned if site >= count]:
            raise InfeasibleError(
                f"The search builds only on candidate car parks, and the pinned site "
                f"“{pool.sites['name'].iloc[foreign[0]]}” is not one. Unpin it to search."
            )
        mandatory = int(self._candidates["mandatory"].sum())
        if not mandatory <= stations <= count:
            raise InfeasibleError(
                f"The search can make plans of {max(mandatory, 1):,} to {count:,} stations, not of "
                f"{stations:,}: there are {counted(count, 'candidate car park')}"
                + (f", and {mandatory:,} must be in every plan." if mandatory else ".")
            )
        groups = settings.candidates.group_names
        strata = stratify(self._candidates, groups, stations, settings.quotas)
        return Space(strata, pool.pinned, tuple(site for site in pool.forbidden if site < count))

    def _starts(self, state: State, aspiration: Floats, scale: Floats) -> Ints:
        """The middle point and the known plans nearest to the aspiration, on candidates only."""
        alternatives, rows = state.pool.alternatives, np.flatnonzero(state.pool.front)
        sign = signs(alternatives.coverage_criteria)
        short = sign * (aspiration - alternatives.coverage_values[rows])
        distance = (short / np.where(scale > 0, scale, np.inf)).max(axis=1)
        nearest = rows[np.argsort(distance, kind="stable")[:_STARTS]]
        plans = alternatives.plans.padded(np.append(state.beam.middle, nearest)).astype(np.int64)
        plans[plans >= len(self._candidates)] = -1
        return plans[(plans >= 0).any(axis=1)]

    def _joined(self, state: State, pool: Pool, plans: Ints) -> tuple[Pool, list[int]]:
        if not len(plans):
            return pool, []
        known = pool.alternatives
        values = score_plans(self.model, plans)
        # Drift must not pass for a difference, least of all where all plans agree.
        rivals = known.coverage_values[known.is_pareto]
        for anchor in (rivals.min(0), rivals.max(0), known.coverage_values[state.beam.middle]):
            values = np.where(np.isclose(values, anchor, rtol=_DRIFT, atol=0), anchor, values)
        cost = plans.shape[1] * float(self._settings.station_cost)
        rows = [known.find(plan, cost) for plan in plans]
        new = [place for place, row in enumerate(rows) if row is None]
        costs = np.full(len(new), cost)
        grown = unfiltered(known).with_plans(plans[new], OPTIMISED, values[new], costs)
        grown = refiltered(known, grown)
        numbers = iter(range(len(known.plans), len(grown.plans)))
        found = [next(numbers) if row is None else row for row in rows]
        return (replace(pool, alternatives=grown) if new else pool), found
