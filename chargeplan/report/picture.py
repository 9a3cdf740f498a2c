"""A scene as a PNG picture."""

import io
from typing import Any

import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from chargeplan.geometry import centres
from chargeplan.report.scene import Scene


def draw_picture(scene: Scene) -> bytes:
    west, south, east, north = scene.bounds
    figure = Figure(figsize=(10, min(max(7.8 * (north - south) / (east - west), 4), 8)), dpi=100)
    axes = figure.add_axes((0, 0, 0.78, 1), xlim=(west, east), ylim=(south, north), aspect=1)
    axes.set_axis_off()
    for layer in scene.shapes:
        style: dict[str, Any] = {
            "color": layer.colour,
            "label": layer.label,
            "zorder": 1,
            "linewidth": layer.width * 0.72,
        }
        if layer.width:
            lines = [shapely.get_coordinates(line) for line in layer.parts]
            axes.add_collection(LineCollection(lines, **style), autolim=False)
        else:
            rings = shapely.get_rings(shapely.orient_polygons(layer.parts))
            outline = Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))
            axes.add_artist(PathPatch(outline, alpha=layer.alpha, **style))
            axes.fill([], [], color=layer.colour, alpha=layer.alpha, label=layer.label)
    for dots in scene.markers:
        xy = centres(dots.points)
        axes.scatter(
            xy[:, 0],
            xy[:, 1],
            s=(dots.size * 0.72) ** 2,
            c=dots.colour,
            marker="s" if dots.symbol == "square" else "o",
            edgecolors="white",
            linewidths=0.5,
            label=dots.label,
        )
        for (x, y), number in zip(xy, dots.points.get("station", ()), strict=False):
            axes.text(x, y, str(number), color="white", size=6.5, ha="center", va="center_baseline")
    entries = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    figure.legend([*entries.values()][::-1], [*entries][::-1], loc="upper right", frameon=False)
    figure.text(0.99, 0.01, scene.credit, ha="right", size=8)
    file = io.BytesIO()
    figure.savefig(file, format="png", metadata={"Software": None})
    return file.getvalue()
