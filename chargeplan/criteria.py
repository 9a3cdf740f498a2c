"""The thirteen criteria of Schmidt et al. (2021), on which every plan is scored."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from chargeplan.config.base import CriterionId
from chargeplan.config.siting import CriterionSettings


@dataclass(frozen=True)
class Criterion:
    id: CriterionId
    subject: str
    unit: str
    kind: Literal["count", "residents", "surface", "stations", "distance"]
    layer: str
    radius_m: float = 0
    zone_class: str | None = None
    estimated: bool = False

    @property
    def maximised(self) -> bool:
        return self.kind != "distance"

    @property
    def name(self) -> str:
        """In plain words, and marked if it rests on an estimate."""
        return self.subject.format(f"{self.radius_m:g} m") + " (estimate)" * self.estimated

    def format(self, value: float) -> str:
        return f"{value:,.1f}" if self.kind == "surface" else f"{value:,.0f}"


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


def configured(settings: Mapping[CriterionId, CriterionSettings]) -> tuple[Criterion, ...]:
    """The enabled criteria, with the planner's radii."""
    chosen = ((c, settings.get(c.id, CriterionSettings())) for c in CRITERIA)
    return tuple(replace(c, radius_m=s.radius_m or c.radius_m) for c, s in chosen if s.enabled)
