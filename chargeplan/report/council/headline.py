"""The decision in two sentences."""

from pandas import Series

from chargeplan.model.plan import Plan
from chargeplan.planning.run import Run
from chargeplan.report.council.gains import reached
from chargeplan.report.language import Language, target_decimals

# Shares that differ by less are equal but for the solver's rounding.
TOLERANCE = 1e-5


def headline(run: Run, say: Language) -> str:
    plan, place = run.plan, run.config.display_name
    if plan is None:
        return _sites_alone(run, say)
    if not plan.chargers:
        return _nothing_built(plan, place, say)
    return f"{_works(plan, place, say)} {_outcome(plan, say)}"


def chargers(count: float, say: Language) -> str:
    return say.plural("{n} charger", "{n} chargers", count)


def falls_short(plan: Plan) -> bool:
    """Whether the plan misses its target in any year."""
    return bool((plan.years["served"] < plan.years["target"] - TOLERANCE).any())


def _sites_alone(run: Run, say: Language) -> str:
    text = say.plural(
        "Build {n} new charging station in {place}.",
        "Build {n} new charging stations in {place}.",
        len(run.choice.chosen),
        place=run.config.display_name,
    )
    if (in_reach := reached(run, "C2.1")) is None:
        return text
    residents, today, planned = in_reach
    figures = {
        "then": say.percent(planned),
        "now": say.percent(today),
        "radius": say.number(residents.radius_m),
    }
    if residents.estimated:
        reach = say(
            "An estimated {then} of residents would then live within {radius} m of one, against "
            "{now} today.",
            **figures,
        )
    else:
        reach = say(
            "{then} of residents would then live within {radius} m of one, against {now} today.",
            **figures,
        )
    return f"{text} {reach}"


def _nothing_built(plan: Plan, place: str, say: Language) -> str:
    last = int(plan.years["year"].iloc[-1])
    if "target" in plan.figures and not falls_short(plan):
        until = int(plan.figures.get("holds_until", last))
        return say(
            "Build nothing in {place} for now. Today's chargers meet the target of serving "
            "{target} of the demand for public charging until {year}.",
            place=place,
            target=say.target(plan.figures["target"]),
            year=until,
        )
    return say(
        "The plan for {place} builds nothing, since no charger within its limits would serve more "
        "demand. Today's chargers serve {served} of the demand for public charging expected in "
        "{year}.",
        place=place,
        served=say.percent(plan.served),
        year=last,
    )


def _works(plan: Plan, place: str, say: Language) -> str:
    new, extended = plan.new_stations, len(plan.sites) - plan.new_stations
    at_new = say.plural("at {n} new site", "at {n} new sites", new)
    at_old = say.plural("at {n} existing station", "at {n} existing stations", extended)
    first, last = (int(year) for year in plan.build_list["year"].agg(["min", "max"]))
    if first == last:
        when = say("in {year}", year=first)
    else:
        when = say("from {first} to {last}", first=first, last=last)
    return say(
        "Install {chargers} {sites} in {place} {when}, for an estimated {cost}.",
        chargers=chargers(plan.chargers, say),
        sites=say.listed(words for words, count in ((at_new, new), (at_old, extended)) if count),
        place=place,
        when=when,
        cost=say.money(plan.cost),
    )


def served_decimals(year: Series) -> int:
    """A near miss must not be rounded up to the target."""
    is_near_miss = TOLERANCE < year["target"] - year["served"] < 0.01
    return 1 if is_near_miss else target_decimals(year["target"])


def _outcome(plan: Plan, say: Language) -> str:
    last = plan.years.iloc[-1]
    misses = plan.served < last["target"] - TOLERANCE
    decimals = served_decimals(last)
    figures = {"served": say.percent(plan.served, decimals), "year": int(last["year"])}
    if misses:
        return say(
            "The network then serves {served} of the demand for public charging expected in "
            "{year}, short of the target of {target}.",
            target=say.percent(last["target"], decimals),
            **figures,
        )
    return say(
        "The network then serves {served} of the demand for public charging expected in {year}, "
        "against {without} without the plan.",
        without=say.percent(last["served_without_plan"]),
        **figures,
    )
