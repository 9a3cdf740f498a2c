"""The sentences of a location study: its headline, assumptions and warnings."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from geopandas import GeoDataFrame

from chargeplan.common.text import counted, some_percent
from chargeplan.config.location import LocationScenario
from chargeplan.location.catchments import Catchments
from chargeplan.location.demand import Demand
from chargeplan.location.screening import FILLED
from chargeplan.location.service import Service
from chargeplan.location.shortlists import MAX_COVER, Shortlist
from chargeplan.model.city import City


def headline(figures: Mapping[str, float]) -> str:
    traffic = "estimated traffic" if figures["traffic_estimated"] else "counted traffic"
    within = f"{figures['covered_share']:.0%} of the {traffic} is within a drive of "
    within += f"{figures['radius_m']:,.0f} m of a station"
    if not figures["stations"]:
        return f"No new station is needed: {within} today."
    if "covered_share_today" in figures:
        within += f" ({figures['covered_share_today']:.0%} today)"
    how = "in place of the existing ones, " if figures["replaces_existing"] else ""
    text = f"With {counted(figures['stations'], 'new station')}{' ' if how else ', '}{how}{within}."
    if "mean_drive_m" in figures:
        text += f" The average drive to a station is {figures['mean_drive_m']:,.0f} m"
        today = figures.get("mean_drive_today_m")
        text += "." if today is None else f" ({today:,.0f} m today)."
    return text


def assumptions(
    city: City, scenario: LocationScenario, demand: Demand, catchments: Catchments, low: float
) -> Iterator[str]:
    traffic, rules = scenario.traffic, scenario.screening
    if demand.source == "counts":
        yield "Traffic is from the counts. A junction with no count has no demand."
    else:
        trips = "the OD matrix's trips"
        if demand.source == "gravity":
            trips = (
                f"a gravity model of the zones' {'estimated ' * city.is_estimated('zones')}trips"
            )
        yield (
            f"Traffic is an estimate: {trips}, sent along the quickest routes, at "
            f"{traffic.cars_per_trip:g} cars a trip and with {traffic.peak_share:.0%} of the day "
            "in the peak hour. The trips are taken as a whole day's, so commuters alone give too "
            "little. Congestion and through traffic are left out."
        )
    yield (
        "Distances are drives that obey one-way streets; banned turns are not known. A vehicle "
        "counts at every junction that it crosses. A site's traffic is that of the busiest point "
        f"within a drive of {rules.junction_m:g} m."
    )
    groups, junctions = len(catchments.distance_m), len(catchments.weights)
    if groups < junctions and not scenario.cover_share and scenario.model != MAX_COVER:
        yield (
            f"The p-median sees the {junctions:,} junctions as {groups:,} groups. "
            "Its gap is for the groups; all other figures are measured for each junction."
        )
    measured = (
        ""
        if rules.max_detour_m is None
        else f" or the drive from a main road and back is over {rules.max_detour_m:g} m"
    )
    yield f"An access road is complex if the planner lists it{measured}."
    yield (
        f"A site scores 1 for a mapped substation within {rules.substation_m:g} m of its car park, "
        f"1 for over {rules.space_steps[0]} spaces and 1 more for over {rules.space_steps[1]}, and "
        f"needs {rules.min_score} to pass. Uncounted spaces are estimated at {rules.space_m2:g} m² "
        f"each. The map has {counted(len(city.layers.get('substations', ())), 'substation')}; "
        "the grid operator may know of more, and only it knows their spare power."
    )
    if len(city["stations"]):
        yield (
            f"Existing stations {'stay' if scenario.existing else 'are left out of the plan'}. One "
            f"is poorly placed with a complex access road or under {low:,.0f} vehicles an hour."
        )
    if capacity := scenario.capacity_vehicles_per_hour:
        yield f"A station serves junctions with {capacity:,.0f} vehicles an hour in all, at most."


def warnings(
    scenario: LocationScenario,
    places: GeoDataFrame,
    shortlists: Sequence[Shortlist],
    screened: GeoDataFrame,
    catchments: Catchments,
    nearest: Service,
) -> Iterator[str]:
    weights = nearest.vehicles_per_hour
    for lost, what, remedy in (
        (~catchments.reachable, "any site", "Check the map, or add a site there."),
        (catchments.reachable & (nearest.station < 0), "the plan", "Plan more stations."),
    ):
        if lost.any():
            yield (
                f"No road leads to {what} from {counted(lost.sum(), 'junction')} with "
                f"{weights[lost].sum():,.0f} vehicles an hour, "
                f"{some_percent(weights[lost].sum() / weights.sum())} of the demand. {remedy}"
            )
    if filled := int((screened["verdict"] == FILLED).sum()):
        chosen = int(screened["chosen"].sum())
        yield (
            f"Too few shortlisted sites pass the screening: traffic alone chose {filled:,} of "
            f"{counted(chosen, 'station')}. The report says what each lacks. "
            "A longer location.shortlist may find better ones."
        )
    if np.isnan(places["detour_m"]).all() and scenario.screening.max_detour_m is not None:
        yield (
            "No main road leads to any site, so access roads were not measured. "
            "Add road classes to location.screening.main_roads."
        )
    for name in sorted(set(scenario.screening.complex_access) - set(places["site_id"])):
        yield f"location.screening.complex_access: there is no candidate or station '{name}'."
    if any(shortlist.cut_short for shortlist in shortlists):
        yield (
            f"location.time_limit_s ended the search after {scenario.time_limit_s:g} s, so another "
            "run may choose other sites."
        )
