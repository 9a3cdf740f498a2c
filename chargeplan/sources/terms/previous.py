"""An earlier build list, in which the planner has marked what is built and what was refused."""

import difflib
import re
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from pandas import DataFrame, Series

from chargeplan.common.text import counted, listed
from chargeplan.config.sources import VectorSource
from chargeplan.config.terms import MarkedListSource, PreviousPlanSource
from chargeplan.model.city import conform
from chargeplan.model.terms import BUILT, PLANNED, REFUSED
from chargeplan.sources import cells, workbooks
from chargeplan.sources.content import WORKBOOKS, Kind, kind_of
from chargeplan.sources.gis import layer_names
from chargeplan.sources.numerals import is_blank
from chargeplan.sources.positions import has_positions, locate
from chargeplan.sources.reading import Reading, misses_area, touches
from chargeplan.sources.table import Table, plain
from chargeplan.sources.vectors import open_table, orient

KEY = "sources.previous_plan"
_OUR_LAYER = "build_list"
_NEEDED = ("site_id", "technology", "chargers")
_WORDS = {
    PLANNED: "planned keep kept ok approved agreed open geplant planowane previsto",
    BUILT: "built done installed complete completed live gebaut zbudowane construido",
    REFUSED: "refused rejected declined cancelled canceled abgelehnt odrzucone rechazado",
}
_STATUSES = {word: status for status, words in _WORDS.items() for word in words.split()}


def read_previous_plan(source: PreviousPlanSource, area: GeoDataFrame) -> Reading:
    """Every row of the marked list, after the refused and built rows of the rounds before it."""
    parts, readings = [], []
    for number, marked in enumerate((*source.earlier, source)):
        is_earlier = number < len(source.earlier)
        table = open_build_list(marked, f"{KEY}.earlier" if is_earlier else KEY)
        rows = _placed_rows(table, marked, area).assign(earlier=is_earlier)
        if is_earlier:
            rows = table.tally.drop(rows, rows["status"] == PLANNED, "replaced by a later list")
        parts.append(rows)
        readings.append(table.reading(table.key.removeprefix("sources."), {}))
    rows = pd.concat(parts, ignore_index=True)
    refused = rows["site_id"].isin(rows["site_id"][rows["status"] == REFUSED])
    rows["status"] = rows["status"].mask(refused & (rows["status"] == PLANNED), REFUSED)
    return Reading(
        {"previous_plan": conform("previous_plan", rows)},
        tuple(record for reading in readings for record in reading.records),
        tuple(warning for reading in readings for warning in reading.warnings),
    )


def _placed_rows(table: Table, source: MarkedListSource, area: GeoDataFrame) -> GeoDataFrame:
    """A row outside the area is an error, so that no site of the plan goes missing unseen."""
    columns = build_rows(table, source)
    orient(table, area)
    rows = table.rows[["geometry"]].to_crs(area.crs)
    outside = ~touches(rows.geometry.to_numpy(), area.set_geometry(area.buffer(1000)))
    if len(rows) and outside.all():
        raise misses_area(table.path, table.rows, area, table.key)
    if outside.any():
        problem = "the site lies outside the area. Correct lon and lat, or remove the row."
        raise table.error(problem, rows.index[outside][0])
    return rows.set_geometry(rows.centroid).join(columns)


def open_build_list(source: MarkedListSource, key: str = KEY) -> Table:
    """The rows with their positions, under the column names of build_list.csv."""
    path = Path(source.path)
    options = source.model_dump(exclude={"status", "earlier"})
    if kind_of(path) in WORKBOOKS:
        options["sheet"] = source.sheet or _build_list_sheet(path)
    elif kind_of(path) != Kind.CSV and _OUR_LAYER in layer_names(path):
        options["layer"] = _OUR_LAYER
    table = open_table(VectorSource.model_validate(options), key)
    table.rows = table.rows.rename(columns=_export_name)
    if missing := [name for name in _NEEDED if not table.find(name)]:
        raise table.error(
            f"it has no column {listed(missing)}. Give an earlier build_list.csv or plan.xlsx."
        )
    unnamed = table.text_of("site_id").isna() & table.text_of("technology").isna()
    table.drop(unnamed, "a total or a note")
    if not has_positions(table):
        raise table.error("it has no columns lon and lat. Leave them in the exported list.")
    locate(table)
    if (unplaced := table.rows.geometry.isna()).any():
        problem = "the site has no position. Copy lon and lat from the exported list."
        raise table.error(problem, unplaced.idxmax())
    return table


