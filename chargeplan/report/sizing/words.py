"""The sentences of a sizing study: its headline, assumptions and warnings."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from chargeplan.common.text import counted, target_percent
from chargeplan.config.sizing import SizingScenario
from chargeplan.model.study import Study
from chargeplan.report.sizing.demand_words import demand_assumptions
from chargeplan.sites.prices import ASSUMED_SPACES
from chargeplan.sizing.setup import year_name
from chargeplan.sources.registers.rows import FAST_KW


def describe(study: Study, scenario: SizingScenario, currency: str) -> Study:
    return replace(
        study,
        headline=_headline(study, scenario, currency),
        assumptions=tuple(_assumptions(study.basis, scenario, currency)),
        warnings=(*study.warnings, *_warnings(study, scenario)),
    )


def _headline(study: Study, scenario: SizingScenario, currency: str) -> str:
    figures, years = study.figures, study.tables["years"]
    demand = "the estimated demand" if figures["demand_is_estimated"] else "the demand"
    result = f"{figures['coverage']:.0%} of {demand} in {year_name(years['year'].iloc[-1])}"
    if not figures["chargers"]:
        return f"Nothing is built: today's chargers serve {result}."
    added = {name: int(years[f"{name}_added"].sum()) for name in scenario.technologies}
    counts = " and ".join(f"{count:,} {name}" for name, count in added.items() if count)
    chargers = "chargers" if figures["chargers"] > 1 else "charger"
    sites = counted(study.tables["build_list"]["site_id"].nunique(), "site")
    return (
        f"Install {counts} {chargers} at {sites} for {figures['cost']:,.0f} {currency}, "
        f"to serve {result}."
    )


def _warnings(study: Study, scenario: SizingScenario) -> Iterator[str]:
    reached = study.tables["curve"]["target"] if scenario.curve else ()
    if missed := sorted(set(scenario.curve) - set(reached)):
        shares = ", ".join(map(target_percent, missed))
        yield f"The curve of {study.name} leaves out {shares}, which the sites cannot reach."
    if study.basis["cut_short"]:
        yield f"The time limit cut {study.name} short, so another run may give another plan."


def _assumptions(
    basis: Mapping[str, Any], scenario: SizingScenario, currency: str
) -> Iterator[str]:
    """`basis` is that of `sizing.scenario.basis_of`."""
    yield from demand_assumptions(basis, scenario)
    for name in scenario.technologies:
        yield _technology(name, basis, scenario, currency)
    if scenario.reach:
        yield "The planner's reach matrix replaces those distances where it is given."
    if scenario.sites == "siting_plan":
        yield (
            "Only the sites of the chosen siting plan get chargers. "
            "Existing stations stay as they are."
        )
    else:
        yield "Kerbside sites lie on streets where the map lets cars park. None has been surveyed."
    yield (
        f"A site of unknown size counts as {ASSUMED_SPACES} spaces. An existing charging point "
        f"counts as one charger: fast from {FAST_KW} kW, and slow if its power is lower or unknown."
    )
    if scenario.site_overrides:
        yield f"Costs or limits differ at {counted(len(scenario.site_overrides), 'site')}."
    if basis["target_of_reachable"] and scenario.budget is None:
        yield "The target is a share of what these sites could serve if all were full."
    if scenario.discount_rate:
        yield f"Later spending is discounted by {scenario.discount_rate:.1%} a year."
    else:
        yield "Costs are not discounted. A charger is installed in the year it is first needed."
    yield "Drivers go to whichever charger in reach has room. Grid capacity is not checked."


def _technology(
    name: str, basis: Mapping[str, Any], scenario: SizingScenario, currency: str
) -> str:
    kind = scenario.technologies[name]
    period = "by day and as much by night" if basis["demand_estimated"] else "in each period"
    way = "on foot" if scenario.distance == "walking" and kind.walked else "in a straight line"
    if name in basis["pooled_technologies"]:
        way += ", pooled on larger squares"
    limits = f"one for every {kind.spaces_per_charger:g} spaces, {kind.max_chargers} at most"
    at_kerb = min(kind.kerbside_chargers, kind.max_chargers)
    if at_kerb and scenario.sites == "all":
        limits += f"; a kerbside site takes {at_kerb}"
    return (
        f"{name.capitalize()} chargers ({kind.power_kw:g} kW) cost {kind.charger_cost:,.0f} "
        f"{currency} each, and {kind.setup_cost:,.0f} to set up a site. One delivers "
        f"{kind.capacity_kwh:g} kWh {period}, to demand within {kind.reach_m:,.0f} m {way}. "
        f"A car park takes {limits}."
    )
