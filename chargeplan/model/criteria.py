"""The thirteen criteria of Schmidt et al. (2021), on which every plan is scored."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from chargeplan.common.arrays import Floats
from chargeplan.config.siting import CriterionSettings, SitingSettings

Scores = dict[str, float | None]


@dataclass(frozen=True)
class Criterion:
    id: str
    subject: str
    unit: str
    kind: Literal["count", "residents", "surface", "stations", "distance", "cost", "served"]
    layer: str
    radius_m: float = 0
    zone_class: str | None = None
    estimated: bool = False
    walking: bool = False

    @property
    def maximised(self) -> bool:
        return self.kind not in ("distance", "cost")

    @property
    def name(self) -> str:
        """In plain words, and marked if it rests on an estimate."""
        reach = f"{self.radius_m:g} m" + " on foot" * self.walking
        return self.subject.format(reach) + " (estimate)" * self.estimated

    def unit_in(self, currency: str) -> str:
        return currency if self.kind == "cost" else self.unit

    def format(self, value: float) -> str:
        return f"{value:,.1f}" if self.kind in ("surface", "served") else f"{value:,.0f}"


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


def configured(settings: SitingSettings) -> tuple[Criterion, ...]:
    """The enabled criteria, with the planner's radii and kind of distance."""
    own: dict[str, CriterionSettings] = {str(name): s for name, s in settings.criteria.items()}
    walking = settings.distance == "walking"
    return tuple(
        replace(c, radius_m=s.radius_m or c.radius_m, walking=walking and c.kind == "count")
        for c in CRITERIA
        if (s := own.get(c.id, CriterionSettings())).enabled
    )


def signs(criteria: Sequence[Criterion]) -> Floats:
    """The factors that make more better, and that turn such values back."""
    return np.array([1.0 if criterion.maximised else -1.0 for criterion in criteria])


def as_scores(criteria: Sequence[Criterion], values: Iterable[float]) -> Scores:
    """Values by criterion id, with all thirteen ids present."""
    known = {c.id: float(v) for c, v in zip(criteria, values, strict=True) if math.isfinite(v)}
    return {**dict.fromkeys(CRITERION_IDS), **{str(name): v for name, v in known.items()}}
