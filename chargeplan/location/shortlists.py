"""Put a city's junctions and sites to the solvers: both models, or the fewest that cover."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from chargeplan.common.arrays import Ints, Mask
from chargeplan.common.text import counted
from chargeplan.config.location import LocationScenario
from chargeplan.errors import InfeasibleError
from chargeplan.location.catchments import Catchments
from chargeplan.location.solvers import Selection, fewest_stations, max_cover, p_median

P_MEDIAN, MAX_COVER, FEWEST = "p_median", "max_cover", "fewest_stations"
_CAPACITY_KEY = "location.capacity_vehicles_per_hour"


@dataclass(frozen=True)
class Shortlist:
    """One model's new sites, as columns. `traffic` passes them, each junction counted once."""

    model: str
    sites: Ints
    traffic: float
    gap: float
    optimal: bool
    cut_short: bool


@dataclass(frozen=True)
class Models:
    """The columns of `catchments` are the `candidates`, then all existing stations.

    The `mandatory` candidates are on every shortlist.
    """

    catchments: Catchments
    candidates: int
    mandatory: Ints
    scenario: LocationScenario
    seed: int

    @property
    def fixed(self) -> Ints:
        """The existing stations that the plan builds on."""
        last = len(self.catchments.passing) if self.scenario.existing else self.candidates
        return np.arange(self.candidates, last)

    def shortlist(self, model: str, length: int) -> Shortlist:
        free, given = self._free_and_given()
        return self._named(
            model, free, self._solve(model, free, given, length - len(self.mandatory))
        )

    def _free_and_given(self) -> tuple[Ints, Ints]:
        """The columns that a model may choose, and those that are open in any case."""
        free = np.setdiff1d(np.arange(self.candidates), self.mandatory)
        return free, np.concatenate([self.mandatory, self.fixed])

    def fewest(self, preferred: Mask, total: float) -> Shortlist:
        """Cover the scenario's share of the `total` demand, by preferred sites if they can."""
        share, weights = self.scenario.cover_share or 0, self.catchments.weights
        everywhere, given = self._free_and_given()
        for free in (everywhere[preferred[everywhere]], everywhere):
            covers = self.catchments.covers[:, np.concatenate([free, given])]
            most = weights[covers.sum(axis=1) > 0].sum()
            if most >= share * total * (1 - 1e-9):
                try:
                    target = min(share * total / weights.sum(), 1)
                    return self._named(FEWEST, free, self._solve(FEWEST, free, given, target))
                except InfeasibleError:
                    if free is everywhere:
                        raise
        raise InfeasibleError(
            f"location.cover_share asks for {share:.1%} of the traffic, but all "
            f"{counted(self.candidates, 'candidate')} together bring only {most / total:.1%} "
            f"within {self.scenario.radius_m:g} m ({most:,.0f} of {total:,.0f} vehicles an hour). "
            "Lower the share, raise location.radius_m or allow more candidates."
        )

    def check_capacity(self, count: int) -> None:
        """The p-median serves every vehicle, so the stations that stay must have room for all."""
        capacity, weights = self.scenario.capacity_vehicles_per_hour, self.catchments.weights
        stations = count + len(self.fixed)
        if capacity is None:
            return
        if capacity * stations < weights.sum():
            raise InfeasibleError(
                f"{counted(stations, 'station')} of {capacity:,.0f} vehicles an hour can take "
                f"{capacity * stations:,.0f}, but the junctions have {weights.sum():,.0f}. Raise "
                f"{_CAPACITY_KEY} above {weights.sum() / stations:,.0f}, plan more stations, or "
                "set location.model to max_cover."
            )
        if capacity < weights.max():
            raise InfeasibleError(
                f"The busiest junction has {weights.max():,.0f} vehicles an hour, and a station "
                f"takes only {capacity:,.0f}. Raise {_CAPACITY_KEY}, or set location.model to "
                "max_cover."
            )

    def assign(self, model: str, stations: Ints) -> Ints:
        """The column that serves each reachable junction within the capacities, or -1."""
        served_by = self._solve(model, stations[:0], stations, 0).assignment
        served_by = np.where(served_by < 0, -1, stations[served_by])
        return served_by[self.catchments.group] if model == P_MEDIAN else served_by

    def _solve(self, model: str, free: Ints, fixed: Ints, amount: Any) -> Selection:
        catchments, scenario = self.catchments, self.scenario
        columns, capacity = np.concatenate([free, fixed]), scenario.capacity_vehicles_per_hour
        options: dict[str, Any] = {
            "fixed": np.arange(len(free), len(columns)),
            "capacities": None if capacity is None else np.full(len(columns), capacity),
            "method": scenario.method,
            "time_limit_s": scenario.time_limit_s,
            "seed": self.seed,
        }
        try:
            if model == P_MEDIAN:
                distance_m = _finite(catchments.distance_m[:, columns])
                return p_median(distance_m, catchments.group_weights, amount, **options)
            solver = fewest_stations if model == FEWEST else max_cover
            covers: csr_array = catchments.covers[:, columns]
            return solver(covers, catchments.weights, amount, **options)
        except InfeasibleError as error:
            if capacity is None:
                raise
            raise InfeasibleError(f"{_CAPACITY_KEY} is {capacity:,.0f}. {error}") from None

    def _named(self, model: str, free: Ints, selection: Selection) -> Shortlist:
        sites = np.concatenate([self.mandatory, free[selection.sites]])
        once = np.unique(self.catchments.busiest[sites], return_index=True)[1]
        return Shortlist(
            model=model,
            sites=sites,
            traffic=float(self.catchments.passing[sites[once]].sum()),
            gap=selection.gap,
            optimal=selection.optimal and (model != P_MEDIAN or self.catchments.exact),
            cut_short=selection.cut_short,
        )


def _finite(distance_m: NDArray[np.floating]) -> NDArray[np.floating]:
    """A very long drive for none, so that too few stations for the pieces still give a plan."""
    no_road = np.isinf(distance_m)
    distance_m[no_road] = 100 * distance_m.max(where=~no_road, initial=1)
    return distance_m
