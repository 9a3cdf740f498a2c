"""The report's blocks as Markdown, for Prefect's artifacts."""

import html
import re
from collections.abc import Iterable

from chargeplan.report.blocks import Drawn, Heading, Picture, Table

_MOST_ROWS = 200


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
