"""Substations or their supply areas, with the power that each has to spare."""

import re

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame, Series

from chargeplan.common.arrays import Ints, Mask
from chargeplan.common.text import counted, listed
from chargeplan.config.terms import GridSource
from chargeplan.model.city import conform
from chargeplan.sources.reading import Reading
from chargeplan.sources.table import Table, row_labels
from chargeplan.sources.terms.rows import open_places, signed_amount
from chargeplan.sources.vectors import place, require_inside

KEY = "sources.grid"
SPARE_NAMES = r"(?!.*(generation|export)).*(headroom|sparekva|sparemva|sparecapacity|sparepower).*"
_NAME_NAMES = ("name", "substation_name", "substation", "site_name", "nazwa", "nombre")
_ID_NAMES = ("id", "substation_id", "substation_number", "source_id", "code")
_KVA = {"kva": 1, "mva": 1000}
# No substation supplies a town from further away.
_FURTHEST_M = 30_000
# More than any substation of a distribution grid has to spare, and less than a charger takes.
_MOST_KVA, _LEAST_KVA = 500_000, 30


def read_grid(source: GridSource, area: GeoDataFrame) -> Reading:
    """Those that may supply some part of the area, even from outside it."""
    table = open_places(source, KEY)
    columns = substation_rows(table, source)
    grid = place(table, area)[["geometry"]].join(columns)
    if (shapely.get_dimensions(grid.geometry.to_numpy()) == 1).any():
        raise table.error("it holds lines. Give substations as points, or their supply areas.")
    grid = table.tally.near(grid, area, _FURTHEST_M)
    require_inside(table, grid, area)
    grid = table.tally.drop(grid, ~_may_supply(grid, area), "others are nearer to the area")
    grid = table.tally.drop(grid, _repeats(grid), "repeats another row")
    for names, stated, reading in (
        (grid["name"][grid["spare_kva"].isna()], "blank", "unknown and sets no limit"),
        (grid["name"][grid["spare_kva"] < 0], "below zero", "taken as none"),
    ):
        if len(names):
            table.note(f"the spare power is {stated} at {listed(names, 5)}, so it is {reading}.")
    if (shared := grid.geometry.to_wkb().duplicated()).any():
        table.note(
            f"{counted(shared.sum(), 'row')} ({listed(grid['name'][shared], 3)}) share a position "
            "with another, and the least spare power counts there. If it holds several seasons or "
            f"voltages, choose one with {KEY}.where."
        )
    return table.reading("grid", {"grid": conform("grid", grid)})


def substation_rows(table: Table, source: GridSource) -> DataFrame:
    """Each row's `source_id`, `name` and `spare_kva`."""
    column = table.only_match(source.column, SPARE_NAMES, "holds the spare power")
    spare_kva = signed_amount(table, column) * _kva_per_unit(table, column, source.unit)
    if spare_kva.isna().all():
        raise table.error(f"'{column}' holds no figure. Check {KEY}.column.")
    if spare_kva.median() > _MOST_KVA or 0 < spare_kva.max() < _LEAST_KVA:
        table.note(f"its greatest spare power is {spare_kva.max():,.0f} kVA. Check {KEY}.unit.")
    ids = table.text_of(*_ID_NAMES)
    names = table.text(table.choose("name", source.name, *_NAME_NAMES))
    rows = row_labels(table.rows)
    return DataFrame(
        {
            "source_id": ids.fillna(rows),
            "name": names.fillna(ids).fillna(rows),
            "spare_kva": spare_kva.round(6),
        }
    )


def _kva_per_unit(table: Table, column: str, unit: str | None) -> int:
    named = re.search(r"(?<![a-z])([km])(?:va|w)(?![a-z])", column.casefold())
    in_header = f"{named[1]}va" if named else None
    if unit and in_header and unit.casefold() != in_header:
        raise table.error(f"the column is '{column}', but {KEY}.unit is {unit}. Correct one.")
    if not (chosen := in_header or (unit or "").casefold()):
        raise table.error(f"is '{column}' in kVA or in MVA? Set {KEY}.unit.")
    table.facts["unit"] = chosen.replace("va", "VA").replace("m", "M")
    return _KVA[chosen]


def _may_supply(grid: GeoDataFrame, area: GeoDataFrame) -> Mask:
    """Whether each is the nearest to some place in the area, or nearly so."""
    outline, shapes = area.geometry.iloc[0], grid.geometry.to_numpy()
    west, south, east, north = outline.bounds
    step_m = max(east - west, north - south) / 60
    x, y = np.meshgrid(
        np.arange(west, east + step_m, step_m), np.arange(south, north + step_m, step_m)
    )
    places = shapely.points(x.ravel(), y.ravel())
    places = places[shapely.dwithin(outline, places, step_m)]
    tree = shapely.STRtree(shapes)
    nearest_m = tree.query_nearest(places, return_distance=True, all_matches=False)[1]
    # Every place is within 0.71 steps of a sample, which can add or take that much twice.
    rivals = tree.query(places, "dwithin", nearest_m + 1.5 * step_m)[1]
    return np.isin(np.arange(len(grid)), rivals)


def _repeats(grid: GeoDataFrame) -> Series:
    return grid[["name", "spare_kva"]].assign(shape=grid.geometry.to_wkb()).duplicated()


def substation_of(sites: GeoDataFrame, grid: GeoDataFrame) -> Ints:
    """Each site's position in the layer `grid`: its supply area, or else the nearest.

    Of several, the smallest area is taken, and then the one with the least to spare.
    """
    site, found = grid.sindex.nearest(sites.centroid, return_all=True)
    spare_kva = grid["spare_kva"].fillna(np.inf).to_numpy()
    order = np.lexsort((spare_kva[found], grid.area.to_numpy()[found], site))
    return np.asarray(found[order][np.unique(site[order], return_index=True)[1]], dtype=np.int64)
