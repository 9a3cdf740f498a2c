"""Visum's .net, .dmd and .att files: many tables, each under a line such as `$ZONE:NO;NAME`."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd
import shapely
from pandas import DataFrame, Series

from chargeplan.common import limits
from chargeplan.common.limits import check_limit
from chargeplan.common.text import listed
from chargeplan.config.base import suggestion
from chargeplan.sources import content
from chargeplan.sources.numerals import to_number
from chargeplan.sources.spreadsheets import read_spreadsheet
from chargeplan.sources.table import REPEAT, Table

_HEADER = re.compile(r"\$([A-Z][A-Z_]*):(.*)", re.IGNORECASE)
_ABOUT_THE_FILE = ("VERSION", "INFO")
_ZONES = ("ZONE", "BEZIRK")
_PAIRS = ("MATRIXSINGLELISTITEM", "MATRIXEINZELLISTENELEMENT", "ODPAIR", "BEZIEHUNG")
# A surface is made of faces, a face of edges, and an edge of its two points and those between.
# Each table's English and German name, and its first columns, which Visum writes in this order.
_OUTLINES = {
    ("SURFACEITEM", "FLAECHENELEMENT"): ["surface", "face"],
    ("FACEITEM", "TEILFLAECHENELEMENT"): ["face", "order", "edge"],
    ("EDGE", "KANTE"): ["edge", "start", "end"],
    ("EDGEITEM", "ZWISCHENPUNKT"): ["edge", "order", "x", "y"],
    ("POINT", "PUNKT"): ["point", "x", "y"],
}
_NETWORK = ("NETWORK", "NETZ", "NETPARA", "NETZPARA")


def read_visum_table(table: Table) -> None:
    """Fill the table with the one that `sheet` names, the only one, or else the zones or pairs."""
    table.facts["encoding"] = table.source.encoding or content.encoding_of(table.path)
    names = [name for name in _tables(table, wanted=()) if name not in _ABOUT_THE_FILE]
    if len(names) < 2:  # a single list, which may have been through a spreadsheet
        table.format = str(content.Kind.CSV)
        read_spreadsheet(table, keep=None, most_rows=None)
        return
    name = table.facts["table"] = _choose(table, names)
    helpers = [helper for pair in _OUTLINES for helper in pair] if name in _ZONES else []
    tables = _tables(table, wanted={name, *_NETWORK, *helpers})
    table.rows = tables[name]
    table.tally.rows = len(table.rows)
    surface = table.find("SURFACEID", "FLAECHEID")
    if name in _ZONES and surface and not table.find("WKTSURFACE"):
        outlines = to_number(table.rows[surface]).map(_outlines(tables))
        if outlines.notna().any():
            table.rows["WKTSURFACE"] = outlines.astype("str")
    for network in (tables[name] for name in _NETWORK if name in tables):
        stated = network.filter(regex="(?i)^PROJE[CK]TIONS?DEFINITION$").to_numpy().ravel()
        table.stated_crs = next((text for text in stated if isinstance(text, str)), None)


def _choose(table: Table, names: list[str]) -> str:
    if sheet := (table.source.sheet or "").upper().lstrip("$"):
        if sheet not in names:
            raise table.error(f"it has no table '{sheet}'. {suggestion(sheet, names)}")
        return sheet
    usual = _PAIRS if table.key == "sources.od" else _ZONES
    found = [name for name in names if name in usual]
    if not found:
        raise table.error(f"it has several tables ({listed(names)}). Set {table.key}.sheet to one.")
    return found[0]


def _tables(table: Table, wanted: Collection[str]) -> dict[str, DataFrame]:
    """Every table by its name. Only the wanted ones get their rows, indexed by line."""
    headers: dict[str, list[str]] = {}
    rows: dict[str, dict[int, list[str | None]]] = {}
    name, delimiter, cells, most_cells = "", ";", 0, limits.MAX_TABLE_CELLS
    with content.open_text(table.path, table.facts["encoding"]) as file:
        for number, line in enumerate(content.lines(file, table.path.name), 1):
            if header := _HEADER.match(line):
                name = header[1].upper()
                delimiter = max(";\t,|", key=header[2].count)
                headers[name] = _names(header[2].strip().rstrip(delimiter).split(delimiter))
                rows.setdefault(name, {})
            elif name in wanted and line.strip(f" \r\n{delimiter}") and line[0] not in "*$":
                width = len(headers[name])
                values = [cell.strip() or None for cell in line.split(delimiter)]
                if any(values[width:]):
                    problem = f"{len(values)} cells stand under a header of {width}. Save it again."
                    raise table.error(problem, number)
                rows[name][number] = values[:width] + [None] * (width - len(values))
                cells += width
                check_limit(table.path.name, cells, most_cells, "cells or more", "Cut it down.")
    return {
        name: DataFrame(list(rows[name].values()), list(rows[name]), columns, dtype="str")
        for name, columns in headers.items()
    }


def _names(header: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for name in map(str.strip, header):
        while name in names:
            name += REPEAT
        names[name] = None
    return list(names)


def _outlines(tables: dict[str, DataFrame]) -> Series:
    """Each surface as WKT, by its id. A face within another is a hole."""
    parts = []
    for names, columns in _OUTLINES.items():
        found = next((tables[name] for name in names if name in tables), DataFrame())
        numbers = {
            ours: to_number(found[theirs]) for ours, theirs in zip(columns, found, strict=False)
        }
        parts.append(DataFrame(numbers, columns=columns, dtype="float64").dropna())
    surfaces, faces, edges, between, points = parts
    ends = [
        edges.merge(points, left_on=end, right_on="point").assign(order=order)
        for end, order in (("start", -np.inf), ("end", np.inf))
    ]
    corners = pd.concat([*ends, between]).sort_values(["edge", "order"])
    corners = corners[corners["edge"].duplicated(keep=False)]
    if corners.empty:
        return Series(dtype="str")
    number, ids = pd.factorize(corners["edge"])
    lines = Series(shapely.linestrings(corners[["x", "y"]].to_numpy(), indices=number), ids)
    used = surfaces.merge(faces, on="face")
    used = used[used["edge"].isin(ids)]
    outlines = {
        surface: shapely.build_area(shapely.union_all(lines[edge_ids].to_numpy()))
        for surface, edge_ids in used.groupby("surface")["edge"]
    }
    return Series({key: shape.wkt for key, shape in outlines.items() if shape.area}, dtype="str")
