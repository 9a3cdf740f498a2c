"""The result of one named scenario of location, placement or sizing, or somebody's proposal."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from geopandas import GeoDataFrame
from pandas import DataFrame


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

    @property
    def replaces_existing(self) -> bool:
        """Whether the plan does without the existing stations, and is to be scored so."""
        return bool(self.figures.get("replaces_existing"))

    @property
    def plans(self) -> dict[str, GeoDataFrame]:
        """The stations of each plan that the study offers, by label.

        A study that solved several models has a table `plans`, which gives each model's stations.
        """
        if "plans" not in self.tables:
            return {self.label: self.stations}
        by_model = self.tables["plans"].groupby("model", sort=False)
        return {f"{self.label}:{model}": GeoDataFrame(stations) for model, stations in by_model}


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
