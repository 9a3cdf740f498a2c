"""The pieces that the council's pages have besides paragraphs and tables."""

from collections.abc import Sequence
from dataclasses import dataclass

from chargeplan.report.blocks import Table


@dataclass(frozen=True)
class Bar:
    """Two shares, from 0 to 1, and the same in words."""

    label: str
    today: float
    planned: float
    words: str


@dataclass(frozen=True)
class Bars:
    title: str
    bars: Sequence[Bar]
    note: str = ""


@dataclass(frozen=True)
class Points:
    """A list in which each item begins with a few words in bold."""

    points: Sequence[tuple[str, str]]


Piece = str | Table | Bars | Points


@dataclass(frozen=True)
class Part:
    """A part without pieces is left out of the page."""

    anchor: str
    title: str
    pieces: Sequence[Piece]
