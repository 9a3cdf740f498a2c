"""Which source a file is meant to be, told by its content."""

import re
from contextlib import suppress
from pathlib import Path

import shapely

from chargeplan.common.text import decode
from chargeplan.config.sources import VectorSource
from chargeplan.errors import InputError
from chargeplan.sources.content import Kind, first_bytes, kind_of
from chargeplan.sources.counts import COUNT_NAMES
from chargeplan.sources.demand import is_demand
from chargeplan.sources.matrices.tabular import is_matrix
from chargeplan.sources.need.roles import guess_need_role
from chargeplan.sources.numerals import to_number
from chargeplan.sources.population import RESIDENT_NAMES
from chargeplan.sources.positions import has_positions, locate
from chargeplan.sources.registers.read import has_known_columns, known_format
from chargeplan.sources.table import Table
from chargeplan.sources.terms.roles import guess_term_role
from chargeplan.sources.vectors import open_table
from chargeplan.sources.zones import trip_columns

_BY_KIND = {
    Kind.OSM: "osm",
    Kind.GEOTIFF: "population",
    Kind.GTFS: "gtfs",
    Kind.OMX: "od",
    Kind.VISUM: "od",
}
_SAMPLE_ROWS = 100


def is_pipeline(path: Path) -> bool:
    if path.suffix.lower() in (".yaml", ".yml"):
        return True
    head = decode(first_bytes(path, 1 << 16)) if path.is_file() else ""
    return all(re.search(rf"(?m)^{key}\s*:", head) for key in ("name", "area"))


def guess_role(source: VectorSource) -> str:
    """The key under `sources` that the file fits best; `layer` if it is any other vector file."""
    path = Path(source.path)
    if role := _BY_KIND.get(kind_of(path)):
        return role
    if known_format(path):
        return "register"
    table = open_table(source, "sources.register", most_rows=_SAMPLE_ROWS)
    if has_known_columns(table.columns):
        return "register"
    if role := guess_need_role(table) or guess_term_role(table):
        return role
    if table.facts.get("table") in ("ZONE", "BEZIRK"):
        return "zones"
    if is_demand(table):
        return "charging_demand"
    if is_matrix(table):
        return "od"
    if table.matching(COUNT_NAMES):
        return "traffic_counts"
    if trip_columns(table, ()):
        return "zones"
    if table.matching(RESIDENT_NAMES):
        return "population"
    if not has_positions(table):
        # Without positions only a matrix is of use; anything else should hear that it lacks them.
        numeric = [to_number(table.rows[name]).notna().any() for name in table.columns]
        is_od = len(numeric) == 3 or sum(numeric) > max(3, len(numeric) - 2)
        return "od" if is_od and not table.find("name") else "register"
    return "register" if _holds_points(table) else "layer"


def _holds_points(table: Table) -> bool:
    with suppress(InputError):  # the role's own reader words it
        locate(table)
        return bool((shapely.get_dimensions(table.rows.geometry.to_numpy()) <= 0).all())
    return not hasattr(table.rows, "geom_type") or bool((table.rows.geom_type == "Point").all())
