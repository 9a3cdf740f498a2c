"""What Prefect's UI shows of a city's sources and of a plan, as Markdown by topic."""

from collections.abc import Sequence
from dataclasses import replace

from chargeplan.model.changes import Changes
from chargeplan.model.city import City
from chargeplan.planning.run import Run
from chargeplan.report import comparisons, tables
from chargeplan.report.annex.rivals import how_chosen
from chargeplan.report.blocks import Drawn, Heading, Picture, Section, Table
from chargeplan.report.council.decision import by_year
from chargeplan.report.council.sites import build_list, listed_sites
from chargeplan.report.language import english
from chargeplan.report.markdown import as_markdown
from chargeplan.report.words import headline


def source_artifacts(city: City, changes: Changes | None) -> dict[str, str]:
    topics = {"sources": as_markdown([*city.warnings, tables.sources(city)])}
    if changes:
        lists = {
            "Stations opened": changes.stations_opened,
            "Stations closed": changes.stations_closed,
            "Car parks gained": changes.car_parks_gained,
            "Car parks lost": changes.car_parks_lost,
        }
        named = (Table(title, ["Name or id"], [[n] for n in rows]) for title, rows in lists.items())
        topics["changes"] = as_markdown([changes.sentence, *named])
    return topics


def plan_artifacts(run: Run, picture: str, sections: Sequence[Section]) -> dict[str, str]:
    choice = run.choice
    topics: dict[str, Sequence[Drawn]] = {"candidate-funnel": [tables.funnel(choice)]}
    if choice.alternatives.is_drawn.any():
        topics["policy-statistics"] = tables.policy_statistics(choice)
    topics |= {section.anchor: [Heading(section.title), *section.blocks] for section in sections}
    if run.studies:
        topics["all-plans"] = [comparisons.all_plans(run)]
    topics["plan-map"] = [Picture("Map of the chosen plan", picture)]
    chosen = [tables.today_against_plan(choice)]
    if run.plan is None:
        chosen.append(tables.site_list(run))
    else:
        say = english(run.config)
        listing = build_list(run, listed_sites(run, say), say)
        chosen = [by_year(run.plan, say), *chosen, replace(listing, title="The build list")]
        topics["rivals"] = how_chosen(run, run.plan)
    topics["chosen-plan"] = [headline(run), *run.warnings, *chosen]
    return {topic: as_markdown(blocks) for topic, blocks in topics.items()}
