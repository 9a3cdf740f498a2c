"""What a run shows in Prefect's UI."""

import re
from pathlib import Path

from prefect.artifacts import create_markdown_artifact

from chargeplan.common.atomic import replacing
from chargeplan.common.text import slug
from chargeplan.report.markdown import as_text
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


def publish(name: str, topic: str, text: str, link: str = "") -> None:
    key = re.sub(r"[^a-z0-9-]", "", slug(f"{name} {topic}")).strip("-")
    text = f"{link}\n\n{text}".lstrip()
    create_markdown_artifact(text, key=key, description=topic.replace("-", " "))
