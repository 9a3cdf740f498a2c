"""What was asked of the plan, how far it does that, and what it gives up for the criteria."""

from chargeplan.config.siting import EACH, Quota, share_of
from chargeplan.model.plan import Plan
from chargeplan.planning.run import Run
from chargeplan.report.council.headline import TOLERANCE, falls_short
from chargeplan.report.language import Language

_MOST_QUOTAS = 5


def brief(run: Run, plan: Plan, say: Language) -> list[str]:
    text = _budget(plan, say) if "budget" in plan.figures else _target(plan, say)
    if count := run.config.siting.new_stations:
        text.append(say("It fixes the number of new sites at {n}.", n=say.number(count)))
    if falls_short(plan):
        text += _shortfall(plan, say)
    elif "holds_until" in plan.figures and not plan.chargers:
        text.append(
            say(
                "Today's chargers do that until {year}. Plan again before then, or sooner if the "
                "number of electric cars runs ahead of the forecast.",
                year=int(plan.figures["holds_until"]),
            )
        )
        if plan.figures["holds_until"] > plan.years["year"].iloc[-1]:
            text.append(say("Beyond the plan's last year, demand is assumed to grow as before."))
    return text


def quotas(run: Run, say: Language) -> list[str]:
    terms = [_quota(run, quota, say) for quota in run.config.siting.quotas]
    if len(terms) > _MOST_QUOTAS:
        return [say("The plan keeps the council's quotas, which the annex lists as settings.")]
    if not terms:
        return []
    return [
        say("The plan keeps the council's quotas of new sites: {terms}.", terms="; ".join(terms))
    ]


def _quota(run: Run, quota: Quota, say: Language) -> str:
    def amount(limit: float | str) -> str:
        return say.percent(share_of(limit)) if isinstance(limit, str) else say.number(limit)

    limits, places = [], []
    if quota.at_least is not None:
        limits.append(say("at least {amount}", amount=amount(quota.at_least)))
    if quota.at_most is not None:
        limits.append(say("at most {amount}", amount=amount(quota.at_most)))
    if quota.group:
        places.append(say("in the group {name}", name=quota.group.replace("_", " ")))
    if quota.zone_class:
        places.append(say("in zones of class {name}", name=quota.zone_class))
    if quota.district == EACH:
        places.append(say("in each district"))
    elif quota.district:
        districts = run.city["districts"].dropna(subset="name")
        names = dict(zip(districts["district_id"], districts["name"], strict=True))
        places.append(say("in the district {name}", name=names.get(quota.district, quota.district)))
    return " ".join([say.listed(limits), *places])


def _target(plan: Plan, say: Language) -> list[str]:
    targets, years = plan.years["target"], plan.years["year"]
    first, last = say.target(targets.iloc[0]), say.target(targets.iloc[-1])
    if targets.round(3).nunique() == 1:
        return [say("The brief is to serve {target} of each year's demand.", target=last)]
    return [
        say(
            "The brief sets a target for each year, from {first} of the demand in {first_year} to "
            "{last} in {last_year}.",
            first=first,
            first_year=int(years.iloc[0]),
            last=last,
            last_year=int(years.iloc[-1]),
        )
    ]


def _budget(plan: Plan, say: Language) -> list[str]:
    budget = plan.figures["budget"]
    text = [say("The brief is to serve the most demand for {budget}.", budget=say.money(budget))]
    if (plan.years["budget"].iloc[1:] > 0).any():
        text.append(say("The money comes year by year, and what is not spent carries forward."))
    if (left := budget - plan.cost) >= 1:
        text.append(say("The plan leaves {amount} unspent.", amount=say.money(left)))
    return text


def _shortfall(plan: Plan, say: Language) -> list[str]:
    years = plan.years
    first = years[years["served"] < years["target"] - TOLERANCE].iloc[0]
    text = [
        say(
            "The plan first misses the target in {year}, when it serves {served}.",
            year=int(first["year"]),
            served=say.percent(first["served"], 1),
        )
    ]
    if "stations_needed" not in plan.figures:
        text.append(say("No plan was found that meets it with the sites and limits given."))
    else:
        text += [
            say.plural(
                "Meeting the target would take {n} new site.",
                "Meeting the target would take {n} new sites.",
                plan.figures["stations_needed"],
            ),
            say("Each chosen site is full, or a further charger there would stand mostly idle."),
        ]
    return text


def premium(run: Run, plan: Plan, say: Language) -> list[str]:
    """What the plan costs or serves less than the cheapest one, and what it gains for that."""
    text = [say("The planner chose this plan step by step.")] if run.dialogue_id else []
    rivals, gain = plan.tables.get("rivals"), plan.figures.get("gain", 0)
    if not plan.chargers or gain < 0.005:
        return text
    cheapest = plan.figures.get("cheapest_cost", 0)
    most = 0 if rivals is None else rivals.loc[rivals["role"] == "cheapest", "served"].max()
    if ("budget" in plan.figures or falls_short(plan)) and most > plan.served + 0.0005:
        text.append(
            say(
                "Another plan would serve {most} of demand in place of {served}, but this one does "
                "{gain} better on the criteria, such as people and shops in reach.",
                most=say.percent(most, 1),
                served=say.percent(plan.served, 1),
                gain=say.percent(gain),
            )
        )
    elif 0 < cheapest < plan.cost:
        text.append(
            say(
                "The plan costs {extra} more than the cheapest one found, and does {gain} better "
                "on the criteria, such as people and shops in reach.",
                extra=say.percent(plan.cost / cheapest - 1, 1),
                gain=say.percent(gain),
            )
        )
    return text
