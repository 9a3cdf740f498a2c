"""What a run shows in Prefect's UI."""

import re
from pathlib import Path

from prefect.artifacts import create_markdown_artifact

from chargeplan.common.atomic import replacing
from chargeplan.common.text import slug
from chargeplan.model.changes import Changes
from chargeplan.model.city import City
from chargeplan.report import tables
from chargeplan.report.blocks import Table
from chargeplan.report.markdown import as_markdown, as_text
from warehouse.workspace import Workspace

_USUAL_PAGE = "http://127.0.0.1:4200"


def share_page(workspace: Workspace, page: str, name: str, saved_as: Path) -> str:
    """Keep a copy for `serve` to show, and return a link to it: Prefect drops links to files."""
    with replacing(workspace.reports / f"{name}.html") as draft:
        draft.write_text(page, encoding="utf-8")
    try:
        server = workspace.served.read_text(encoding="utf-8").split()[1]
    except FileNotFoundError:
        server = _USUAL_PAGE
    return (
        f"[Open the report]({server}/reports/{name}.html), also saved as {as_text(str(saved_as))}"
    )


def publish_sources(name: str, city: City, changes: Changes | None) -> None:
    publish(name, "sources", as_markdown([*city.warnings, tables.sources(city)]))
    if changes:
        lists = {
            "Stations opened": changes.stations_opened,
            "Stations closed": changes.stations_closed,
            "Car parks gained": changes.car_parks_gained,
            "Car parks lost": changes.car_parks_lost,
        }
        named = (Table(title, ["Name or id"], [[n] for n in rows]) for title, rows in lists.items())
        publish(name, "changes", as_markdown([changes.sentence, *named]))


def publish(name: str, topic: str, text: str, link: str = "") -> None:
    key = re.sub(r"[^a-z0-9-]", "", slug(f"{name} {topic}")).strip("-")
    text = f"{link}\n\n{text}".lstrip()
    create_markdown_artifact(text, key=key, description=topic.replace("-", " "))
