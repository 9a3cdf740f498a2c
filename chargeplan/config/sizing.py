"""Settings for one scenario of sizing the network year by year."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    field_validator,
    model_validator,
)

from chargeplan.config.base import Section, suggestion
from chargeplan.config.demand import DemandSettings, Share
from chargeplan.config.sources import LayerName, OneOrMore, TableSource
from chargeplan.config.terms import GridSettings

DEFAULT_TARGET = 0.8


class TechnologySettings(Section):
    setup_cost: NonNegativeFloat
    """What it costs to prepare a site for its first charger of this kind."""
    charger_cost: NonNegativeFloat
    """What one charger costs, installed. A charger serves one car at a time."""
    capacity_kwh: PositiveFloat
    """What one charger delivers in one period. Estimated demand has two, day and night, so this is
    half of a charger's daily energy."""
    power_kw: PositiveFloat
    """The rated power of one charger."""
    delivered_kw: PositiveFloat | None = None
    """The energy that a charger delivers for each hour that it is taken, parking included. It
    decides the chance of finding one free. By default it comes from `sources.usage`, or else from
    logs of real chargers of such power."""
    reach_m: float = Field(ge=10, le=20_000)
    """How far from where it arises demand can be served."""
    walked: bool = True
    """Whether drivers leave the car and walk. If so, the demand lies at homes by night and at
    destinations by day, and `distance: walking` applies."""
    max_chargers: int = Field(ge=0, le=1000)
    """The most chargers of this kind at one site."""
    spaces_per_charger: PositiveFloat = 5
    """A car park takes one charger for every so many spaces."""
    kerbside_chargers: int = Field(0, ge=0, le=1000)
    """The most chargers of this kind at a kerbside site."""
    demand_share: NonNegativeFloat = 0
    """This kind's share of the estimated demand, and of a table's demand that names no kind."""


# The costs are those of Schettini et al. (2023). chargeplan.demand.evidence has the sources of the
# capacities and shares; the rest are assumptions.
_TECHNOLOGIES: dict[str, dict[str, float]] = {
    "slow": {
        "setup_cost": 20_000,
        "charger_cost": 7_500,
        "capacity_kwh": 22.5,
        "power_kw": 11,
        "reach_m": 400,
        "max_chargers": 20,
        "spaces_per_charger": 4,
        "kerbside_chargers": 10,
        "demand_share": 0.46,
    },
    "fast": {
        "setup_cost": 100_000,
        "charger_cost": 80_000,
        "capacity_kwh": 175,
        "power_kw": 150,
        "reach_m": 2000,
        "walked": False,
        "max_chargers": 6,
        "spaces_per_charger": 10,
        "demand_share": 0.54,
    },
}


class SiteOverride(Section):
    setup_cost: NonNegativeFloat | None = None
    """What it costs to prepare this site."""
    charger_cost: NonNegativeFloat | None = None
    """What one charger costs at this site."""
    max_chargers: NonNegativeInt | None = None
    """The most chargers of this kind at this site, those that exist included."""


