"""What a run shows in Prefect's UI."""

import html
import re
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from prefect.artifacts import create_markdown_artifact

from chargeplan.atomic import replacing
from chargeplan.changes import Changes
from chargeplan.city import City
from chargeplan.report import comparisons, tables
from chargeplan.report.blocks import Heading, Table
from chargeplan.report.sections import Picture, Section
from chargeplan.report.words import headline
from chargeplan.run import Run
from chargeplan.text import slug
from warehouse.workspace import Workspace

_USUAL_PAGE = "http://127.0.0.1:4200"
_MOST_ROWS = 200


def share_page(workspace: Workspace, page: Path, name: str) -> str:
    """Keep a copy for `serve` to show, and return a link to it: Prefect drops links to files."""
    with replacing(workspace.reports / f"{name}.html") as draft:
        shutil.copyfile(page, draft)
    try:
        server = workspace.served.read_text(encoding="utf-8").split()[1]
    except FileNotFoundError:
        server = _USUAL_PAGE
    return f"[Open the report]({server}/reports/{name}.html), also saved as {as_text(str(page))}"


def publish_sources(name: str, city: City, changes: Changes | None) -> None:
    _publish(name, "sources", [*city.warnings, tables.sources(city)])
    if changes:
        lists = {
            "Stations opened": changes.stations_opened,
            "Stations closed": changes.stations_closed,
            "Car parks gained": changes.car_parks_gained,
            "Car parks lost": changes.car_parks_lost,
        }
        named = (Table(title, ["Name or id"], [[n] for n in rows]) for title, rows in lists.items())
        _publish(name, "changes", [changes.sentence, *named])


def publish_plan(run: Run, picture: str, sections: Sequence[Section], link: str) -> None:
    name, siting = run.config.name, run.siting
    _publish(name, "candidate-funnel", [tables.funnel(siting)])
    if siting.alternatives.is_drawn.any():
        _publish(name, "policy-statistics", tables.policy_statistics(siting))
    for section in sections:
        _publish(name, section.method, [Heading(section.title), *section.blocks], link)
    if run.studies:
        _publish(name, "all-plans", [comparisons.all_plans(run)], link)
    _publish(name, "plan-map", [Picture("Map of the chosen plan", picture)], link)
    chosen = [
        headline(run),
        *run.warnings,
        tables.today_against_plan(siting),
        tables.site_list(run),
    ]
    _publish(name, "chosen-plan", chosen, link)


def publish_sweep(name: str, blocks: Sequence[Any], link: str) -> None:
    _publish(name, "sweep", blocks, link)


def _publish(name: str, topic: str, blocks: Iterable[Any], link: str = "") -> None:
    key = re.sub(r"[^a-z0-9-]", "", slug(f"{name} {topic}")).strip("-")
    text = "\n\n".join(filter(None, [link, *map(as_markdown, blocks)]))
    create_markdown_artifact(text, key=key, description=topic.replace("-", " "))


def as_text(text: str) -> str:
    """Text that Markdown shows as it is, on one line."""
    escaped = html.escape(" ".join(text.split()), quote=False)
    return re.sub(r"([\\`*_\[\]|#~!])", r"\\\1", escaped)


def as_markdown(block: str | Heading | Table | Picture) -> str:
    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(map(as_text, cells))} |"

    match block:
        case Heading():
            return f"### {as_text(block.text)}"
        case Picture():
            return f"**{as_text(block.title)}**\n\n![{as_text(block.title)}]({block.url})"
        case Table() if block.rows:
            head = [line(block.header), "| --- " * len(block.header) + "|"]
            rest = [f"\nThe first {_MOST_ROWS} of {len(block.rows):,} rows."]
            rows = [*map(line, block.rows[:_MOST_ROWS]), *rest * (len(block.rows) > _MOST_ROWS)]
            return "\n".join([f"**{as_text(block.title)}**", "", *head, *rows])
        case Table():
            return ""
        case _:
            return as_text(block)
