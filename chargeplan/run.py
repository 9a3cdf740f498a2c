"""One run of the pipeline: what went in and what came out."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from chargeplan.city import City
from chargeplan.config.pipeline import Config
from chargeplan.siting.result import SitingResult

SYNTHETIC = "Synthetic data: this city is generated, and nothing in it is a real place."


@dataclass(frozen=True)
class Run:
    run_id: str
    started_at: datetime
    config: Config
    snapshot_id: str
    versions: Mapping[str, str]
    city: City
    siting: SitingResult

    @property
    def warnings(self) -> tuple[str, ...]:
        return (SYNTHETIC,) * self.config.synthetic + self.city.warnings + self.siting.warnings

    @property
    def credit(self) -> str:
        """What every map and map file says of its data."""
        return (
            "Synthetic city, not a real place"
            if self.config.synthetic
            else "© OpenStreetMap contributors"
        )