class SizingScenario(Section):
    target: Annotated[tuple[Share, ...], OneOrMore] = ()
    """The share of each year's demand to serve: one share, or a list with one for each year. The
    default is 0.8."""
    target_of: Literal["demand", "reachable"] | None = None
    """With `reachable`, the target is a share of what the sites could serve if all were full."""
    budget: (
        NonNegativeFloat | Annotated[tuple[NonNegativeFloat, ...], Field(min_length=1)] | None
    ) = None
    """The money with which to serve as much demand as possible: one sum, or a list with a sum for
    each year. What is not spent in a year carries forward."""
    grid: GridSettings = GridSettings()
    """How the substations of `sources.grid` limit the plan and add to its cost."""
    curve: Annotated[tuple[Share, ...], OneOrMore] = ()
    """Further shares of the last year's demand, for which the report shows the cost."""
    years: int | None = Field(None, ge=1, le=50)
    """How many years to plan. The default is five, or as many as a list of targets or budgets or a
    table of demand has."""
    first_year: int | None = Field(None, ge=1900, le=2200)
    """The calendar year in which the plan begins. The default is the one after `this_year`."""
    this_year: int = Field(default_factory=lambda: date.today().year, ge=1900, le=2200)
    """The year that counts as today. It is taken from the clock and stored with the run, so that
    the run can be repeated in a later year."""
    discount_rate: Share = 0
    """The yearly rate by which later spending counts for less."""
    sites: Literal["all", "siting_plan"] = "all"
    """With `siting_plan`, only the sites that the siting method chose get chargers."""
    distance: Literal["straight", "walking"] = "straight"
    """Whether the reach of chargers that are walked to is measured along streets and paths."""
    reach: TableSource | None = None
    """A table of `zone_id`, `site_id` and optionally `technology` that says which sites can serve
    which places, in place of distances."""
    technologies: dict[LayerName, TechnologySettings] = Field({}, validate_default=True)
    """The kinds of charger. `slow` and `fast` always exist, and need only the keys that differ."""
    site_overrides: dict[str, dict[str, SiteOverride]] = {}
    """Costs and limits that differ at single sites, by the site's id and the kind of charger."""
    demand: DemandSettings = DemandSettings()
    """How the demand for public charging is estimated."""
    method: Literal["search", "paper", "milp", "rolling"] = "search"
    """The solver: the local search, the paper's heuristic, or a mixed-integer program for all years
    at once or year by year."""
    effort: float = Field(1, gt=0, le=1000)
    """Higher values search longer and may find a cheaper plan."""
    time_limit_s: PositiveFloat | None = None
    """Stops the search after this many seconds. The result may then differ from run to run."""

    @property
    def listed_years(self) -> int | None:
        """The number of years that the settings fix, by `years` or by the length of a list."""
        budgets = len(self.budget) if isinstance(self.budget, tuple) else None
        return self.years or budgets or (len(self.target) if len(self.target) > 1 else None)

    @property
    def total_budget(self) -> float | None:
        """The budget as one sum, also where it is given by year."""
        return sum(self.budget) if isinstance(self.budget, tuple) else self.budget

    @field_validator("technologies", mode="before")
    @classmethod
    def _over_the_defaults(cls, given: Any) -> Any:
        """`slow` and `fast` are always there, and need only the keys that differ."""
        if not isinstance(given, dict | None):
            return given
        merged: dict[str, Any] = dict(_TECHNOLOGIES)
        for name, keys in (given or {}).items():
            plain = isinstance(keys, dict | None)
            merged[name] = _TECHNOLOGIES.get(name, {}) | (keys or {}) if plain else keys
            if plain and name not in _TECHNOLOGIES:
                fields = TechnologySettings.model_fields
                lacks = [k for k in fields if fields[k].is_required() and k not in merged[name]]
                if lacks:
                    raise ValueError(
                        f"unknown technology '{name}'. {suggestion(str(name), _TECHNOLOGIES)} "
                        f"A new one needs {', '.join(lacks)}."
                    )
        return merged

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        years = self.listed_years
        if len(self.target) not in (0, 1, years):
            raise ValueError(
                f"target has {len(self.target)} values for {years} years. Give one, or one for "
                "each year."
            )
        if isinstance(self.budget, tuple) and len(self.budget) != years:
            raise ValueError(
                f"budget lists {len(self.budget)} years, but years is {years}. Give one sum "
                "without brackets, or a list with a sum for each year."
            )
        if self.budget is not None and self.method != "search":
            raise ValueError(f"a budget needs method: search, not {self.method}.")
        if not any(kind.demand_share for kind in self.technologies.values()):
            raise ValueError("every technology has a demand_share of 0. Raise one.")
        for site, overrides in self.site_overrides.items():
            for name in overrides:
                if name not in self.technologies:
                    raise ValueError(
                        f"unknown technology '{name}' in site_overrides of {site}. "
                        f"{suggestion(name, self.technologies)}"
                    )
        return self


DEFAULT_SCENARIOS: dict[str, dict[str, Any]] = {
    "target-70": {"target": 0.7},
    "target-80": {"target": 0.8, "curve": [0.4, 0.55, 0.95]},
    "target-90": {"target": 0.9},
}
