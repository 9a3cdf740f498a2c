"""Why a site is in the plan, and what somebody who goes there should look at."""

from typing import Any

import pandas as pd
from pandas import DataFrame

from chargeplan.model.sites import EXISTING, KERBSIDE
from chargeplan.planning.run import Run
from chargeplan.report.council.labels import criterion_label
from chargeplan.report.language import Language

_MOST_CRITERIA = 4
_COUNTED = ("count", "amount", "residents")
_FIRST = ("homes", "priority", "C2.1")


def reasons(run: Run, site: Any, worth: DataFrame | None, say: Language) -> list[str]:
    """`worth` has the site's row of what the plan would lose without it."""
    lines = [say("The council required this site.")] if site.mandatory else []
    if site.kind == EXISTING:
        lines.append(say("It extends a station that exists already."))
    lost = _added_in_turn(run, site) if worth is None else worth.iloc[0]
    if round(lost.get("served_kwh", 0)) > 0:
        lines.append(
            say(
                "Without it, {energy} a day would go unserved in the plan's last year.",
                energy=say.measure(lost["served_kwh"], "kWh"),
            )
        )
    totals = run.choice.totals
    gained = [
        criterion
        for criterion in run.choice.criteria
        if criterion.kind in _COUNTED
        and criterion.id != "C2.2"
        and lost.get(criterion.id, 0) >= 0.5
    ]
    gained.sort(key=lambda c: (c.id not in _FIRST, -lost[c.id] / (totals.get(c.id) or 1)))
    return lines + [
        f"{criterion_label(criterion, say)}: +{say.number(lost[criterion.id])}"
        for criterion in gained[:_MOST_CRITERIA]
    ]


def _added_in_turn(run: Run, site: Any) -> pd.Series:
    """What a station adds to those before it in the build order."""
    choice = run.choice
    order = choice.build_order.filter([criterion.id for criterion in choice.criteria])
    is_site = (choice.sites["site_id"].iloc[choice.build_order["site_no"]] == site.site_id).array
    added = order.diff().fillna(order - pd.Series(choice.today, dtype=float)[order.columns])
    return added[is_site].sum()


def checks(site: Any, works: DataFrame | None, say: Language) -> list[str]:
    if site.kind == KERBSIDE:
        lines = [
            say("May cars park here by day and by night, and can bays be reserved for charging?"),
            say("Does the pavement stay wide enough, with no cable across it?"),
            say("Are driveways, trees, drains or buried pipes in the way?"),
        ]
    elif site.kind == EXISTING:
        lines = [
            say("Does the station work, and does its operator agree to extend it?"),
            say("Are there free bays beside the present ones?"),
        ]
    else:
        lines = [
            say("Who owns the car park, and is it to stay one?"),
            say("Is it open to all by day and by night? Note barriers, fees and height limits."),
        ]
    if site.needs_consent:
        lines.insert(0, say("Get the owner's consent before anything is ordered."))
    if works is not None:
        lines += [
            say.plural(
                "Is there room for {n} charging bay that a wheelchair user can use?",
                "Is there room for {n} charging bays, one of them for wheelchair users?",
                works["chargers"].sum(),
            ),
            say(
                "Can the grid operator supply {power} here, and where would the cable run?",
                power=say.measure(site.power_kw, "kW"),
            ),
        ]
    else:
        lines.append(say("Where is the nearest power supply, and where would the cable run?"))
    return [*lines, say("Is it well lit, safe from floods, and in reach of a mobile signal?")]
