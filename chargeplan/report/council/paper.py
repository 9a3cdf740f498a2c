"""The council paper and its build list, which open report.html."""

from dataclasses import dataclass, replace

from geopandas import GeoDataFrame
from markupsafe import Markup

from chargeplan.model.plan import Plan
from chargeplan.model.sites import EXISTING
from chargeplan.planning.run import Run
from chargeplan.report.blocks import Table
from chargeplan.report.council.decision import decision, key_figures
from chargeplan.report.council.gains import who_gains
from chargeplan.report.council.headline import chargers, headline
from chargeplan.report.council.money import the_money
from chargeplan.report.council.notices import synthetic, title, translated
from chargeplan.report.council.overview import overview
from chargeplan.report.council.parts import Part
from chargeplan.report.council.risks import the_risks
from chargeplan.report.council.sites import build_list, listed_sites
from chargeplan.report.language import Language, council_language
from chargeplan.report.svg import mark


@dataclass(frozen=True)
class PlanMap:
    """`years` are the stops of its control: a year, and what stands by the end of it."""

    title: str
    drawing: Markup
    legend: list[tuple[Markup, str]]
    control: str
    years: list[tuple[int, str]]


@dataclass(frozen=True)
class Paper:
    language: str
    title: str
    synthetic: str
    headline: str
    figures: list[tuple[str, str]]
    contents: list[tuple[str, str]]
    decision: Part
    map: PlanMap
    parts: list[Part]
    translated: str
    build_list: Table


def council_paper(run: Run) -> Paper:
    say = council_language(run.config)
    sites = listed_sites(run, say)
    plan_map = _plan_map(run, sites, say)
    parts = [who_gains(run, say), the_money(run, say), the_risks(run, sites, say)]
    parts = [part for part in parts if part.pieces]
    listing = say("The build list") if run.plan else say("The new stations")
    contents = [("where", plan_map.title), *((part.anchor, part.title) for part in parts)]
    if len(sites):
        contents.append(("build-list", listing))
    return Paper(
        language=say.code,
        title=title(run, say),
        synthetic=synthetic(run, say),
        headline=headline(run, say),
        figures=key_figures(run, say),
        contents=[*contents, ("detail", say("Annex"))],
        decision=decision(run, sites, say),
        map=plan_map,
        parts=parts,
        translated=translated(say),
        build_list=replace(build_list(run, sites, say), title=listing),
    )


def _plan_map(run: Run, sites: GeoDataFrame, say: Language) -> PlanMap:
    reach_m, is_extended = run.choice.reach_m, sites["kind"] == EXISTING
    reach, first = say.measure(reach_m, "m"), sites["year"].min()
    is_later = sites["year"] > first
    if is_later.any():
        begun = [
            ("first", say("Work begins in {year}", year=int(first))),
            ("later", say("Work begins later")),
        ]
    else:
        begun = [("first", say("New station"))] if not is_extended.all() else []
    entries = [
        *begun,
        *([("first square", say("Existing station, extended"))] if is_extended.any() else []),
        ("existing square", say("Existing station")),
        ("today", say("Within {reach} today", reach=reach)),
        *([("gained", say("Newly within {reach}", reach=reach))] if len(sites) else []),
    ]
    return PlanMap(
        title=say("Where"),
        drawing=overview(run, sites, reach_m, say),
        legend=[(mark(0, 0, 7 if "existing" in s else 10, s), words) for s, words in entries],
        control=say("Year"),
        years=_stops(run.plan, say) if run.plan and len(sites) else [],
    )


def _stops(plan: Plan, say: Language) -> list[tuple[int, str]]:
    years = plan.years.assign(**plan.years[["chargers", "cost"]].cumsum())
    return [
        (0, say("Today")),
        *(
            (
                int(row.year),
                say(
                    "By the end of {year}: {chargers} added for {cost}, {served} of demand served",
                    year=int(row.year),
                    chargers=chargers(row.chargers, say),
                    cost=say.money(row.cost),
                    served=say.percent(row.served),
                ),
            )
            for row in years.itertuples()
        ),
    ]
