"""What every plan is scored on: the thirteen criteria of Schmidt et al. (2021), and others."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from chargeplan.common.arrays import Floats
from chargeplan.common.text import slug
from chargeplan.config.inputs import Sources
from chargeplan.config.pipeline import Config
from chargeplan.config.siting import CriterionSettings, OwnCriterion, SitingSettings

Scores = dict[str, float | None]


@dataclass(frozen=True)
class Criterion:
    """`subject` has a place for the reach. The kind `amount` adds up the layer's `column`."""

    id: str
    subject: str
    unit: str
    kind: Literal[
        "count", "amount", "residents", "surface", "stations", "distance", "cost", "served"
    ]
    layer: str
    radius_m: float = 0
    zone_class: str | None = None
    estimated: bool = False
    walking: bool = False
    column: str | None = None

    @property
    def maximised(self) -> bool:
        return self.kind not in ("distance", "cost")

    @property
    def name(self) -> str:
        """In plain words, and marked if it rests on an estimate."""
        reach = f"{self.radius_m:g} m on foot" if self.walking else f"{self.radius_m:g} m"
        name = self.subject.format(reach)
        return f"{name} (estimate)" if self.estimated else name

    def unit_in(self, currency: str) -> str:
        return currency if self.kind == "cost" else self.unit

    def format(self, value: float) -> str:
        small = self.kind == "amount" and abs(value) < 100 and value % 1
        return f"{value:,.1f}" if small or self.kind in ("surface", "served") else f"{value:,.0f}"


CRITERIA = (
    Criterion("C1.1", "Tram and rail stops within {}", "stops", "count", "primary_stops", 400),
    Criterion("C1.2", "Bus stops within {}", "stops", "count", "secondary_stops", 400),
    Criterion("C2.1", "Residents within {}", "people", "residents", "population", 400),
    Criterion("C2.2", "Residents within {}", "people", "residents", "population", 800),
    Criterion(
        "C3.1", "Stations within {} of a main road", "stations", "stations", "main_roads", 200
    ),
    Criterion(
        "C3.2", "Stations within {} of a main road", "stations", "stations", "main_roads", 400
    ),
    Criterion("C4", "Mean distance from industrial areas", "m", "distance", "industrial_areas"),
    Criterion("C5.1", "Busiest (A) zones within {}", "% of surface", "surface", "zones", 400, "A"),
    Criterion("C5.2", "Middling (B) zones within {}", "% of surface", "surface", "zones", 400, "B"),
    Criterion("C5.3", "Quiet (C) zones within {}", "% of surface", "surface", "zones", 400, "C"),
    Criterion("C6", "Shops within {}", "shops", "count", "shops", 100),
    Criterion("C7", "Addresses within {}", "addresses", "count", "addresses", 100),
    Criterion("C8", "DIY stores within {}", "stores", "count", "diy_stores", 400),
)
CRITERION_IDS = tuple(criterion.id for criterion in CRITERIA)
# A further criterion wherever the plans under comparison differ in cost.
COST = Criterion("cost", "Building cost", "money", "cost", "", estimated=True)
# And one more where plans have chargers: the percentage of the last year's demand that they serve.
SERVED = Criterion("served", "Demand served", "%", "served", "", estimated=True)
HOMES = Criterion(
    id="homes",
    subject="Households without home charging within {}",
    unit="households",
    kind="amount",
    layer="homes",
    radius_m=400,
    column="without_home_charging",
)
PRIORITY = Criterion(
    id="priority",
    subject="Residents of priority areas within {}",
    unit="people",
    kind="residents",
    layer="priority_areas",
    radius_m=400,
)
# How the further columns of numbers in a planner's own layer begin.
WEIGHT_PREFIX = "weight_"


def configured(settings: SitingSettings, sources: Sources | None = None) -> tuple[Criterion, ...]:
    """The enabled criteria of Schmidt's method, with the planner's radii and kind of distance.

    After the thirteen come `priority`, if `sources` has priority areas, and the planner's own.
    """
    return _adjusted((*CRITERIA, *_further(settings, sources)), settings)


def plan_criteria(config: Config) -> tuple[Criterion, ...]:
    """The enabled criteria of a joint run: those of `configured`, and `homes`."""
    further = _further(config.siting, config.sources)
    return _adjusted((*CRITERIA, HOMES, *further), config.siting)


def _further(settings: SitingSettings, sources: Sources | None) -> list[Criterion]:
    own = [_own(name, given) for name, given in settings.own_criteria.items()]
    return [PRIORITY, *own] if sources and sources.priority_areas else own


def _own(name: str, given: OwnCriterion) -> Criterion:
    title = given.title or name.replace("_", " ").capitalize()
    return Criterion(
        id=name,
        subject=title.replace("{", "{{").replace("}", "}}") + " within {}",
        unit=given.unit or given.weight_column or "places",
        kind="amount" if given.weight_column else "count",
        layer=given.layer or name,
        radius_m=given.radius_m,
        column=given.weight_column,
    )


def _adjusted(criteria: Iterable[Criterion], settings: SitingSettings) -> tuple[Criterion, ...]:
    walking = settings.distance == "walking"
    return tuple(
        replace(
            criterion,
            radius_m=own.radius_m or criterion.radius_m,
            walking=walking and criterion.kind in ("count", "amount"),
        )
        for criterion in criteria
        if (own := settings.criteria.get(criterion.id, CriterionSettings())).enabled
    )


def column_ids(criteria: Iterable[Criterion]) -> tuple[str, ...]:
    """The criteria's columns in an output: all thirteen, then the others but cost and served."""
    further = (c.id for c in criteria if c.kind not in ("cost", "served"))
    return tuple(dict.fromkeys((*CRITERION_IDS, *further)))


def weight_key(header: str) -> str:
    """The name under which a layer keeps a file's column of numbers."""
    return WEIGHT_PREFIX + slug(header).replace("-", "_")


def signs(criteria: Sequence[Criterion]) -> Floats:
    """The factors that make more better, and that turn such values back."""
    return np.array([1.0 if criterion.maximised else -1.0 for criterion in criteria])


def as_scores(criteria: Sequence[Criterion], values: Iterable[float]) -> Scores:
    """Values by criterion id, with all thirteen ids present, and None for what has no value."""
    known = {c.id: float(v) for c, v in zip(criteria, values, strict=True) if math.isfinite(v)}
    return {**dict.fromkeys(column_ids(criteria)), **known}
