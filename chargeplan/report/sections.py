"""A method's section with its maps and charts drawn, ready for the page and the artifacts."""

from collections.abc import Sequence

from chargeplan.methods import TABLE
from chargeplan.model.city import City
from chargeplan.model.study import Study
from chargeplan.report.blocks import Block, Chart, Drawn, Map, Picture, Section
from chargeplan.report.charts import draw_chart
from chargeplan.report.picture import data_url, draw_picture
from chargeplan.report.scene import base_map, scene_of, view_of

# Tracks and zones would compete with a method's own colours.
_KEPT_LABELS = (None, "Main road", "Boundary")


def render_section(city: City, studies: Sequence[Study], credit: str) -> Section:
    """The section on one method's studies, with its maps and charts drawn."""
    method = TABLE[studies[0].method]
    blocks = method.section(city, studies)
    warnings = dict.fromkeys(warning for study in studies for warning in study.warnings)
    blocks[1:1] = [f"Bear in mind: {warning}" for warning in warnings if warning not in blocks]
    return Section(method.name, method.title, _draw_blocks(city, blocks, credit))


def _draw_blocks(city: City, blocks: Sequence[Block], credit: str) -> tuple[Drawn, ...]:
    """The blocks with their maps and charts as pictures. All maps of sites have the same view."""
    points = [layer.points for b in blocks if isinstance(b, Map) for layer in b.markers]
    bounds = view_of(city, points)
    base = [layer for layer in base_map(city, bounds) if layer.label in _KEPT_LABELS]

    def drawn(block: Block) -> Drawn:
        if isinstance(block, Map):
            # A map of surfaces alone, such as unserved demand, must show the whole area.
            view = bounds if block.markers else view_of(city, [])
            scene = scene_of(view, (*base, *block.shapes), block.markers, credit)
            return Picture(block.title, data_url(draw_picture(scene)), block.note, is_map=True)
        if isinstance(block, Chart):
            return Picture(block.title, data_url(draw_chart(block)), block.note)
        return block

    return tuple(map(drawn, blocks))
