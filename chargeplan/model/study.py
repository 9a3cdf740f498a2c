"""The result of one named scenario of location, placement or sizing, or somebody's proposal."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from geopandas import GeoDataFrame
from pandas import DataFrame

StudyMethod = Literal["location", "placement", "sizing", "proposal"]


@dataclass(frozen=True)
class Study:
    """What every method hands to the warehouse, the exports and the report.

    `stations` holds the new stations as points in the city's CRS, with the columns `site_id`
    (missing for a free position) and `name`, and any of the method's own. `figures` are single
    numbers, named with their unit. `tables` are the method's details, with or without geometry;
    each is stored and exported under its key. `cost` is in money, where the method has one.

    A method leaves `headline` and `assumptions` empty. The report words them from the figures,
    the tables and `basis`, which holds the facts that the figures rest on, such as the source of
    the demand. The sentences are stored with a run, and `basis` is not.
    """

    method: str
    name: str
    headline: str
    stations: GeoDataFrame
    figures: Mapping[str, float] = field(default_factory=dict)
    tables: Mapping[str, DataFrame] = field(default_factory=dict)
    cost: float | None = None
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    basis: Mapping[str, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        """The study's name among all plans of a run, such as `sizing:target-80`."""
        return f"{self.method}:{self.name}"


@dataclass(frozen=True)
class ScoredStudy:
    """A study on the common criteria. Without a cost of its own, each station has siting's."""

    study: Study
    scores: Mapping[str, float | None]
    cost: float


def study_title(label: str) -> str:
    """A label as a reader sees it: `Sizing: target-80`."""
    method, _, name = label.partition(":")
    return f"{method.capitalize()}: {name.replace(':', ', ')}"


def by_method(studies: Iterable[Study]) -> dict[str, list[Study]]:
    """The studies of each method that has a section in the report, in its order."""
    listed = list(studies)
    methods = ("sizing", "location", "placement")
    grouped = {method: [s for s in listed if s.method == method] for method in methods}
    return {method: own for method, own in grouped.items() if own}
