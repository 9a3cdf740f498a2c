"""Page one: what is to be decided, what it costs in each year, and how it answers the brief."""

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.model.plan import Plan
from chargeplan.model.sites import CAR_PARK, KERBSIDE
from chargeplan.planning.run import Run
from chargeplan.report.blocks import Table
from chargeplan.report.council.brief import brief, premium, quotas
from chargeplan.report.council.forecast import how_busy, yardstick
from chargeplan.report.council.gains import reached
from chargeplan.report.council.headline import chargers, served_decimals
from chargeplan.report.council.labels import estimate, year_span
from chargeplan.report.council.parts import Part, Piece
from chargeplan.report.council.revision import changes
from chargeplan.report.council.sites import chargers_in_all
from chargeplan.report.language import Language

# A longer horizon is shown year by year at first, and then in steps, so that it fits the page.
_MOST_YEARS, _SINGLE_YEARS, _STEPS = 10, 5, 4


def key_figures(run: Run, say: Language) -> list[tuple[str, str]]:
    """The few numbers that a reader should take away, each with its meaning."""
    plan, choice = run.plan, run.choice
    if plan is None:
        count, cost = len(choice.chosen), choice.alternatives.costs[choice.beam.middle]
        today = say.number(len(run.city["stations"]))
        meaning = say.plural(
            "new station, beside {today} today",
            "new stations, beside {today} today",
            count,
            today=today,
        )
        figures = [(say.number(count), meaning)]
    else:
        cost = plan.cost
        meaning = say.plural("new charger", "new chargers", plan.chargers)
        figures = [(say.number(plan.chargers), meaning)]
    if cost:
        figures.append((say.money(cost), estimate(say("to build"), say)))
    if plan is not None:
        meaning = say("of demand served in {year}", year=int(plan.years["year"].iloc[-1]))
        figures.append((say.percent(plan.served), estimate(meaning, say)))
    for name in ("homes", "C2.1", "C2.2"):
        if (reach := reached(run, name)) and len(figures) < 4:
            criterion, today_share, share = reach
            values = {
                "reach": say.measure(criterion.radius_m, "m"),
                "today": say.percent(today_share),
            }
            if name == "homes":
                meaning = say(
                    "of households without home charging within {reach}, today {today}", **values
                )
            else:
                meaning = say("of residents within {reach}, today {today}", **values)
            figures.append(
                (say.percent(share), estimate(meaning, say, estimated=criterion.estimated))
            )
    return figures


def decision(run: Run, sites: GeoDataFrame, say: Language) -> Part:
    plan = run.plan
    pieces: list[Piece] = [" ".join([_today(run, say), *_what(run, sites, say)])]
    if plan is None:
        pieces.append(" ".join(_how_chosen(run, say)))
    else:
        pieces.append(
            " ".join([*brief(run, plan, say), *quotas(run, say), *premium(run, plan, say)])
        )
        pieces += [*changes(plan, say), by_year(plan, say)]
        if service := [*how_busy(plan, say), *yardstick(plan, say)]:
            pieces.append(" ".join(service))
    return Part("decision", say("The decision"), pieces)


def _today(run: Run, say: Language) -> str:
    stations = run.city["stations"]
    if stations.empty:
        return say("The sources show no public station today.")
    estimated = bool(stations["points_estimated"].any())
    points = estimate(chargers(stations["points"].sum(), say), say, estimated=estimated)
    return say.plural(
        "Today the area has {n} public station with {chargers}.",
        "Today the area has {n} public stations with {chargers}.",
        len(stations),
        chargers=points,
    )


def _what(run: Run, sites: GeoDataFrame, say: Language) -> list[str]:
    plan, kinds = run.plan, sites["kind"].value_counts()
    if sites.empty:
        return []
    text = []
    if plan is not None:
        text.append(
            say("The plan adds {chargers}.", chargers=say.listed(chargers_in_all(plan, say)))
        )
    if plan is not None and not plan.new_stations:
        text.append(say("It needs no new site: all of them go to stations that exist already."))
    places = []
    if parks := kinds.get(CAR_PARK):
        places.append(say.plural("{n} in a car park", "{n} in car parks", parks))
    if kerbs := kinds.get(KERBSIDE):
        places.append(say("{n} at the kerbside", n=say.number(kerbs)))
    if places:
        text.append(say("New sites: {places}.", places=say.listed(places)))
    if forced := int(sites["mandatory"].sum()):
        text.append(
            say.plural("The council required {n} site.", "The council required {n} sites.", forced)
        )
    return text


def _how_chosen(run: Run, say: Language) -> list[str]:
    count, text = len(run.choice.alternatives.plans), []
    if run.dialogue_id:
        text.append(say("The planner chose this plan step by step."))
    elif count > 1:
        text.append(
            say(
                "Of the {n} plans compared, this one is the most even: its weakest criterion comes "
                "closest to what was aimed for.",
                n=say.number(count),
            )
        )
    return [*text, say("This plan chooses sites. It does not say how many chargers each needs.")]


def _periods(years: DataFrame) -> list[DataFrame]:
    """The rows of each year, or of several years together late in a long horizon."""
    rows = np.arange(len(years))
    if len(years) <= _MOST_YEARS:
        return [years.iloc[[row]] for row in rows]
    groups = [*rows[:_SINGLE_YEARS, None], *np.array_split(rows[_SINGLE_YEARS:], _STEPS)]
    return [years.iloc[group] for group in groups]


def by_year(plan: Plan, say: Language) -> Table:
    decimals = max(served_decimals(year) for _, year in plan.years.iterrows())

    def row(label: str, period: DataFrame) -> list[str]:
        end = period.iloc[-1]
        return [
            label,
            say.number(end["cars"]),
            say.number(period["new_stations"].sum()),
            say.number(period["chargers"].sum()),
            say.money(period["cost"].sum()),
            say.percent(end["served"], decimals),
            say.percent(end["served_without_plan"]),
        ]

    header = [
        *(say("Year"), say("Electric cars"), say("New sites"), say("New chargers")),
        *(say("Cost"), say("Demand served"), say("Without the plan")),
    ]
    rows = [
        row(year_span(*period["year"].iloc[[0, -1]]), period) for period in _periods(plan.years)
    ]
    total = row(say("Total"), plan.years)
    total = [total[0], "", *total[2:5], "", ""]
    note = say("Cars, demand and costs are estimates.")
    if len(plan.years) > _MOST_YEARS:
        note += " " + say("Where a row has several years, cars and shares are those of its last.")
    return Table(say("Cost by year"), header, rows, note, total=total)
