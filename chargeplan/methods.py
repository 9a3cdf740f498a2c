"""The table of methods. The command line loads this, so it imports nothing heavy.

A method called NAME is a row of `TABLE` and these parts, which are found by that name:

    config.NAME                        its settings, with named `scenarios`
    chargeplan.NAME.scenario           `layers_used` and `make_study`, from a city to a Study
    chargeplan.NAME.solvers            its solvers, on plain arrays
    chargeplan.report.NAME.words       `describe`, which gives a Study its sentences
    chargeplan.report.NAME.section     `section`, which lays its studies out for the report

Siting has no scenarios. It draws many plans instead of one, so the flow runs its steps itself.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from chargeplan.config.pipeline import Config
    from chargeplan.model.city import City
    from chargeplan.model.study import Study


@dataclass(frozen=True)
class RunSettings:
    """What a scenario takes from the run as a whole, where it does not say otherwise."""

    seed: int = 1
    new_stations: int = 1
    station_cost: float = 0.0
    currency: str = "EUR"
    space_m2: float | None = None  # of a parking space; None is the usual size


@dataclass(frozen=True)
class MethodEntry:
    """`activity` is what the console says while the method runs, and `title` heads its section.

    `run_settings_used` names the fields of RunSettings that its results depend on, besides the
    seed. Sections are printed in the order of `section_no`.
    """

    name: str
    activity: str
    title: str
    section_no: int
    run_settings_used: tuple[str, ...] = ()
    has_scenarios: bool = True

    def is_enabled(self, config: Config) -> bool:
        return not self.has_scenarios or bool(getattr(config, self.name).enabled)

    def is_required(self, config: Config) -> bool:
        """Whether a scenario without a solution is an error, and not just a warning."""
        return not self.has_scenarios or bool(getattr(config, self.name).required)

    def scenarios(self, config: Config) -> Mapping[str, Any]:
        return getattr(config, self.name).scenarios if self.has_scenarios else {}

    def plans_afresh(self, scenario: Any) -> bool:
        """Whether the scenario ignores the existing stations, so that none may hide a site."""
        return not getattr(scenario, "existing", True)

    def run_settings(self, config: Config, new_stations: int) -> RunSettings:
        """Fields that the method does not use keep their defaults, so that it stays cached."""
        offered: dict[str, Any] = {
            "new_stations": new_stations,
            "station_cost": config.siting.station_cost,
            "currency": config.currency,
            "space_m2": config.siting.candidates.space_m2,
        }
        return RunSettings(config.seed, **{key: offered[key] for key in self.run_settings_used})

    @property
    def layers_used(self) -> Callable[[Any, Collection[str]], tuple[str, ...]]:
        """(scenario, the city's layers) -> the layers read. Refuses one that the city lacks."""
        return self._function("chargeplan.{}.scenario", "layers_used")

    @property
    def make_study(self) -> Callable[[str, City, GeoDataFrame, Any, RunSettings], Study]:
        """(name, city, sites, scenario, run settings) -> figures and tables, without sentences."""
        return self._function("chargeplan.{}.scenario", "make_study")

    @property
    def describe(self) -> Callable[[Study, Any, str], Study]:
        """(study, scenario, currency) -> the study with its headline and assumptions."""
        return self._function("chargeplan.report.{}.words", "describe")

    @property
    def section(self) -> Callable[[City, Sequence[Study]], list[Any]]:
        """(city, described studies) -> the blocks of the method's section."""
        return self._function("chargeplan.report.{}.section", "section")

    def run(
        self, name: str, city: City, sites: GeoDataFrame, scenario: Any, settings: RunSettings
    ) -> Study:
        """Work out one scenario and have the report put it into words."""
        study = self.make_study(name, city, sites, scenario, settings)
        return self.describe(study, scenario, settings.currency)

    def _function(self, module: str, name: str) -> Callable[..., Any]:
        function: Callable[..., Any] = getattr(import_module(module.format(self.name)), name)
        return function


_ENTRIES = (
    MethodEntry(
        name="siting",
        activity="Drawing plans by policy",
        title="What the drawn plans show",
        section_no=4,
        has_scenarios=False,
    ),
    MethodEntry(
        name="location",
        activity="Locating stations on the road network",
        title="Where the traffic is",
        section_no=2,
        run_settings_used=("new_stations", "space_m2"),
    ),
    MethodEntry(
        name="placement",
        activity="Placing stations freely",
        title="Where stations would ideally stand",
        section_no=3,
        run_settings_used=("new_stations", "station_cost"),
    ),
    MethodEntry(
        name="sizing",
        activity="Sizing the network year by year",
        title="How many chargers, of which kind, in which year",
        section_no=1,
        run_settings_used=("currency",),
    ),
)
TABLE = {entry.name: entry for entry in _ENTRIES}

METHODS = tuple(TABLE)
SCENARIO_METHODS = tuple(entry.name for entry in _ENTRIES if entry.has_scenarios)
# What `Study.method` can be. A proposal is a stakeholder's plan, read from a file.
STUDY_METHODS = (*SCENARIO_METHODS, "proposal")
# The choices of --only, for the command line and Prefect's forms.
Method = StrEnum("Method", {name.upper(): name for name in METHODS})  # type: ignore[misc]


def by_method(studies: Iterable[Study]) -> dict[str, list[Study]]:
    """The studies of each method that has a section in the report, in the report's order."""
    grouped: dict[str, list[Study]] = {}
    with_section = (study for study in studies if study.method in TABLE)
    for study in sorted(with_section, key=lambda study: TABLE[study.method].section_no):
        grouped.setdefault(study.method, []).append(study)
    return grouped
