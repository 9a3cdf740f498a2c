import re
import typing
from pathlib import Path

import pytest
from pydantic import BaseModel

from chargeplan.config import Config
from docs import make_reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def keys_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield field.alias or name
            yield from keys_of(field.annotation)
    for inner in typing.get_args(annotation):
        yield from keys_of(inner)


@pytest.mark.parametrize("name", make_reference.PAGES)
def test_the_generated_pages_are_up_to_date_and_explain_every_row(name):
    text = (make_reference.FOLDER / name).read_text(encoding="utf-8")
    assert text == make_reference.PAGES[name](), "run python -m docs.make_reference"
    assert not re.findall(r"(?m)^.*\|  \|$", text)


def test_every_key_is_in_the_reference():
    listed = set(re.findall(r"(?m)^\| `(\w+)`", make_reference.settings_page()))
    # The brief is stored under a key of its own, but is written directly under `sizing`.
    assert set(keys_of(Config)) - listed == {"brief"}


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_in_the_manual_leads_somewhere():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []
