"""All that a siting run found."""

from dataclasses import dataclass

from geopandas import GeoDataFrame

from chargeplan.criteria import Criterion
from chargeplan.decision import Beam
from chargeplan.siting.alternatives import Alternatives, Statistics
from chargeplan.siting.candidates import Candidates
from chargeplan.siting.scoring import Scores, as_scores


@dataclass(frozen=True)
class SitingResult:
    """`sites` are the candidates with names and addresses; `totals` are the layers' whole sizes."""

    candidates: Candidates
    sites: GeoDataFrame
    alternatives: Alternatives
    statistics: Statistics
    beam: Beam
    today: Scores
    totals: dict[str, float]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def criteria(self) -> tuple[Criterion, ...]:
        return self.alternatives.criteria

    @property
    def chosen(self) -> GeoDataFrame:
        """The recommended plan's new stations, numbered from north to south."""
        sites = self.sites.iloc[self.alternatives.plans[self.beam.middle]]
        sites = sites.iloc[(-sites.geometry.y).argsort(kind="stable")]
        return sites.assign(station=range(1, len(sites) + 1))

    @property
    def reach_m(self) -> float:
        """The radius that maps draw: that of the residents' nearer criterion."""
        return next((c.radius_m for c in self.criteria if c.id == "C2.1"), 400)

    def scores(self, alternative: int) -> Scores:
        return as_scores(self.criteria, self.alternatives.values[alternative])
