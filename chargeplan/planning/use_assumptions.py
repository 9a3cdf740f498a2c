"""The values that a plan's demand rests on, and where each comes from."""

from math import isclose

from pandas import DataFrame

from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.evidence import EVIDENCE, Evidence, stated_values
from chargeplan.demand.fleet import fleet_of, fleet_origin
from chargeplan.demand.observed import stays_of
from chargeplan.model.city import City
from chargeplan.model.demand import Demand

_FURTHER = {
    "public_share": Evidence("Energy taken in public, of all cars", "share", ""),
    "without_home_charging": Evidence("Households that cannot charge at home", "share", ""),
    "night_share": Evidence("Demand that falls by night", "share", ""),
    "growth": Evidence("Growth of the fleet in a year", "share", ""),
    "calibration_factor": Evidence("Logged demand, against these assumptions", "times", ""),
}
_FOR_ANY_DEMAND = ("daily_kwh", "delivered_kw", "low_fleet", "high_fleet")


def assumptions_table(city: City, demand: Demand, scenario: SizingScenario) -> DataFrame:
    """key, label, value, unit, origin and, for a default, the source that it rests on."""
    defaults = stated_values(SizingScenario())
    found = {
        key: (value, "default" if isclose(value, defaults.get(key, -1)) else "setting")
        for key, value in stated_values(scenario, periods=demand.kwh.shape[1]).items()
    }
    for name, kind in scenario.technologies.items():
        stays = stays_of(city, scenario, kind)
        found[f"delivered_kw.{name}"] = (stays.delivered_kw, stays.origin)
    if demand.estimated:
        _add_estimate(found, city, demand, scenario)
    else:
        found = {key: row for key, row in found.items() if key.startswith(_FOR_ANY_DEMAND)}
    known = EVIDENCE | _FURTHER
    rows = []
    for key in (
        *(key for key in known if key in found),
        *(key for key in found if key not in known),
    ):
        (value, origin), (family, _, name) = found[key], key.partition(".")
        evidence = known.get(key) or known[f"{family}.slow"]
        label = evidence.label
        if key not in known:
            label = label.replace("slow", name).replace("Slow", name.capitalize())
        source = evidence.source if origin == "default" else ""
        rows.append((key, label, float(value), evidence.unit, origin, source))
    return DataFrame(rows, columns=["key", "label", "value", "unit", "origin", "source"])


def _add_estimate(
    found: dict[str, tuple[float, str]], city: City, demand: Demand, scenario: SizingScenario
) -> None:
    """Put in what the estimate arrived at, and take out the defaults that it did not use."""
    settings, figures, origin = scenario.demand, demand.figures, fleet_origin(city, scenario)
    if origin != "default":
        cars = fleet_of(city, scenario, [scenario.this_year]).battery.sum()
        rate = 1000 * cars / city["population"]["residents"].sum()
        found["battery_cars_today"] = (rate, "forecast" if origin == "sources.fleet" else "setting")
    if settings.growth is not None or origin == "sources.fleet":
        del found["s_curve_rate"]
    if not demand.hybrids.any():
        del found["hybrid_use"]
    if settings.public_share:
        del found["public_share_with_home_charging"], found["public_share_without_home_charging"]
    calibrated = "calibration_factor" in figures
    for key in ("growth", "public_share", "night_share"):
        if (value := getattr(settings, key)) is not None:
            found[key] = (value, "setting")
        elif key in figures:
            found[key] = (
                figures[key],
                "usage" if calibrated and key == "night_share" else "derived",
            )
    if "households" in figures:
        share = figures["households_without_home_charging"] / figures["households"]
        found["without_home_charging"] = (share, "derived")
    if calibrated:
        found["calibration_factor"] = (figures["calibration_factor"], "usage")
        shares = demand.kwh[-1].sum(axis=(0, 2)) / demand.kwh[-1].sum()
        for name, share in zip(scenario.technologies, shares, strict=True):
            found[f"demand_share.{name}"] = (share, "usage")
