"""A scene as a bokeh map that needs no tiles and no network."""

from typing import Any

import numpy as np
import shapely
from bokeh.models import ColumnDataSource, HoverTool, Range1d
from bokeh.models.annotations.dimensional import Metric
from bokeh.models.annotations.labels import Title
from bokeh.models.annotations.legends import Legend, LegendItem, ScaleBar
from bokeh.plotting import figure

from chargeplan.common.geometry import centres, joined_lines
from chargeplan.report.blocks import Markers, Shapes
from chargeplan.report.scene import Scene

_WIDTH, _HEIGHTS = 800, (420, 820)


def draw_map(scene: Scene) -> figure:
    west, south, east, north = scene.bounds
    origin = np.array([west + east, south + north]) / 2  # small numbers fit 32 bits
    height = int(np.clip(_WIDTH * (north - south) / (east - west), *_HEIGHTS))
    metres_per_pixel = max((east - west) / _WIDTH, (north - south) / height)
    x, y = np.array([_WIDTH, height]) * metres_per_pixel / 2
    plot = figure(
        frame_width=_WIDTH,
        frame_height=height,
        x_range=Range1d(-x, x),
        y_range=Range1d(-y, y),
        x_axis_type=None,
        y_axis_type=None,
        tools="pan,wheel_zoom,zoom_in,zoom_out,reset,save",
        toolbar_location="above",
        outline_line_color="#d8d5cc",
    )
    plot.toolbar.logo = None
    drawn = [(layer.label, _shapes(plot, layer, origin)) for layer in scene.shapes]
    drawn += [(layer.label, _markers(plot, layer, origin)) for layer in scene.markers]
    items = [LegendItem(label=label, renderers=glyphs) for label, glyphs in drawn if label]
    legend = Legend(items=items[::-1], click_policy="hide", location="top", border_line_color=None)
    plot.add_layout(legend, "right")
    plot.add_layout(
        ScaleBar(
            range=plot.x_range,
            unit="m",
            dimensional=Metric(base_unit="m", include=["m", "km"]),
            location="bottom_left",
            bar_length=0.15,
        )
    )
    credit = Title(
        text=scene.credit, align="right", text_font_size="11px", text_font_style="normal"
    )
    plot.add_layout(credit, "below")
    return plot


def _shapes(plot: figure, layer: Shapes, origin: np.ndarray) -> list[Any]:
    if layer.width:
        x, y = np.ascontiguousarray((joined_lines(layer.parts) - origin).T, dtype=np.float32)
        return [plot.line(x, y, color=layer.colour, line_width=layer.width)]
    rings = [
        [
            (shapely.get_coordinates(ring) - origin).round().astype(int)
            for ring in shapely.get_rings(p)
        ]
        for p in layer.parts
    ]
    xs, ys = ([[[ring[:, axis].tolist() for ring in part] for part in rings]] for axis in (0, 1))
    return [plot.multi_polygons(xs, ys, color=layer.colour, alpha=layer.alpha, line_color=None)]


def _markers(plot: figure, layer: Markers, origin: np.ndarray) -> list[Any]:
    x, y = (centres(layer.points) - origin).T
    columns = layer.points.filter(["name", "detail", "station"]).astype(str).to_dict("list")
    source = ColumnDataSource({"x": x, "y": y, **columns})
    outline = "white" if layer.size > 6 else None
    dots = plot.scatter(
        "x",
        "y",
        source=source,
        marker=layer.symbol,
        size=layer.size,
        color=layer.colour,
        line_color=outline,
    )
    tooltips = [(layer.label, "@name"), ("", "@detail")]
    plot.add_tools(HoverTool(renderers=[dots], tooltips=tooltips, visible=False))
    if "station" not in columns:
        return [dots]
    numbers = plot.text(
        "x",
        "y",
        "station",
        source=source,
        text_align="center",
        text_baseline="middle",
        text_color="white",
        text_font_size="10px",
        text_font_style="bold",
    )
    return [dots, numbers]
