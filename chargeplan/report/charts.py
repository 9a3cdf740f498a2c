"""A chart as a PNG picture."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from chargeplan.report.blocks import PALETTE, Chart
from chargeplan.report.picture import as_png, literal

_SYMBOLS = "osD^vPX"  # so that series differ in more than colour


def tick_label(value: float, _position: float) -> str:
    """With thousands marked, but so that a year keeps its four digits together."""
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.6g}"


def draw_chart(chart: Chart) -> bytes:
    figure = Figure(figsize=(7.5, 3.3), layout="constrained")
    axes = figure.add_subplot(xlabel=literal(chart.x_label), ylabel=literal(chart.y_label))
    stacked: dict[object, float] = {}
    for number, series in enumerate(chart.series):
        x, y = list(series.x), list(series.y)
        x = [literal(value) if isinstance(value, str) else value for value in x]
        colour, label = PALETTE[number % len(PALETTE)], literal(series.label)
        if series.style == "bars":
            below = [stacked.get(value, 0) for value in x]
            axes.bar(x, y, 0.6, bottom=below, color=colour, label=label)
            stacked.update(zip(x, np.add(below, y), strict=True))
        else:
            axes.plot(
                x,
                y,
                color=colour,
                label=label,
                linestyle="-" if "line" in series.style else "",
                marker=_SYMBOLS[number % len(_SYMBOLS)] if "points" in series.style else "",
                zorder=4 if series.style == "points" else 3,
            )
    xs = np.array([value for series in chart.series for value in series.x])
    axes.yaxis.set_major_formatter(tick_label)
    if np.issubdtype(xs.dtype, np.number):
        axes.xaxis.set_major_formatter(tick_label)
        if not (xs % 1).any():
            axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e8e6df")
    axes.set_axisbelow(True)
    if len(chart.series) > 1:
        figure.legend(loc="outside right upper", frameon=False)
    return as_png(figure)
