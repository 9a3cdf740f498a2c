"""Where a dialogue stands: the plans, the rules that narrow them, and the beam among the rest."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from chargeplan.common.arrays import Floats, Mask
from chargeplan.config.decision import DecisionSettings, Preference
from chargeplan.decision import Beam, light_beam_search, pareto_mask
from chargeplan.decision.alternatives import Alternatives, minimised
from chargeplan.decision.plan_list import PlanList
from chargeplan.errors import InputError
from chargeplan.explore.fronts import FrontFinder

_NO_WISH = Preference()


@dataclass(frozen=True)
class Pool:
    """The plans, and the sites that they must have or lack, as positions in `sites`.

    `studies` gives the plan of each study that has entered. Where plans have chargers, `admitted`
    marks those within the brief, and `stations` is the number that the planner has asked for.
    """

    sites: GeoDataFrame
    alternatives: Alternatives
    fronts: FrontFinder
    studies: Mapping[str, int]
    pinned: tuple[int, ...] = ()
    forbidden: tuple[int, ...] = ()
    admitted: Mask | None = None
    stations: int | None = None

    @property
    def has_chargers(self) -> bool:
        return self.admitted is not None

    def worked(self, plan: int) -> NDArray[np.intp]:
        """The plan's new stations, and the existing ones that it extends."""
        if not self.alternatives.is_equipped[plan]:
            return self.alternatives.plans[plan]
        return np.unique(self.alternatives.equipment_of(plan)["site_no"]).astype(np.intp)

    @cached_property
    def allowed(self) -> Mask:
        """The plans with every pinned site and no forbidden one."""
        plans, equipment = self.alternatives.plans, self.alternatives.equipment
        allowed = np.ones(len(plans), bool)
        for site in (*self.pinned, *self.forbidden):
            has = np.zeros(len(plans), bool)
            has[plans.starts.searchsorted(np.flatnonzero(plans.members == site), "right") - 1] = 1
            if equipment is not None:
                has[equipment.loc[equipment["site_no"] == site, "alternative_id"]] = True
            allowed &= has if site in self.pinned else ~has
        return allowed

    @property
    def eligible(self) -> Mask:
        """The allowed plans that are within the brief, if there is one."""
        return self.allowed if self.admitted is None else self.allowed & self.admitted

    @cached_property
    def front(self) -> Mask:
        """The eligible plans that no eligible plan dominates."""
        if not self.has_chargers:
            return self.fronts.front(self.alternatives, self.allowed)
        front, values = self.eligible, self.alternatives.values
        front[front] = pareto_mask(minimised(self.alternatives.criteria, values[front]))
        return front

    def ids(self, sites: Iterable[int]) -> list[str]:
        return self.sites["site_id"].iloc[list(sites)].tolist()

    def positions(self, site_ids: Iterable[str]) -> tuple[int, ...]:
        known = {site_id: site for site, site_id in enumerate(self.sites["site_id"].tolist())}
        try:
            return tuple(sorted(known[site_id] for site_id in site_ids))
        except KeyError as error:
            raise InputError(f"This run has no site {error}.") from None

    def marked(self, pinned: Iterable[str], forbidden: Iterable[str]) -> "Pool":
        """The pool with these site ids marked, and no others."""
        marks = (self.positions(pinned), self.positions(forbidden))
        if marks == (self.pinned, self.forbidden):
            return self
        return replace(self, pinned=marks[0], forbidden=marks[1])

    def limits(self, decision: DecisionSettings) -> tuple[Floats, Floats]:
        """The least and the most that a plan may have on each criterion; NaN for no limit."""
        wishes = (decision.criteria.get(c.id, _NO_WISH) for c in self.alternatives.criteria)
        least, most = np.array([(wish.min, wish.max) for wish in wishes], float).T
        return least, most

    def within(self, decision: DecisionSettings) -> Mask:
        """The allowed plans that keep the limits."""
        within, values = self.allowed.copy(), self.alternatives.values
        for column, (least, most) in enumerate(zip(*self.limits(decision), strict=True)):
            if not (np.isnan(least) and np.isnan(most)):
                within &= ~((values[:, column] < least) | (values[:, column] > most))
        return within

    def better_than(self, plan: int, column: int) -> Mask:
        """The plans that beat this one on one criterion."""
        values = self.alternatives.values[:, column]
        if self.alternatives.criteria[column].maximised:
            return values > values[plan]
        return values < values[plan]

    def contenders(self, decision: DecisionSettings) -> NDArray[np.intp]:
        """The plans among which the middle point is chosen."""
        return np.flatnonzero(self.front & self.within(decision))

    def sharing(self, later: "Pool") -> "Pool":
        """The same pool, in the memory of one that grew from it."""
        own, grown, count = self.alternatives, later.alternatives, len(self.alternatives.plans)
        starts = grown.plans.starts[: count + 1]
        shared = replace(
            own,
            plans=PlanList(starts, grown.plans.members[: starts[-1]]),
            origins=grown.origins[:count],
            values=grown.values[:count, : len(own.criteria)],
            costs=grown.costs[:count],
        )
        pool = replace(self, alternatives=shared)
        vars(pool).update(allowed=self.allowed, front=self.front)
        return pool


@dataclass(frozen=True)
class State:
    """`moved` says that the middle point was picked, not computed from the preferences.

    `action` is the step that led here and `outcome` what came of it, both in plain words.
    """

    pool: Pool
    decision: DecisionSettings
    beam: Beam
    moved: bool
    action: str = ""
    outcome: str = ""

    @property
    def plan(self) -> NDArray[np.intp]:
        """The middle point's sites."""
        return self.pool.alternatives.plans[self.beam.middle]


def settle(pool: Pool, decision: DecisionSettings, centre: int | None = None) -> State:
    """The state around `centre` or, without one, around the best fit to the preferences."""
    values, criteria = pool.alternatives.values, pool.alternatives.criteria
    # With chargers the weights choose the plan, which is then its own aspiration point.
    aim = values[centre] if pool.has_chargers else None
    beam = light_beam_search(values, criteria, decision, pool.front, centre=centre, aim=aim)
    return State(pool, decision, beam, centre is not None)
