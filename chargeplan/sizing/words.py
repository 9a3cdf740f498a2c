"""A scenario's result and assumptions in plain words."""

from chargeplan.common.text import counted, some_percent
from chargeplan.config.sizing import SizingScenario
from chargeplan.model.city import City
from chargeplan.sites.gathering import ASSUMED_SPACES
from chargeplan.sizing.setup import Setup, year_name
from chargeplan.sizing.solvers.problem import SizingPlan
from chargeplan.sources.registers.rows import FAST_KW


def headline(setup: Setup, plan: SizingPlan, scenario: SizingScenario, currency: str) -> str:
    counts = zip(scenario.technologies, plan.added.sum(axis=(0, 2)), strict=True)
    chargers = " and ".join(f"{count:,} {name}" for name, count in counts if count)
    demand = "the estimated demand" if setup.demand.estimated else "the demand"
    result = f"{plan.coverage[-1]:.0%} of {demand} in {year_name(setup.demand.years[-1])}"
    if not chargers:
        return f"Nothing is built: today's chargers serve {result}."
    return (
        f"Install {chargers} charger{'s' * int(plan.added.sum() > 1)} at "
        f"{counted(plan.added.any(axis=(0, 1)).sum(), 'site')} for {plan.spending.sum():,.0f} "
        f"{currency}, to serve {result}."
    )


def assumptions(
    city: City, setup: Setup, scenario: SizingScenario, currency: str
) -> tuple[str, ...]:
    lines = _demand(city, setup, scenario)
    period = "by day and as much by night" if setup.demand.estimated else "in each period"
    for (name, kind), hub in zip(scenario.technologies.items(), setup.reach.hub, strict=True):
        way = "on foot" if scenario.distance == "walking" and kind.walked else "in a straight line"
        kerb = scenario.sites == "all" and min(kind.kerbside_chargers, kind.max_chargers)
        lines.append(
            f"{name.capitalize()} chargers ({kind.power_kw:g} kW) cost {kind.charger_cost:,.0f} "
            f"{currency} each, and {kind.setup_cost:,.0f} to set up a site. One delivers "
            f"{kind.capacity_kwh:g} kWh {period}, to demand within {kind.reach_m:,.0f} m "
            f"{way}{', pooled on larger squares' * (len(set(hub)) < len(hub))}. A car park takes "
            f"one for every {kind.spaces_per_charger:g} spaces, {kind.max_chargers} at most"
            + (f"; a kerbside site takes {kerb}." if kerb else ".")
        )
    if scenario.reach:
        lines.append("The planner's reach matrix replaces those distances where it is given.")
    lines.append(
        "Only the sites of the chosen siting plan get chargers. Existing stations stay as they are."
        if scenario.sites == "siting_plan"
        else "Kerbside sites mark a neighbourhood, not a surveyed spot."
    )
    lines.append(
        f"A site of unknown size counts as {ASSUMED_SPACES} spaces. An existing charging point "
        f"counts as one charger: fast from {FAST_KW} kW, and slow if its power is lower or unknown."
    )
    if scenario.site_overrides:
        lines.append(f"Costs or limits differ at {counted(len(scenario.site_overrides), 'site')}.")
    if setup.of_reachable and scenario.budget is None:
        lines.append("The target is a share of what these sites could serve if all were full.")
    lines.append(
        f"Later spending is discounted by {scenario.discount_rate:.1%} a year."
        if scenario.discount_rate
        else "Costs are not discounted. A charger is installed in the year it is first needed."
    )
    lines.append("Drivers go to whichever charger in reach has room. Grid capacity is not checked.")
    return tuple(lines)


def _demand(city: City, setup: Setup, scenario: SizingScenario) -> list[str]:
    settings = scenario.demand
    car = (
        f"drives {settings.km_per_day:g} km a day at {settings.kwh_per_km:g} kWh a km and takes "
        f"{settings.public_share:.0%} of that from public chargers"
    )
    trend = "falls" if settings.growth < 0 else "grows"
    growth = f"Demand {trend} by {abs(settings.growth):.0%} a year."
    if not setup.demand.estimated:
        undated = city["charging_demand"]["year"].isna().all()
        return [
            f"Demand is from the planner's table. {growth * int(undated)}".strip(),
            f"The number of cars is an estimate from that demand, if each {car}.",
        ]
    total = sum(kind.demand_share for kind in scenario.technologies.values())
    split = ", ".join(f"{k.demand_share / total:.0%} {n}" for n, k in scenario.technologies.items())
    lines = [
        f"Demand is an estimate, not a measurement: {1000 * settings.evs_per_resident:g} battery "
        f"cars per 1,000 residents in the first year, each of which {car}. {growth}",
        f"Demand lies on {settings.cell_m:g} m cells: {settings.night_share:.0%} by night where "
        f"people live, the rest by day where trips end. It is split into {split}.",
    ]
    if guessed := [
        word
        for layer, word in (("population", "residents"), ("zones", "trips"))
        if city.is_estimated(layer)
    ]:
        lines.append(f"The {' and '.join(guessed)} are themselves estimated from OpenStreetMap.")
    if setup.diverted:
        lines.append(
            f"{some_percent(setup.diverted).capitalize()} of the demand has no site for its kind "
            "of charger in reach, and is taken to charge at the kerb."
        )
    return lines
