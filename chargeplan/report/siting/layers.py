"""Small maps of what the criteria count, after Figures 2 and 4 of Schmidt et al. (2021)."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from chargeplan.common.arrays import Floats
from chargeplan.common.geometry import Geometries, centres, joined_lines
from chargeplan.model.criteria import Criterion
from chargeplan.planning.run import Run
from chargeplan.report.blocks import NEW, Picture
from chargeplan.report.picture import as_png, data_url, literal
from chargeplan.report.scene import base_edges
from chargeplan.scoring.objects import has_surface, layers_of, weighted_objects

_COLUMNS = 3
_MOST_MAPS = 15
# From the least to the most, so that they also differ in grey.
_SHADES = np.array(["#dbe7f1", "#86b1d3", "#1f5a8a"])
_CLASS_SHADES = {"A": _SHADES[2], "B": _SHADES[1], "C": _SHADES[0]}


def criterion_maps(run: Run) -> list[Picture]:
    """One picture, with a map for each layer that the criteria count and the run's city holds."""
    by_subject: dict[tuple[str, str | None], list[Criterion]] = {}
    for criterion in run.choice.alternatives.coverage_criteria:
        if set(layers_of(criterion)) <= set(run.city.layers):
            by_subject.setdefault((criterion.layer, criterion.column), []).append(criterion)
    subjects = list(by_subject.values())[:_MOST_MAPS]
    if not subjects:
        return []
    west, south, east, north = run.city.outline.bounds
    rows = math.ceil(len(subjects) / _COLUMNS)
    height = 3.1 * float(np.clip((north - south) / (east - west), 0.5, 1.1)) + 0.3
    figure = Figure(figsize=(9.6, rows * height + 0.2))
    figure.subplots_adjust(0.01, 0.2 / (rows * height), 0.99, 1 - 0.3 / (rows * height), 0.04, 0.16)
    boundary, stations = joined_lines(base_edges(run.city)), centres(run.choice.chosen)
    for number, criteria in enumerate(subjects, 1):
        axes = figure.add_subplot(
            rows, _COLUMNS, number, xlim=(west, east), ylim=(south, north), aspect=1
        )
        axes.set_axis_off()
        axes.set_title(literal(_title(criteria)), size=9, pad=3)
        _draw_subject(axes, run, criteria, tolerance_m=(east - west) / 800)
        axes.plot(*boundary.T, color="#3b3b3b", linewidth=0.5)
        axes.plot(*stations.T, "^", color=NEW, markersize=3.2, mec="white", mew=0.3)
    figure.text(0.99, 0.004, run.config.credit, ha="right", size=8)
    note = (
        "Triangles are the plan's new stations. Darker areas hold more for their size, in thirds; "
        "among the zones, the darkest are of class A and the lightest of class C."
    )
    return [Picture("What the criteria count", data_url(as_png(figure)), note, has_panels=True)]


def _title(criteria: Sequence[Criterion]) -> str:
    first = criteria[0]
    subject = first.layer.replace("_", " ").capitalize()
    if first.kind in ("count", "amount", "residents"):
        subject = first.subject.format("").removesuffix(" within ")
    title = f"{', '.join(criterion.id for criterion in criteria)}: {subject}"
    return textwrap.fill(f"{title} (estimate)" if first.estimated else title, 44, max_lines=2)


def _draw_subject(axes: Axes, run: Run, criteria: Sequence[Criterion], tolerance_m: float) -> None:
    """Criteria that differ only in their radius share a drawing. Each zone class has its own."""
    for zone_class, criterion in {c.zone_class: c for c in criteria}.items():
        shapes, amounts = weighted_objects(criterion, run.city, run.config.siting.zone_shares)
        if criterion.kind == "stations":
            lines = shapely.get_parts(shapes)
            lines = lines[shapely.get_dimensions(lines) == 1]
            axes.plot(*joined_lines(lines).T, color=_SHADES[2], linewidth=0.6)
            continue
        is_area = has_surface(shapes)
        if is_area.any():
            shades = _thirds(amounts[is_area] / np.maximum(shapely.area(shapes[is_area]), 1))
            if zone_class:
                shades[:] = _CLASS_SHADES[zone_class]
            _fill(axes, shapely.simplify(shapes[is_area], tolerance_m), shades)
        points = shapely.get_coordinates(shapes[~is_area])
        size = float(np.clip(40 / max(len(points), 1) ** 0.5, 0.6, 4))
        axes.plot(*points.T, "o", color=_SHADES[2], markersize=size, mew=0)


def _thirds(density: Floats) -> np.ndarray:
    """A shade for each area. One that holds nothing stays white."""
    limits = np.quantile(density[density > 0], [1 / 3, 2 / 3]) if density.any() else [0, 0]
    return np.where(density > 0, _SHADES[np.searchsorted(limits, density)], "#ffffff")


def _fill(axes: Axes, areas: Geometries, shades: np.ndarray) -> None:
    """Holes are filled too, so the largest areas are drawn first and those within them on top."""
    parts, owner = shapely.get_parts(areas, return_index=True)
    rings = shapely.get_exterior_ring(parts)
    order = np.argsort(-shapely.area(shapely.polygons(rings)), kind="stable")
    corners = shapely.get_coordinates(rings[order])
    outlines = np.split(corners, np.cumsum(shapely.get_num_coordinates(rings[order]))[:-1])
    colours = shades[owner[order]].tolist()
    axes.add_collection(PolyCollection(outlines, facecolors=colours, linewidths=0), autolim=False)
