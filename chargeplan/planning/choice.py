"""All that a run found out about the plans under comparison."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame, Series

from chargeplan.decision import Beam
from chargeplan.decision.alternatives import Alternatives
from chargeplan.decision.statistics import Statistics, describe
from chargeplan.model.criteria import Criterion, Scores, as_scores
from chargeplan.sites.car_parks import Candidates


@dataclass(frozen=True)
class Gain:
    """A plan that was to be improved, and the alternative that does so, if one was found."""

    reference: str
    before: Scores
    improved: int | None


@dataclass(frozen=True)
class Optimum:
    """By criterion, the best value found for any plan and the bound that none can pass."""

    best: Mapping[str, float] = field(default_factory=dict)
    bound: Mapping[str, float] = field(default_factory=dict)
    gains: tuple[Gain, ...] = ()


@dataclass(frozen=True)
class Choice:
    """`sites` are what plans are made of: the candidates, then any other method's positions.

    Each has a name, an address, the `origin` that brought it in (missing for a candidate) and its
    `good_plan_share`. `totals` are the layers' whole sizes. `build_order` has a row for each of
    the chosen plan's stations: its `site_no`, and each criterion's value once it is built.
    """

    candidates: Candidates
    sites: GeoDataFrame
    alternatives: Alternatives
    beam: Beam
    today: Scores
    totals: dict[str, float]
    optimum: Optimum
    build_order: DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def criteria(self) -> tuple[Criterion, ...]:
        return self.alternatives.criteria

    @cached_property
    def statistics(self) -> Statistics:
        return describe(self.alternatives)

    @property
    def origin(self) -> str:
        """Where the recommended plan comes from."""
        return str(self.alternatives.origins[self.beam.middle])

    @cached_property
    def chosen(self) -> GeoDataFrame:
        """The recommended plan's new stations, numbered from north to south."""
        sites = self.sites.iloc[self.alternatives.plans[self.beam.middle]]
        sites = sites.iloc[(-sites.geometry.y).argsort(kind="stable")]
        step = dict(zip(self.build_order["site_no"], np.arange(len(sites)) + 1, strict=True))
        return sites.assign(station=range(1, len(sites) + 1), build_order=sites.index.map(step))

    @property
    def reach_m(self) -> float:
        """The radius that maps draw: that of the residents' nearer criterion."""
        return next((c.radius_m for c in self.criteria if c.id == "C2.1"), 400)

    def scores(self, alternative: int) -> Scores:
        return as_scores(self.criteria, self.alternatives.values[alternative])


def as_candidates(sites: GeoDataFrame) -> GeoDataFrame:
    """The sites as a choice holds them: none is dropped, and none was brought in by a study."""
    missing = Series(np.nan, sites.index, "str")
    return sites.assign(dropped=missing, origin=missing)
