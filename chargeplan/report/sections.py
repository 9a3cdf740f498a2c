"""A method's section with its maps and charts drawn, ready for the page and the artifacts."""

import base64
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from chargeplan.city import City
from chargeplan.report import location, placement, sizing
from chargeplan.report.blocks import Block, Chart, Heading, Map, Table
from chargeplan.report.charts import draw_chart
from chargeplan.report.picture import draw_picture
from chargeplan.report.scene import BASE_LAYERS, base_map, scene_of, view_of
from chargeplan.study import Study

LAYERS = BASE_LAYERS
# Tracks and zones would compete with a method's own colours.
_KEPT_LABELS = (None, "Main road", "Boundary")
_SECTIONS: dict[str, tuple[str, Callable[[City, Sequence[Study]], list[Block]]]] = {
    "sizing": ("How many chargers, of which kind, in which year", sizing.section),
    "location": ("Where the traffic is", location.section),
    "placement": ("Where stations would ideally stand", placement.section),
}


@dataclass(frozen=True)
class Picture:
    title: str
    url: str
    note: str = ""
    is_map: bool = False


@dataclass(frozen=True)
class Section:
    method: str
    title: str
    blocks: tuple[str | Heading | Table | Picture, ...]


def data_url(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def by_method(studies: Iterable[Study]) -> dict[str, list[Study]]:
    """The studies of each method that has a section, in the report's order."""
    listed = list(studies)
    grouped = {method: [s for s in listed if s.method == method] for method in _SECTIONS}
    return {method: own for method, own in grouped.items() if own}


def render_section(city: City, studies: Sequence[Study], credit: str) -> Section:
    """The section on one method's studies. All its maps have the same view."""
    title, write = _SECTIONS[studies[0].method]
    blocks = write(city, studies)
    warnings = dict.fromkeys(warning for study in studies for warning in study.warnings)
    blocks[1:1] = [f"Bear in mind: {warning}" for warning in warnings if warning not in blocks]
    points = [layer.points for b in blocks if isinstance(b, Map) for layer in b.markers]
    bounds = view_of(city, points)
    base = [layer for layer in base_map(city, bounds) if layer.label in _KEPT_LABELS]

    def drawn(block: Block) -> str | Heading | Table | Picture:
        if isinstance(block, Map):
            scene = scene_of(bounds, (*base, *block.shapes), block.markers, credit)
            return Picture(block.title, data_url(draw_picture(scene)), block.note, is_map=True)
        if isinstance(block, Chart):
            return Picture(block.title, data_url(draw_chart(block)), block.note)
        return block

    return Section(studies[0].method, title, tuple(map(drawn, blocks)))
