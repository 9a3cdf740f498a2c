"""A scene as a PNG picture."""

import base64
import io
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from PIL import Image

from chargeplan.common.geometry import centres, joined_lines
from chargeplan.report.scene import Scene

_SYMBOLS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D"}


def literal(text: str) -> str:
    """Text that matplotlib neither typesets as a formula nor hides from a legend."""
    return text.replace("$", r"\$").lstrip("_")


def as_png(figure: Figure) -> bytes:
    """Sharp enough to print. With a palette the file is a third of the size."""
    figure.set_dpi(130)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image.quantize(255, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(
        file := io.BytesIO(), "png"
    )
    return file.getvalue()


def draw_picture(scene: Scene) -> bytes:
    west, south, east, north = scene.bounds
    figure = Figure(figsize=(10, min(max(7.6 * (north - south) / (east - west), 4), 8)))
    axes = figure.add_axes((0, 0, 0.76, 1), xlim=(west, east), ylim=(south, north), aspect=1)
    axes.set_axis_off()
    for layer in scene.shapes:
        style: dict[str, Any] = {
            "color": layer.colour,
            "label": layer.label and literal(layer.label),
            "zorder": 1,
            "linewidth": layer.width * 0.72,
        }
        if layer.width:
            axes.plot(*joined_lines(layer.parts).T, alpha=layer.alpha, **style)
        else:
            rings = shapely.get_rings(shapely.orient_polygons(layer.parts))
            outline = Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))
            axes.add_artist(PathPatch(outline, alpha=layer.alpha, **style))
            axes.fill([], [], color=layer.colour, alpha=layer.alpha, label=style["label"])
    for dots in scene.markers:
        xy = centres(dots.points)
        axes.scatter(
            xy[:, 0],
            xy[:, 1],
            s=(dots.size * 0.72) ** 2,
            c=dots.colour,
            marker=_SYMBOLS[dots.symbol],
            edgecolors="white",
            linewidths=0.5,
            label=literal(dots.label),
            zorder=3,
        )
        for (x, y), number in zip(xy, dots.points.get("station", ()), strict=False):
            axes.text(
                x,
                y,
                str(number),
                color="white",
                size=6.5,
                ha="center",
                va="center_baseline",
                zorder=4,
            )
    entries = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(
        [*entries.values()][::-1], [*entries][::-1], loc="upper right", frameon=False, fontsize=9
    )
    figure.text(0.99, 0.01, scene.credit, ha="right", size=8)
    _scale_bar(axes, east - west)
    return as_png(figure)


def _scale_bar(axes: Axes, width_m: float) -> None:
    steps = np.outer(10.0 ** np.arange(1, 6), (1, 2, 5)).ravel()
    length_m = steps[steps <= width_m / 5][-1]
    ends = [0.03, 0.03 + length_m / width_m]
    place: dict[str, Any] = {"transform": axes.transAxes, "color": "#222222", "zorder": 5}
    axes.plot(ends, [0.03, 0.03], "|-", linewidth=1.5, **place)
    words = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    behind = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
    axes.text(sum(ends) / 2, 0.042, words, ha="center", va="bottom", size=9, bbox=behind, **place)


def data_url(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"
