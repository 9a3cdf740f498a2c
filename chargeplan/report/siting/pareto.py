"""Scatter plots of the Pareto set, after Figure 5 of Schmidt et al. (2021)."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from chargeplan.model.criteria import Criterion, signs
from chargeplan.planning.choice import Choice
from chargeplan.report.blocks import EXISTING, NEW, Picture
from chargeplan.report.charts import tick_label
from chargeplan.report.picture import as_png, data_url, literal

_COLUMNS = 3
_MOST_PLOTS = 6
# More dots would only cover each other.
_MOST_DOTS = 4000


def pareto_plots(choice: Choice) -> list[Picture]:
    """Plots of the pairs of criteria that conflict most, with each criterion in one at most."""
    alternatives = choice.alternatives
    criteria, values = alternatives.coverage_criteria, alternatives.coverage_values
    drawn = np.flatnonzero(alternatives.is_pareto & alternatives.is_drawn)
    others = np.flatnonzero(alternatives.is_pareto & ~alternatives.is_drawn)
    pairs = conflicting_pairs(values[drawn] * signs(criteria))[:_MOST_PLOTS]
    if not pairs:
        return []
    shown = drawn[:: math.ceil(len(drawn) / _MOST_DOTS)]
    series: tuple[tuple[str, Any, dict[str, Any]], ...] = (
        ("Drawn", shown, {"marker": "o", "ms": 1.8, "color": "#9a968c", "mew": 0}),
        ("Found by a method", others, {"marker": "+", "ms": 3.5, "color": EXISTING, "mew": 0.6}),
        ("Recommended", [choice.beam.middle], {"marker": "*", "ms": 13, "color": NEW, "mec": "k"}),
    )
    rows = math.ceil(len(pairs) / _COLUMNS)
    height = 3.1 * rows + 0.6
    figure = Figure(figsize=(9.6, height))
    figure.subplots_adjust(0.1, 0.65 / height, 0.98, 1 - 0.6 / height, wspace=0.48, hspace=0.34)
    for number, (x, y) in enumerate(pairs, 1):
        axes = figure.add_subplot(rows, _COLUMNS, number)
        for label, plans, style in series:
            if len(plans):
                axes.plot(values[plans, x], values[plans, y], ls="", label=label, **style)
        for axis, column in ((axes.xaxis, x), (axes.yaxis, y)):
            axis.set_label_text(_label(criteria[column]), size=8.5)
            axis.set_major_locator(MaxNLocator(4))
            axis.set_major_formatter(tick_label)
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes.get_legend_handles_labels(), loc="upper center", ncols=3, frameon=False)
    note = (
        "Each mark is a plan that no other beats on all criteria at once. The plots pair the "
        "criteria that conflict most among the drawn plans."
    )
    if len(shown) < len(drawn):
        note += f" Of the {len(drawn):,} drawn ones, an even sample of {len(shown):,} is shown."
    if alternatives.is_equipped.any():
        note += " The recommended plan has as many stations as its brief needs; the draws may not."
    return [Picture("The Pareto-optimal plans", data_url(as_png(figure)), note, has_panels=True)]


def conflicting_pairs(merits: np.ndarray) -> list[tuple[int, int]]:
    """Disjoint pairs of the columns that vary, from the lowest correlation upwards."""
    varying = np.flatnonzero(np.ptp(merits, axis=0) > 0) if len(merits) else ()
    if len(varying) < 2:
        return []
    correlation = np.corrcoef(merits[:, varying].T)
    first, second = np.triu_indices(len(varying), 1)
    pairs: list[tuple[int, int]] = []
    for index in np.argsort(correlation[first, second], kind="stable"):
        pair = int(varying[first[index]]), int(varying[second[index]])
        if not any(set(pair) & set(taken) for taken in pairs):
            pairs.append(pair)
    return pairs


def _label(criterion: Criterion) -> str:
    name = criterion.name if criterion.maximised else f"{criterion.name} (less is better)"
    return literal(textwrap.fill(f"{criterion.id} {name}", 38, max_lines=2))
