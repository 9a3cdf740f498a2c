"""One placement problem: its data in the kernels' form, and the value of any plan."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from chargeplan.common.arguments import as_positions
from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.clock import Clock
from chargeplan.placement.solvers.catchments import Demand, assign, split_into_blocks, unassigned
from chargeplan.placement.solvers.land import Land
from chargeplan.placement.solvers.results import Placement
from chargeplan.placement.solvers.settings import Rules, as_demand
from chargeplan.placement.solvers.transport import Flows, transport
from chargeplan.placement.solvers.weber import Goal

_PENALTY = 1e5


@dataclass(frozen=True, eq=False)
class Plan:
    """New stations, as rows of x, y and cost, and what follows from them."""

    places: Floats
    flows: Flows  # existing stations come first here, so they win ties
    trips: Floats  # the length of each flow
    tolls: Floats
    cost: float
    distance: float
    longest: float
    idle: Ints  # rows of `places` that serve nobody
    violation: float  # 0 if feasible

    def value(self, cost_weight: float) -> float:
        return cost_weight * self.cost + self.distance

    def rank(self, cost_weight: float) -> tuple[float, float]:
        return self.violation, self.value(cost_weight)


@dataclass(frozen=True, eq=False)
class Run:
    """The best plan of one run, and rows of plans tried and the best feasible value so far."""

    plan: Plan
    history: list[tuple[int, float]]


class Model:
    """Demand, land and limits. With `only_sites`, stations stand on those places and no others."""

    def __init__(
        self, points: ArrayLike, weights: ArrayLike, rules: Rules, only_sites: Floats | None = None
    ) -> None:
        self.rules = rules
        self.points, self.weights = as_demand(points, weights)
        self._wanted = np.flatnonzero(self.weights)
        distinct, spot = np.unique(self.points[self._wanted], axis=0, return_inverse=True)
        order, starts, circles = split_into_blocks(distinct)
        self._spot_of = np.argsort(order)[spot]
        self.xy = distinct[order]
        self.spot_weights = np.bincount(self._spot_of, self.weights[self._wanted]).astype(float)
        self.total_weight = float(self.spot_weights.sum())
        existing = as_positions("existing", () if rules.existing is None else rules.existing)
        self.existing = np.column_stack([existing, np.zeros(len(existing))])
        self.first_new = len(existing)  # min_load binds from here; earlier phases count as new
        self.land = Land(rules, self.xy)
        self.movable = only_sites is None
        if only_sites is None:
            seats = self.land.nearest(self.xy)
            sites = self.land.trial_sites(seats)
        else:
            sites = only_sites
            seats = sites[KDTree(sites[:, :2]).query(self.xy)[1]]
        block = np.searchsorted(starts, KDTree(self.xy).query(sites[:, :2])[1], side="right") - 1
        self.sites = sites[np.argsort(block, kind="stable")]
        self.site_starts = np.searchsorted(np.sort(block), np.arange(len(starts)))
        self.site_tree = KDTree(self.sites[:, :2])
        self.seats: Ints = self.site_tree.query(seats[:, :2])[1]
        everything = np.vstack([self.xy, existing, sites[:, :2], self.land.low, self.land.high])
        self.size = float(np.hypot(*np.ptp(everything, axis=0))) + (rules.grid_step_m or 0) or 1.0
        spots = np.column_stack([self.xy, self.spot_weights])
        self.demand = Demand(spots, starts, circles, 4 * self.size)
        self.cost_weight = rules.w1 / rules.w2
        self.range_m = float(rules.max_range_m or math.inf)
        self.has_load_limits = bool(
            rules.max_load or rules.min_load or rules.load_tolerance is not None
        )
        self.work = 0

    def goal(self, cost_weight: float, range_m: float, tolerance: float = 0.0) -> Goal:
        """Penalties are so high that no saving in cost or distance pays for a violation."""
        cost_weight = cost_weight if self.land.costs_vary else 0.0
        dearest = cost_weight * self.land.highest_cost
        penalty = _PENALTY * (self.total_weight + dearest / range_m)
        idle_penalty = self.total_weight * self.size + dearest
        return Goal(float(cost_weight), float(range_m), penalty, idle_penalty, float(tolerance))

    def with_existing(self, places: Floats) -> Floats:
        return np.concatenate([self.existing, places])

    def highest_load(self, count: int) -> float:
        limit = min(self.total_weight, self.rules.max_load or math.inf)
        if self.rules.load_tolerance is None:
            return limit
        mean = self.total_weight / (count + len(self.existing))
        return min(limit, mean * (1 + self.rules.load_tolerance))

    def load_limits(self, count: int) -> tuple[Floats, Floats]:
        """The least and the most for each station, existing ones first."""
        low = np.full(len(self.existing) + count, float(self.rules.min_load or 0))
        low[: self.first_new] = 0
        return low, np.full(len(low), float(self.highest_load(count)))

    def evaluate(self, places: Floats, range_m: float, tolls: Floats | None = None) -> Plan:
        """Assign the demand to these new stations and the existing ones."""
        stations = self.with_existing(places)
        if not self.has_load_limits:
            state = unassigned(self.demand, len(stations))
            self.work += assign(self.demand, stations, state, self.goal(0, math.inf))
            return self.plan_by_nearest(places, state.nearest, range_m)
        low, high = self.load_limits(len(places))
        tolls = np.zeros(len(stations)) if tolls is None else tolls
        penalty = _PENALTY * len(self.xy)
        flows, tolls, work = transport(
            self.demand.spots, stations, low, high, tolls, float(range_m), penalty
        )
        self.work += work + 30_000
        return self._plan(places, flows, tolls, range_m)

    def plan_by_nearest(self, places: Floats, nearest: Ints, range_m: float) -> Plan:
        flows = Flows(np.arange(len(nearest)), nearest, self.spot_weights)
        return self._plan(places, flows, np.zeros(len(self.existing) + len(places)), range_m)

    def _plan(self, places: Floats, flows: Flows, tolls: Floats, range_m: float) -> Plan:
        stations = self.with_existing(places)
        dx = stations[:, 0][flows.station] - self.xy[:, 0][flows.spot]
        dy = stations[:, 1][flows.station] - self.xy[:, 1][flows.spot]
        trips = np.sqrt(dx * dx + dy * dy)
        is_idle = np.bincount(flows.station, minlength=len(stations))[len(self.existing) :] == 0
        if not self.movable:
            repeated = np.ones(len(places), bool)
            repeated[np.unique(places, axis=0, return_index=True)[1]] = False
            is_idle |= repeated
        idle, longest = np.flatnonzero(is_idle), float(trips.max())
        violation = float(len(idle))
        if longest > range_m:
            beyond = trips[trips > range_m] / range_m - 1
            violation += float((beyond * (beyond + 0.01)).sum()) + 1e-12
        self.work += 8 * len(trips) + 20_000
        distance = float((trips * flows.amount).sum())
        cost = math.fsum(places[:, 2])
        return Plan(places, flows, trips, tolls, cost, distance, longest, idle, violation)

    def result(self, runs: list[Run], clock: Clock) -> Placement:
        """The best of some feasible runs, in the caller's numbering of points and stations."""
        best = min(runs, key=lambda run: run.plan.value(self.cost_weight))
        plan, w1, w2 = best.plan, self.rules.w1, self.rules.w2
        stations = np.concatenate([plan.places, self.existing])[:, :2]
        column = (plan.flows.station - len(self.existing)) % len(stations)
        shares = csr_array(
            (plan.flows.amount / self.spot_weights[plan.flows.spot], (plan.flows.spot, column)),
            shape=(len(self.xy), len(stations)),
        )
        weights = csr_array(
            (self.weights[self._wanted], (self._wanted, self._spot_of)),
            shape=(len(self.points), len(self.xy)),
        )
        main = np.empty(len(self.xy), np.int64)
        rising = np.argsort(plan.flows.amount, kind="stable")
        main[plan.flows.spot[rising]] = column[rising]
        assignment = KDTree(stations).query(self.points)[1]
        assignment[self._wanted] = main[self._spot_of]
        objective = w1 * plan.cost + w2 * plan.distance
        history = [(tried, max(objective, w2 * value)) for tried, value in best.history]
        history.append((history[-1][0] + 1 if history else 1, objective))
        return Placement(
            stations=plan.places[:, :2].copy(),
            existing=self.existing[:, :2].copy(),
            station_costs=plan.places[:, 2].copy(),
            flows=weights @ shares,
            assignment=assignment,
            loads=np.bincount(column, plan.flows.amount, len(stations)).astype(float),
            cost=plan.cost,
            total_distance_m=plan.distance,
            mean_distance_m=plan.distance / self.total_weight,
            max_distance_m=plan.longest,
            objective=objective,
            run_objectives=tuple(w1 * run.plan.cost + w2 * run.plan.distance for run in runs),
            history=np.array(history, dtype=float),
            cut_short=clock.cut_short,
        )