def build_rows(table: Table, source: MarkedListSource) -> DataFrame:
    """The columns of the layer `previous_plan`."""
    # The export puts an apostrophe before text that a spreadsheet would take for a formula.
    texts = ("site_id", "name", "address", "kind", "technology")
    rows = DataFrame(
        {
            name: table.text(table.choose(name, None, name)).str.replace(
                r"^'(?=[=+@-])", "", regex=True
            )
            for name in texts
        }
    )
    if (cost := table.find("cost")) and table.rows[cost].dtype.kind not in "fiu":
        # A spreadsheet saves a cell as it shows it.
        table.rows[cost] = table.text(cost).str.replace(r"\s*(?:[€£$]|zł)\s*", "", regex=True)
    for name in ("year", "chargers", "chargers_after", "power_kw", "cost"):
        rows[name] = table.amount(table.choose(name, None, name))
    for name in _NEEDED:
        if rows[name].hasnans:
            raise table.error(f"{name} is blank. Fill it in.", rows[name].isna().idxmax())
    if (odd := (rows["chargers"] % 1 != 0) | (rows["chargers"] > 10_000)).any():
        raise table.error("chargers must be a whole number of chargers.", odd.idxmax())
    for name in ("kind", "technology"):
        rows[name] = rows[name].str.lower()
    before = (rows["chargers_after"] - rows["chargers"]).clip(lower=0)
    rows["chargers_before"] = before.groupby([rows["site_id"], rows["technology"]]).transform("min")
    status = _statuses(table, source)
    refused = rows["site_id"].isin(rows["site_id"][status == REFUSED])
    return rows.assign(status=status.mask(refused & (status != BUILT), REFUSED))


def _statuses(table: Table, source: MarkedListSource) -> Series:
    column = table.choose("status", source.status, "status")
    if column is None:
        table.note("it has no column status, so every site stays. Add one to mark rows.")
    text = table.text(column)
    words = text.mask(is_blank(text), PLANNED).map(plain).astype("str")
    status = words.map(_STATUSES).astype("str")
    decisive = [word for word, meaning in _STATUSES.items() if meaning != PLANNED]
    for row, word in words[status.isna()].drop_duplicates().items():
        # "refused by the owner" and "not built" both need a human reader.
        near = [known for known in decisive if known in word and len(known) > 4]
        if near or difflib.get_close_matches(word, decisive, cutoff=0.75):
            raise table.error(
                f"the status '{text[row]:.40}' is unclear. Write refused, built or planned.", row
            )
    if status.hasnans:
        others = listed(text[status.isna()].unique(), 5)
        table.note(
            f"{counted(status.isna().sum(), 'row')} with another status than refused or built "
            f"({others}) stay in the plan."
        )
    return Series(np.where(status.isna(), PLANNED, status), status.index, "str")


def _export_name(header: str) -> str:
    """The workbook's headers are in the council's language, and end in `[year]` and the like."""
    bracketed = re.search(r"\[(\w+)\]$", header)
    return bracketed[1] if bracketed else header


def _build_list_sheet(path: Path) -> str | None:
    """The sheet with a build list's columns; of several, the first that has a status."""
    fitting = {}
    for sheet in workbooks.choose_sheet(path, None):
        for _, row in islice(workbooks.sheet_rows(path, sheet), cells.HEAD_ROWS):
            names = {plain(_export_name(cell.strip())) for cell in row}
            if names.issuperset(map(plain, _NEEDED)):
                fitting[sheet] = "status" in names
    return max(fitting, key=fitting.__getitem__, default=None)
