"""The pieces of a section, which the report and Prefect's artifacts both can show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:  # a repeated run writes the report without importing them
    from geopandas import GeoDataFrame

    from chargeplan.common.geometry import Geometries

NONE = "\N{EN DASH}"
# The Okabe-Ito palette, which colour-blind readers can tell apart.
EXISTING, NEW = "#0072b2", "#d55e00"
PALETTE = (NEW, EXISTING, "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#000000")


@dataclass(frozen=True)
class Table:
    """The first `text_columns` hold words and the rest numbers. `shades` tints cells, -1 to 1.

    A `folded` table opens on a click. `total` is a last row that sums up the others.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: int = 1
    shades: Sequence[Sequence[float]] | None = None
    folded: bool = False
    total: Sequence[str] = ()


@dataclass(frozen=True)
class Shapes:
    """Single polygons that are filled, or single lines if `width` is given."""

    label: str | None
    parts: Geometries
    colour: str
    alpha: float = 1
    width: float = 0


@dataclass(frozen=True)
class Markers:
    """Points with the columns `name` and `detail`, and `station` if they show a number."""

    label: str
    points: GeoDataFrame
    colour: str
    size: float
    symbol: Literal["circle", "square", "triangle", "diamond"] = "circle"


@dataclass(frozen=True)
class Map:
    """Layers to draw over the city's roads, water and boundary."""

    title: str
    shapes: Sequence[Shapes] = ()
    markers: Sequence[Markers] = ()
    note: str = ""


@dataclass(frozen=True)
class Series:
    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["line", "points", "line+points", "bars"] = "line+points"


@dataclass(frozen=True)
class Chart:
    """Series on shared axes, coloured in the order of PALETTE. Bars are stacked."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    note: str = ""


@dataclass(frozen=True)
class Heading:
    text: str


# A string is a paragraph of plain text.
Block = str | Heading | Table | Map | Chart


@dataclass(frozen=True)
class Picture:
    """A map or chart once it is drawn, as a data URL."""

    title: str
    url: str
    note: str = ""
    is_map: bool = False
    has_panels: bool = False  # so it needs the page's width, and may fill its height


Drawn = str | Heading | Table | Picture


@dataclass(frozen=True)
class Section:
    """The anchor of a method's section is the method's name."""

    anchor: str
    title: str
    blocks: tuple[Drawn, ...]
