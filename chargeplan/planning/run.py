"""One run of the pipeline: what went in and what came out."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from chargeplan.config.pipeline import Config
from chargeplan.methods import METHODS
from chargeplan.model.city import City
from chargeplan.model.plan import Plan
from chargeplan.model.study import ScoredStudy
from chargeplan.planning.choice import Choice

SYNTHETIC = "Synthetic data: this city is generated, and nothing in it is a real place."


@dataclass(frozen=True)
class Run:
    run_id: str
    started_at: datetime
    config: Config
    snapshot_id: str
    versions: Mapping[str, str]
    city: City
    choice: Choice
    studies: tuple[ScoredStudy, ...] = ()
    methods: tuple[str, ...] = METHODS
    # For a plan accepted in `explore`: the dialogue, which names the run that it began from.
    dialogue_id: str | None = None
    # None where the run chooses sites without chargers, as under `--only siting`.
    plan: Plan | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        own = (warning for scored in self.studies for warning in scored.study.warnings)
        found = (*self.city.warnings, *self.choice.warnings, *own)
        found += self.plan.warnings if self.plan else ()
        if self.config.synthetic:
            found = (SYNTHETIC, *found)
        return tuple(dict.fromkeys(found))

    @property
    def siting(self) -> Choice:
        """The released name of `choice`."""
        return self.choice
