"""The one list of the defaults of demand, and the figures that they rest on.

The report shows it with a run's own values, and a test keeps the manual in step with it.
"""

from dataclasses import dataclass

from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.fleet import BATTERY_CARS_PER_RESIDENT, S_CURVE_RATE
from chargeplan.demand.observed import DELIVERED_SHARE


@dataclass(frozen=True)
class Evidence:
    label: str
    unit: str
    source: str


_NOW = "NOW (2024)"
_PUBLIC = (
    f"{_NOW}: 36, 42 or 50% as home charging is common, middling or scarce; NREL (2023): 14% "
    "rural, 28% suburban, 55% urban"
)
_USE = f"{_NOW}: 80 kWh a month in public, at a public share of 42%"
_LOGS = "Logs of Dundee City Council and EPFL: 35 to 45% of the rated power"
EVIDENCE = {
    "battery_cars_today": Evidence(
        "Battery cars today",
        "per 1,000 residents",
        "Kraftfahrt-Bundesamt: 1.46 million in Germany in April 2024",
    ),
    "s_curve_rate": Evidence(
        "Steepness of the S-curve",
        "a year",
        f"{_NOW}: 13.4 million battery cars and 3.2 million hybrids in Germany in 2030",
    ),
    "km_per_day": Evidence("Distance that a battery car drives", "km a day", _USE),
    "kwh_per_km": Evidence("Energy that a battery car uses", "kWh a km", _USE),
    "public_share_with_home_charging": Evidence(
        "Energy taken in public, with home charging", "share", _PUBLIC
    ),
    "public_share_without_home_charging": Evidence(
        "Energy taken in public, without home charging", "share", _PUBLIC
    ),
    "hybrid_use": Evidence(
        "A hybrid's public charging, against a battery car's",
        "share",
        "Regulation (EU) 2023/1804, Article 3: 0.8 kW against 1.3 kW",
    ),
    "demand_share.slow": Evidence(
        "Slow chargers' part of the energy", "share", f"{_NOW}: the rest is at high power"
    ),
    "demand_share.fast": Evidence(
        "Fast chargers' part of the energy", "share", f"{_NOW}: high-power points deliver 54%"
    ),
    "daily_kwh.slow": Evidence(
        "Most that a slow charger delivers", "kWh a day", f"{_NOW}: a kerbside point delivers 45"
    ),
    "daily_kwh.fast": Evidence(
        "Most that a fast charger delivers", "kWh a day", f"{_NOW}: a hub's point delivers 350"
    ),
    "delivered_kw.slow": Evidence("Mean power of a slow charger while taken", "kW", _LOGS),
    "delivered_kw.fast": Evidence("Mean power of a fast charger while taken", "kW", _LOGS),
    "low_fleet": Evidence("The low fleet, against the forecast", "share", "An assumption"),
    "high_fleet": Evidence("The high fleet, against the forecast", "share", "An assumption"),
}


def stated_values(scenario: SizingScenario, periods: int = 2) -> dict[str, float]:
    """The value that the settings give each key of `EVIDENCE`, and those of own technologies."""
    values = {
        "battery_cars_today": 1000 * BATTERY_CARS_PER_RESIDENT,
        "s_curve_rate": S_CURVE_RATE,
        **{key: n for key, n in scenario.demand.model_dump().items() if key in EVIDENCE},
    }
    total = sum(kind.demand_share for kind in scenario.technologies.values())
    for name, kind in scenario.technologies.items():
        values[f"demand_share.{name}"] = kind.demand_share / total
        values[f"daily_kwh.{name}"] = kind.capacity_kwh * periods
        values[f"delivered_kw.{name}"] = kind.delivered_kw or DELIVERED_SHARE * kind.power_kw
    return values
