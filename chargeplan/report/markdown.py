"""The report's blocks as Markdown, for Prefect's artifacts."""

import html
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from chargeplan.planning.run import Run
from chargeplan.report import comparisons, tables
from chargeplan.report.annex.rivals import how_chosen
from chargeplan.report.blocks import Drawn, Heading, Picture, Section, Table
from chargeplan.report.council.decision import by_year
from chargeplan.report.council.sites import build_list, listed_sites
from chargeplan.report.language import english
from chargeplan.report.words import headline

_MOST_ROWS = 200


def plan_artifacts(run: Run, picture: str, sections: Sequence[Section]) -> dict[str, str]:
    """The text of each artifact, by topic."""
    choice = run.choice
    topics: dict[str, Sequence[Drawn]] = {"candidate-funnel": [tables.funnel(choice)]}
    if choice.alternatives.is_drawn.any():
        topics["policy-statistics"] = tables.policy_statistics(choice)
    topics |= {section.method: [Heading(section.title), *section.blocks] for section in sections}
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


def as_markdown(blocks: Iterable[Drawn]) -> str:
    return "\n\n".join(filter(None, map(_block, blocks)))


def as_text(text: str) -> str:
    """Text that Markdown shows as it is, on one line."""
    escaped = html.escape(" ".join(text.split()), quote=False)
    return re.sub(r"([\\`*_\[\]|#~!])", r"\\\1", escaped)


def _block(block: Drawn) -> str:
    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(as_text('; '.join(cell.splitlines())) for cell in cells)} |"

    match block:
        case Heading():
            return f"### {as_text(block.text)}"
        case Picture():
            return f"**{as_text(block.title)}**\n\n![{as_text(block.title)}]({block.url})"
        case Table() if block.rows:
            head = [line(block.header), "| --- " * len(block.header) + "|"]
            rows = [line(row) for row in (*block.rows[:_MOST_ROWS], block.total) if row]
            if len(block.rows) > _MOST_ROWS:
                rows.append(f"\nThe first {_MOST_ROWS} of {len(block.rows):,} rows.")
            return "\n".join([f"**{as_text(block.title)}**", "", *head, *rows])
        case Table():
            return ""
        case _:
            return as_text(block)
