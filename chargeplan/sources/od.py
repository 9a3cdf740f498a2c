"""Origin-destination tables with a row for each pair of zones."""

from pathlib import Path

from pandas import DataFrame, Series

from chargeplan.city import SourceRecord
from chargeplan.config.sources import OdSource
from chargeplan.errors import InputError
from chargeplan.sources.reading import Tally
from chargeplan.sources.tables import find_column, read_table, require_column, to_amount

_GUESSES = {
    "origin": ("origin", "from", "o", "from_zone", "orig", "geo_code1"),
    "destination": ("destination", "to", "d", "to_zone", "dest", "geo_code2"),
}


def read_od(source: OdSource, zone_ids: Series) -> tuple[DataFrame, SourceRecord]:
    """Rows of origin, destination and trips that have at least one end in a known zone."""
    path = Path(source.path)
    table = read_table(path)
    if table.shape[1] < 3:
        raise InputError(f"{path.name} needs columns of origin, destination and trips.")
    ends = {}
    for position, (end, names) in enumerate(_GUESSES.items()):
        name = getattr(source, end) or find_column(table, names) or table.columns[position]
        ends[end] = require_column(table, name, path, f"sources.od.{end}")
    others = [column for column in table.columns if column not in ends.values()]
    if source.value is None and len(others) > 1:
        raise InputError(
            f"{path.name} has several value columns ({', '.join(others[:12])}). "
            "Choose one with sources.od.value."
        )
    value = require_column(table, source.value or others[0], path, "sources.od.value")
    flows = DataFrame({end: table[column] for end, column in ends.items()})
    flows["trips"] = to_amount(table, value, path)
    tally = Tally(len(flows))
    flows = tally.drop(flows, flows.isna().any(axis=1), "a blank cell")
    known = flows["origin"].isin(zone_ids) | flows["destination"].isin(zone_ids)
    if not known.any():
        raise InputError(
            f"{path.name}: none of its zones (such as {', '.join(flows['origin'].unique()[:2])}) "
            f"is among the polygons' ids (such as {zone_ids.iloc[0]}). Check sources.zones.id."
        )
    flows = tally.drop(flows, ~known, "neither end is a known zone")
    return flows, tally.record("od", path, "table")
