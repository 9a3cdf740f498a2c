"""What a sizing study assumed about demand, in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any

from chargeplan.common.text import some_percent
from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.fleet import (
    AVERAGE_PUBLIC_SHARE,
    BATTERY_CARS_PER_RESIDENT,
    technology_shares,
)

Basis = Mapping[str, Any]


def demand_assumptions(basis: Basis, scenario: SizingScenario) -> Iterator[str]:
    """`basis` is that of `sizing.scenario.basis_of`."""
    if not basis["demand_estimated"]:
        yield from _given_demand(basis, scenario)
        return
    if scenario.demand.model == "residents":
        yield from _by_residents(scenario)
    else:
        yield from _by_need(basis, scenario)
    if guessed := [what for what in ("residents", "trips") if basis[f"{what}_estimated"]]:
        yield f"The {' and '.join(guessed)} are themselves estimated from OpenStreetMap."
    if share := basis["diverted_share"]:
        yield (
            f"{some_percent(share).capitalize()} of the demand has no site for its kind "
            "of charger in reach, and is taken to charge at the kerb."
        )


def _given_demand(basis: Basis, scenario: SizingScenario) -> Iterator[str]:
    if basis["demand_has_years"]:
        yield "Demand is from the planner's table."
    else:
        yield f"Demand is from the planner's table. {_growth(scenario)}"
    if basis["fleet_origin"] in ("sources.fleet", "cars_today"):
        yield _fleet(basis, scenario)
    else:
        car = _what_a_car_does(scenario, scenario.demand.public_share or AVERAGE_PUBLIC_SHARE)
        yield f"The number of cars is an estimate from that demand, if each {car}."


def _by_residents(scenario: SizingScenario) -> Iterator[str]:
    settings = scenario.demand
    assert settings.evs_per_resident and settings.public_share
    yield (
        f"Demand is an estimate, not a measurement: {1000 * settings.evs_per_resident:g} battery "
        "cars per 1,000 residents in the first year, each of which "
        f"{_what_a_car_does(scenario, settings.public_share)}. {_growth(scenario)}"
    )
    yield (
        f"Demand lies on {settings.cell_m:g} m cells: {settings.night_share:.0%} by night where "
        f"people live, the rest by day where trips end. It is split into {_split(scenario)}."
    )


def _by_need(basis: Basis, scenario: SizingScenario) -> Iterator[str]:
    settings, figures = scenario.demand, basis["demand_figures"]
    yield f"Demand is an estimate, not a measurement. {_fleet(basis, scenario)}"
    use = f"A battery car {_what_a_car_does(scenario, figures['public_share'])}."
    if any(basis["hybrids"]):
        use += f" A plug-in hybrid takes {settings.hybrid_use:.0%} as much."
    yield use
    households = figures["households"]
    lacking = figures["households_without_home_charging"] / households
    homes = f"Of {households:,.0f} households, {lacking:.0%} cannot charge at home."
    if (guessed := figures["households_estimated"] / households) > 0.995:
        homes += " That is an estimate from OpenStreetMap's buildings and the density."
    elif guessed >= 0.005:
        homes += f" For {guessed:.0%} of the households that is an estimate from OpenStreetMap."
    yield homes
    where = (
        f"Demand lies on {settings.cell_m:g} m cells: near the homes that cannot charge, at shops "
        f"and workplaces, and along main roads, {figures['night_share']:.0%} of it by night."
    )
    if "calibration_factor" in figures:
        yield (
            f"{where} The chargers' logs set its level, at {figures['calibration_factor']:.2f} "
            "times these assumptions, and adjust its split and where it lies."
        )
    else:
        yield f"{where} It is split into {_split(scenario)}."


def _fleet(basis: Basis, scenario: SizingScenario) -> str:
    settings, years, cars = scenario.demand, basis["years"], basis["cars"]
    count = f"There are {cars[0]:,.0f} electric cars in {years[0]}"
    if len(years) > 1:
        count += f" and {cars[-1]:,.0f} in {years[-1]}"
    if any(basis["hybrids"]):
        count += ", plug-in hybrids included"
    if basis["fleet_origin"] == "sources.fleet":
        return f"{count}, by the planner's forecast."
    if settings.evs_per_resident:
        start = f"{1000 * settings.evs_per_resident:g} battery cars per 1,000 residents at first"
    elif settings.cars_today:
        start = f"{settings.cars_today:,.0f} battery cars today"
    else:
        per_1000 = 1000 * BATTERY_CARS_PER_RESIDENT
        start = f"an assumed {per_1000:.1f} battery cars per 1,000 residents today"
    if settings.growth is None:
        return f"{count}, along an S-curve from {start}."
    return f"{count}, from {start}. {_growth(scenario)}"


def _what_a_car_does(scenario: SizingScenario, public_share: float) -> str:
    settings = scenario.demand
    return (
        f"drives {settings.km_per_day:g} km a day at {settings.kwh_per_km:g} kWh a km and takes "
        f"{public_share:.0%} of that from public chargers"
    )


def _growth(scenario: SizingScenario) -> str:
    growth = scenario.demand.growth
    if growth is None:
        return "It grows as the number of electric cars does."
    return f"Demand {'falls' if growth < 0 else 'grows'} by {abs(growth):.0%} a year."


def _split(scenario: SizingScenario) -> str:
    shares = zip(technology_shares(scenario), scenario.technologies, strict=True)
    return ", ".join(f"{share:.0%} {name}" for share, name in shares)
