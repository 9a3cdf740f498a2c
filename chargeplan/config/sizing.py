"""Settings for one scenario of sizing the network year by year."""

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
    charger_cost: NonNegativeFloat
    capacity_kwh: PositiveFloat
    power_kw: PositiveFloat
    reach_m: float = Field(ge=10, le=20_000)
    walked: bool = True
    max_chargers: int = Field(ge=0, le=1000)
    spaces_per_charger: PositiveFloat = 5
    kerbside_chargers: int = Field(0, ge=0, le=1000)
    demand_share: NonNegativeFloat = 0


# Costs and capacities are the paper's; the rest are assumptions.
_TECHNOLOGIES: dict[str, dict[str, float]] = {
    "slow": {
        "setup_cost": 20_000,
        "charger_cost": 7_500,
        "capacity_kwh": 28,
        "power_kw": 11,
        "reach_m": 400,
        "max_chargers": 20,
        "spaces_per_charger": 4,
        "kerbside_chargers": 10,
        "demand_share": 0.7,
    },
    "fast": {
        "setup_cost": 100_000,
        "charger_cost": 80_000,
        "capacity_kwh": 300,
        "power_kw": 150,
        "reach_m": 2000,
        "walked": False,
        "max_chargers": 6,
        "spaces_per_charger": 10,
        "demand_share": 0.3,
    },
}


class SiteOverride(Section):
    setup_cost: NonNegativeFloat | None = None
    charger_cost: NonNegativeFloat | None = None
    max_chargers: NonNegativeInt | None = None


class SizingScenario(Section):
    target: Annotated[tuple[Share, ...], OneOrMore] = ()
    target_of: Literal["demand", "reachable"] | None = None
    budget: (
        NonNegativeFloat | Annotated[tuple[NonNegativeFloat, ...], Field(min_length=1)] | None
    ) = None
    grid: GridSettings = GridSettings()
    curve: Annotated[tuple[Share, ...], OneOrMore] = ()
    years: int | None = Field(None, ge=1, le=50)
    first_year: int | None = Field(None, ge=1900, le=2200)
    discount_rate: Share = 0
    sites: Literal["all", "siting_plan"] = "all"
    distance: Literal["straight", "walking"] = "straight"
    reach: TableSource | None = None
    technologies: dict[LayerName, TechnologySettings] = Field({}, validate_default=True)
    site_overrides: dict[str, dict[str, SiteOverride]] = {}
    demand: DemandSettings = DemandSettings()
    method: Literal["search", "paper", "milp", "rolling"] = "search"
    effort: float = Field(1, gt=0, le=1000)
    time_limit_s: PositiveFloat | None = None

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
        if self.years and len(self.target) not in (0, 1, self.years):
            raise ValueError(
                f"target has {len(self.target)} values for {self.years} years. Give one, or one "
                "for each year."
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
