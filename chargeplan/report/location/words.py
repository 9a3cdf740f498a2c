"""The sentences of a location study: its headline, assumptions and warnings."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from chargeplan.common.text import counted, some_percent
from chargeplan.config.location import LocationScenario
from chargeplan.model.study import Study


def describe(study: Study, scenario: LocationScenario, currency: str) -> Study:
    return replace(
        study,
        headline=_headline(study.figures),
        assumptions=tuple(_assumptions(study, scenario)),
        warnings=(*study.warnings, *_warnings(study, scenario)),
    )


def _headline(figures: Mapping[str, float]) -> str:
    traffic = "estimated traffic" if figures["traffic_estimated"] else "counted traffic"
    within = (
        f"{figures['covered_share']:.0%} of the {traffic} is within a drive of "
        f"{figures['radius_m']:,.0f} m of a station"
    )
    if not figures["stations"]:
        return f"No new station is needed: {within} today."
    if "covered_share_today" in figures:
        within += f" ({figures['covered_share_today']:.0%} today)"
    stations = counted(figures["stations"], "new station")
    if figures["replaces_existing"]:
        stations += " in place of the existing ones"
    text = f"With {stations}, {within}."
    if "mean_drive_m" not in figures:
        return text
    text += f" The average drive to a station is {figures['mean_drive_m']:,.0f} m"
    if "mean_drive_today_m" in figures:
        text += f" ({figures['mean_drive_today_m']:,.0f} m today)"
    return f"{text}."


def _traffic_source(study: Study, scenario: LocationScenario) -> str:
    source, traffic = study.basis["traffic_source"], scenario.traffic
    if source == "counts":
        return "Traffic is from the counts. A junction with no count has no demand."
    if source == "od":
        trips = "the OD matrix's trips"
    elif study.basis["trips_estimated"]:
        trips = "a gravity model of the zones' estimated trips"
    else:
        trips = "a gravity model of the zones' trips"
    return (
        f"Traffic is an estimate: {trips}, sent along the quickest routes, at "
        f"{traffic.cars_per_trip:g} cars a trip and with {traffic.peak_share:.0%} of the day "
        "in the peak hour. The trips are taken as a whole day's, so commuters alone give too "
        "little. Congestion and through traffic are left out."
    )


def _assumptions(study: Study, scenario: LocationScenario) -> Iterator[str]:
    basis, rules = study.basis, scenario.screening
    yield _traffic_source(study, scenario)
    yield (
        "Distances are drives that obey one-way streets; banned turns are not known. A vehicle "
        "counts at every junction that it crosses. A site's traffic is that of the busiest point "
        f"within a drive of {rules.junction_m:g} m."
    )
    groups, junctions = basis["junction_groups"], basis["reachable_junctions"]
    if groups < junctions and not scenario.cover_share and scenario.model != "max_cover":
        yield (
            f"The p-median sees the {junctions:,} junctions as {groups:,} groups. "
            "Its gap is for the groups; all other figures are measured for each junction."
        )
    complex_if = "the planner lists it"
    if rules.max_detour_m is not None:
        complex_if += f" or the drive from a main road and back is over {rules.max_detour_m:g} m"
    yield f"An access road is complex if {complex_if}."
    yield (
        f"A site scores 1 for a mapped substation within {rules.substation_m:g} m of its car park, "
        f"1 for over {rules.space_steps[0]} spaces and 1 more for over {rules.space_steps[1]}, and "
        f"needs {rules.min_score} to pass. Uncounted spaces are estimated at "
        f"{basis['space_m2']:g} m² each."
    )
    substations = counted(basis["substations"], "substation")
    yield f"The map has {substations}; the grid operator may know of more."
    if basis["grid_known"]:
        yield "A substation scores nothing where the grid's figures show no spare power."
    if len(study.tables["audit"]):
        yield (
            f"Existing stations {'stay' if scenario.existing else 'are left out of the plan'}. One "
            "is poorly placed with a complex access road or under "
            f"{basis['low_traffic_vehicles_per_hour']:,.0f} vehicles an hour."
        )
    if capacity := scenario.capacity_vehicles_per_hour:
        yield f"A station serves junctions with {capacity:,.0f} vehicles an hour in all, at most."


def _warnings(study: Study, scenario: LocationScenario) -> Iterator[str]:
    basis, figures = study.basis, study.figures
    for key, destination, remedy in (
        ("cut_off_from_sites", "any site", "Check the map, or add a site there."),
        ("cut_off_from_plan", "the plan", "Plan more stations."),
    ):
        junctions, vehicles = basis[key]
        if junctions:
            share = some_percent(vehicles / figures["demand_vehicles_per_hour"])
            yield (
                f"No road leads to {destination} from {counted(junctions, 'junction')} with "
                f"{vehicles:,.0f} vehicles an hour, {share} of the demand. {remedy}"
            )
    if filled := figures["filled_by_traffic"]:
        yield (
            f"Too few shortlisted sites pass the screening: traffic alone chose {filled:,.0f} of "
            f"{counted(figures['stations'], 'station')}. The report says what each lacks. "
            "A longer location.shortlist may find better ones."
        )
    if not basis["detours_measured"] and scenario.screening.max_detour_m is not None:
        yield (
            "No main road leads to any site, so access roads were not measured. "
            "Add road classes to location.screening.main_roads."
        )
    if basis["cut_short"]:
        yield (
            f"location.time_limit_s ended the search after {scenario.time_limit_s:g} s, so another "
            "run may choose other sites."
        )
