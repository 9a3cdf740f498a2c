"""Styles that QGIS applies when it opens a layer of plan.gpkg."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyogrio

from chargeplan.model.sites import EXISTING as EXISTING_KIND
from chargeplan.report.blocks import EXISTING, NEW
from chargeplan.report.templating import TEMPLATES

_SYMBOL_TYPES = {"Point": "marker", "LineString": "line", "Polygon": "fill"}


@dataclass(frozen=True)
class Symbol:
    """`size` is a marker's, or a line's or an outline's width, in mm.

    `rule` is a QGIS expression on the column that its style `needs`.
    """

    colour: str
    size: float
    shape: str = "circle"
    opacity: float = 1
    outline: str = "#ffffff"
    rule: str = ""
    label: str = ""


@dataclass(frozen=True)
class Style:
    """`text` is the column that labels the objects."""

    symbols: tuple[Symbol, ...]
    needs: str = ""
    text: str = ""
    text_colour: str = "#222222"


_PLAIN = Style((Symbol("#777777", 1.6, opacity=0.6),))
_STYLES = {
    "new_stations": Style((Symbol(NEW, 6),), text="station", text_colour="#ffffff"),
    "existing_stations": Style((Symbol(EXISTING, 3, "square"),)),
    "build_list": Style(
        (
            Symbol(NEW, 4, rule=f"\"kind\" <> '{EXISTING_KIND}'", label="At a new site"),
            Symbol(NEW, 4, "square", rule="ELSE", label="At an existing station"),
        ),
        needs="kind",
    ),
    "candidates": Style((Symbol("#555555", 1.6),)),
    "dropped_car_parks": Style((Symbol("#999999", 1.8, "cross2", outline="#999999"),)),
    "neighbour_plans": Style((Symbol("#009e73", 3, "triangle"),)),
    "reach": Style((Symbol(NEW, 0.1, opacity=0.18, outline=NEW),)),
    "area": Style((Symbol("#ffffff", 0.3, opacity=0, outline="#777777"),)),
    "districts": Style((Symbol("#ffffff", 0.4, opacity=0, outline="#6b4c8a"),), text="name"),
    "zones": Style(
        tuple(
            Symbol("#6b4c8a", 0.1, opacity=opacity, rule=f"\"zone_class\" = '{name}'", label=label)
            for name, label, opacity in (
                ("A", "A: busiest", 0.35),
                ("B", "B: middling", 0.2),
                ("C", "C: quiet", 0.06),
            )
        ),
        needs="zone_class",
    ),
}


def add_styles(gpkg_path: Path) -> None:
    """Give each layer a default style, in the table where QGIS keeps them. Call it last."""
    rows = []
    for name, geometry in pyogrio.list_layers(gpkg_path):
        if geometry is None:
            continue
        info = pyogrio.read_info(gpkg_path, layer=name)
        kind = _symbol_type(gpkg_path, name, geometry)
        style = _style(gpkg_path, name, list(info["fields"]), kind)
        text = style.text if style.text in info["fields"] else ""
        rows.append(
            {
                "f_table_catalog": "",
                "f_table_schema": "",
                "f_table_name": name,
                "f_geometry_column": info["geometry_name"],
                "styleName": name,
                "styleQML": TEMPLATES.get_template("layer.qml").render(
                    style=style, kind=kind, text=text
                ),
                "styleSLD": "",
                "useAsDefault": True,
                "description": "",
                "owner": "",
                "ui": "",
            }
        )
    table = pd.DataFrame(rows).assign(update_time=pd.Timestamp(0))
    pyogrio.write_dataframe(table, gpkg_path, layer="layer_styles", driver="GPKG")


def _symbol_type(path: Path, layer: str, geometry: str) -> str:
    """A layer of mixed geometries declares none, and is styled as its first object."""
    if geometry == "Unknown":
        geometry = pyogrio.read_dataframe(path, layer=layer, max_features=1).geom_type.iloc[0]
    return next((kind for name, kind in _SYMBOL_TYPES.items() if name in geometry), "fill")


def _style(path: Path, layer: str, columns: list[str], kind: str) -> Style:
    if "demand_kwh" in columns and layer.endswith("demand"):
        table = pyogrio.read_dataframe(
            path, layer=layer, columns=["demand_kwh"], read_geometry=False
        )
        return _graded(table["demand_kwh"], kind)
    style = _STYLES.get(layer)
    if style and (not style.needs or style.needs in columns):
        return style
    return _PLAIN if kind == "marker" else Style((Symbol("#777777", 0.2, opacity=0.3),))


def _graded(kwh: pd.Series, kind: str) -> Style:
    """Up to five classes, darker for more demand. The first holds half of the places."""
    limits = sorted({0.0, *(float(f"{q:.2g}") for q in kwh.quantile([0.5, 0.7, 0.85, 0.95]))})
    symbols = []
    for step, (least, below) in enumerate(zip(limits, [*limits[1:], None], strict=True)):
        rule, label = f'"demand_kwh" >= {least}', f"{least:g} kWh a day or more"
        if below is not None:
            rule, label = f'{rule} AND "demand_kwh" < {below}', f"{least:g} to {below:g} kWh a day"
        size = 1.2 + 0.4 * step if kind == "marker" else 0.05
        symbols.append(Symbol("#009e73", size, opacity=0.1 + 0.17 * step, rule=rule, label=label))
    return Style(tuple(symbols), needs="demand_kwh")
