"""Recognise a register by its content and read it."""

from pathlib import Path

import shapely
from geopandas import GeoDataFrame

from chargeplan.config.sources import RegisterSource
from chargeplan.geometry import LONLAT
from chargeplan.sources import tables, vectors
from chargeplan.sources.reading import Reading, Tally, touches
from chargeplan.sources.registers import eipa_files
from chargeplan.sources.registers.bnetza import is_bnetza, read_bnetza
from chargeplan.sources.registers.eipa import read_eipa
from chargeplan.sources.registers.generic import read_generic
from chargeplan.sources.registers.rows import usable_chargers
from chargeplan.text import counted

_KEY = "sources.register"


def register_rows(source: RegisterSource) -> tuple[str, GeoDataFrame]:
    """The register's format and all its rows, before any filter."""
    path = Path(source.path)
    if files := eipa_files.find(path):
        return "EIPA", read_eipa(files)
    if vectors.is_table(path):
        cells = tables.read_table(path)
        given = {
            role: tables.require_column(cells, name, path, f"{_KEY}.columns.{role}")
            for role, name in source.columns.items()
        }
        table = vectors.locate_rows(cells, source, _KEY, given.get("lon"), given.get("lat"))
    else:
        table = vectors.read_vector(source, _KEY)
    if is_bnetza(table):
        return "Bundesnetzagentur", read_bnetza(table, path)
    return "table", read_generic(table, source)


def read_register(source: RegisterSource, area: GeoDataFrame) -> Reading:
    """The public, working car chargers that the register lists in the area."""
    path = Path(source.path)
    format, rows = register_rows(source)
    tally = Tally(len(rows))
    rows, swapped = _unswap(rows, area)
    inside = tally.centred_in(tally.project(rows, area), area)
    stations = usable_chargers(inside, path.name, tally)
    warnings = []
    if swapped:
        warnings.append(
            f"{path.name}: latitude and longitude were swapped in {counted(swapped, 'row')}, "
            "and were put right."
        )
    if unplaced := tally.dropped["no position"]:
        warnings.append(f"{path.name}: left out {counted(unplaced, 'row')} without a position.")
    if stations.empty:
        warnings.append(f"{path.name} lists no public, working charger in the area.")
    record = tally.record("stations", path, format)
    return Reading({"stations": stations}, (record,), tuple(warnings))


def _unswap(rows: GeoDataFrame, area: GeoDataFrame) -> tuple[GeoDataFrame, int]:
    """Swap the coordinates of rows that lie in the area only when swapped."""
    outline = area.to_crs(LONLAT)
    west, south, east, north = outline.total_bounds
    # Where longitude and latitude are alike, the mirror image is a real neighbouring place.
    if not rows.crs.is_geographic or abs(west + east - south - north) / 2 < 5:
        return rows, 0
    given = rows.geometry.to_numpy().copy()
    mirrored = shapely.transform(given, lambda xy: xy[:, ::-1])
    swap = touches(mirrored, outline)
    given[swap] = mirrored[swap]
    return rows.set_geometry(given, crs=rows.crs), int(swap.sum())
