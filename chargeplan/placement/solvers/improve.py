"""Local search on one plan, with or without limits on load."""

import math

import numpy as np
from numpy.random import Generator

from chargeplan.common.arrays import Floats, Ints
from chargeplan.placement.solvers.catchments import assign, mark_near, unassigned
from chargeplan.placement.solvers.descent import descend, make_scratch
from chargeplan.placement.solvers.model import Model, Plan
from chargeplan.placement.solvers.terrain import MAX_OPTIONS
from chargeplan.placement.solvers.weber import Goal, settle_all

_NO_KICKS = np.empty((0, 2), np.int64)
_SITES_PER_STATION = 12


class LocalSearch:
    """Improves plans for one weight of cost and one range."""

    def __init__(self, model: Model, rng: Generator, cost_weight: float, range_m: float) -> None:
        self.model, self.rng, self.cost_weight, self.range_m = model, rng, cost_weight, range_m

    def improve(self, places: Floats, parent: Plan | None = None, kicks: int = 0) -> Plan:
        """Descend from `places`. Where they equal the parent's, they are taken as settled."""
        model, rng = self.model, self.rng
        if model.has_load_limits and parent is not None and rng.random() < 0.85:
            # Swaps are blind to loads, so on every child they would undo what the limits ask for.
            return self._alternate(places, precision=1e-3, rounds=30, parent=parent)
        changed = None if parent is None else _differences(places, parent.places)
        trials = (
            _NO_KICKS if parent is None or not kicks else self._draw_kicks(parent, places, kicks)
        )
        if self.range_m < math.inf and rng.random() < 0.5:
            # A soft penalty lets the search cross infeasible plans on its way to better ones.
            softness = 10 ** rng.uniform(-6.5, -4)
            places, _ = self._descend(
                places, changed, trials, precision=1e-4, passes=30, softness=softness
            )
            changed, trials = None, _NO_KICKS
        places, nearest = self._descend(places, changed, trials, precision=2e-5, passes=30)
        if model.has_load_limits:
            places = self._even_out(places, nearest)
            return self._alternate(places, precision=1e-3, rounds=30, parent=parent)
        return model.plan_by_nearest(places, nearest, self.range_m)

    def settle(self, plan: Plan, precision: float) -> Plan:
        """Move the stations without swapping any."""
        if self.model.has_load_limits:
            return self._alternate(plan.places, max(precision, 1e-6), rounds=60, parent=None)
        places, nearest = self._descend(plan.places, None, _NO_KICKS, precision, passes=0)
        return self.model.plan_by_nearest(places, nearest, self.range_m)

    def polish(self, plan: Plan) -> Plan:
        """Spend on the last digits, which the search leaves alone."""
        return min(plan, self.settle(plan, 1e-11), key=lambda one: one.rank(self.cost_weight))

    def draw_sites(self, plan: Plan, count: int) -> Ints:
        """Trial sites, mostly where the plan makes much demand travel far."""
        model, rng = self.model, self.rng
        need = plan.flows.amount * (plan.trips + np.abs(plan.tolls)[plan.flows.station])
        if plan.longest > self.range_m:
            need = need + (plan.trips > self.range_m) * need.mean() * 20
        total = np.cumsum(need)
        flow = np.searchsorted(total, rng.random(count) * total[-1])
        anywhere = rng.integers(len(model.sites), size=count)
        return np.where(rng.random(count) < 0.7, model.seats[plan.flows.spot[flow]], anywhere)

    def _even_out(self, places: Floats, nearest: Ints) -> Floats:
        """Draw stations to overloaded catchments, and from underloaded ones, by reweighting.

        Swaps then shift stations across the city, which is far cheaper than by transportation.
        """
        model, spots = self.model, self.model.demand.spots.copy()
        low, high = model.load_limits(len(places))
        for _ in range(self.rng.integers(2, 9)):
            loads = np.bincount(nearest, model.spot_weights, len(low))
            pressure = loads[nearest] / loads.clip(low, high)[nearest]
            if (pressure == 1).all():
                break
            spots[:, 2] *= pressure.clip(0.5, 2) ** 0.5
            places, nearest = self._descend(
                places, None, _NO_KICKS, precision=1e-3, passes=3, spots=spots
            )
        return places

    def _draw_kicks(self, parent: Plan, places: Floats, count: int) -> Ints:
        station = len(self.model.existing) + self.rng.integers(len(places), size=count)
        station[self.rng.random(count) < 0.6] = -1
        return np.column_stack([self.draw_sites(parent, count), station])

    def _goal(self, distance: float, n_stations: int, precision: float) -> Goal:
        return self.model.goal(self.cost_weight, self.range_m, precision * distance / n_stations)

    def _descend(
        self,
        places: Floats,
        changed: Floats | None,
        kicks: Ints,
        precision: float,
        passes: int,
        softness: float = 1.0,
        spots: Floats | None = None,
    ) -> tuple[Floats, Ints]:
        model = self.model
        demand = model.demand if spots is None else model.demand._replace(spots=spots)
        stations, fixed = model.with_existing(places), len(model.existing)
        state = unassigned(demand, len(stations))
        goal = self._goal(distance=0, n_stations=1, precision=0)
        goal = goal._replace(penalty=goal.penalty * softness)
        model.work += assign(demand, stations, state, goal) + 60_000
        travelled = np.minimum(state.trips[:, 0], model.spot_weights * self.range_m).sum()
        goal = goal._replace(tolerance=float(precision * travelled / len(stations)))
        state.fresh[:] = changed is None
        for x, y in () if changed is None else changed:
            mark_near(demand.circles, state.reach, x, y, state.fresh)
        state.unsettled[:] = False
        state.unsettled[state.nearest[np.repeat(state.fresh, np.diff(demand.starts))]] = True
        stride = max(1, len(model.sites) // (_SITES_PER_STATION * len(stations) + 50))
        rounds = 40 if passes else 300
        model.work += descend(
            demand,
            stations,
            fixed,
            state,
            model.land.terrain,
            model.sites,
            model.site_starts,
            goal,
            scratch=make_scratch(len(demand.spots), len(stations)),
            kicks=kicks,
            rounds=rounds if model.movable else 0,
            passes=passes,
            stride=stride if model.movable else 1,
            offset=int(self.rng.integers(1 << 30)),
        )
        return stations[fixed:], state.nearest

    def _alternate(
        self, places: Floats, precision: float, rounds: int, parent: Plan | None
    ) -> Plan:
        """Alternate the transportation problem and moving the stations (Cooper 1972)."""
        model, weight, fixed = self.model, self.cost_weight, len(self.model.existing)
        to_beat, tolls = math.inf, None
        if parent is not None and not parent.violation:
            gaps = model.with_existing(places)[:, None] - model.with_existing(parent.places)
            tolls = parent.tolls[(gaps[..., :2] ** 2).sum(axis=2).argmin(axis=1)]
            to_beat = parent.value(weight) if len(parent.places) == len(places) else math.inf
        plan = model.evaluate(places, self.range_m, tolls)
        options = np.empty((MAX_OPTIONS, 2))
        for _ in range(rounds):
            places, flows = plan.places.copy(), plan.flows
            goal = self._goal(plan.distance, fixed + len(places), precision)
            if model.movable:
                served = np.column_stack([model.xy[flows.spot], flows.amount])
                starts = np.searchsorted(flows.station, fixed + np.arange(len(places) + 1))
                fine = goal._replace(tolerance=goal.tolerance / 100)
                model.work += settle_all(served, starts, places, model.land.terrain, fine, options)
            if len(plan.idle):
                places[plan.idle] = model.sites[self.draw_sites(plan, len(plan.idle))]
            after = model.evaluate(places, self.range_m, None if plan.violation else plan.tolls)
            if after.rank(weight) >= plan.rank(weight):
                break
            gain = plan.value(weight) - after.value(weight)
            mending = after.violation < 0.98 * plan.violation
            plan = after
            if not mending and (gain <= goal.tolerance or plan.value(weight) - 6 * gain > to_beat):
                break
        return plan


def _differences(places: Floats, others: Floats) -> Floats:
    """The positions that only one of two plans has."""
    odd = np.setxor1d(places[:, 0] + 1j * places[:, 1], others[:, 0] + 1j * others[:, 1])
    return np.column_stack([odd.real, odd.imag])
