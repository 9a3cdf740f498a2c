"""What a run shows in Prefect's UI."""

import base64
import html
import re
from collections.abc import Iterable
from pathlib import Path

from prefect.artifacts import create_markdown_artifact

from chargeplan.city import City
from chargeplan.report import tables
from chargeplan.report.picture import draw_picture
from chargeplan.report.scene import Scene
from chargeplan.report.tables import Table
from chargeplan.report.words import headline
from chargeplan.run import Run
from chargeplan.text import slug


def publish_sources(name: str, city: City) -> None:
    _publish(name, "sources", *map(as_text, city.warnings), markdown_table(tables.sources(city)))


def publish_plan(run: Run, scene: Scene, out: Path) -> None:
    name, siting = run.config.name, run.siting
    _publish(name, "candidate-funnel", markdown_table(tables.funnel(siting)))
    _publish(name, "policy-statistics", *map(markdown_table, tables.policy_statistics(siting)))
    _publish(
        name,
        "chosen-plan",
        *map(as_text, (headline(run), *run.warnings, f"Report: {out / 'report.html'}")),
        markdown_table(tables.today_against_plan(siting)),
        markdown_table(tables.site_list(run)),
    )
    picture = base64.b64encode(draw_picture(scene)).decode()
    _publish(name, "plan-map", f"![Map of the chosen plan](data:image/png;base64,{picture})")


def _publish(name: str, topic: str, *blocks: str) -> None:
    key = re.sub(r"[^a-z0-9-]", "", slug(f"{name} {topic}")).strip("-")
    create_markdown_artifact("\n\n".join(blocks), key=key, description=topic.replace("-", " "))


def as_text(text: str) -> str:
    """Text that Markdown shows as it is, on one line."""
    escaped = html.escape(" ".join(text.split()), quote=False)
    return re.sub(r"([\\`*_\[\]|#~!])", r"\\\1", escaped)


def markdown_table(table: Table) -> str:
    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(map(as_text, cells))} |"

    rows = [line(table.header), "| --- " * len(table.header) + "|"]
    return "\n".join([f"**{as_text(table.title)}**", "", *rows, *map(line, table.rows)])
