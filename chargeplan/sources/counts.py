"""Traffic counts at points or along lines."""

import re

import shapely
from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.common.text import counted, listed
from chargeplan.config.sources import CountSource
from chargeplan.model.city import conform
from chargeplan.sources.layers import labels
from chargeplan.sources.numerals import to_number
from chargeplan.sources.reading import Reading
from chargeplan.sources.table import Table, plain
from chargeplan.sources.vectors import open_features, place, require_inside

KEY = "sources.traffic_counts"
COUNT_NAMES = (
    r"((vehicles?|veh|cars|kfz|traffic)(per)?(h|hour|hourly|d|day|daily|24h)?"
    r"|(hourly|daily)(vehicles|traffic|count|volume|flow)|trafficcount|trafficvolume"
    r"|vph|vpd|a?adt|aadf|dtv|sdrr?|imd|tmja|allmotorvehicles)(20\d\d)?"
)
_DAILY = r"day|daily|24h|^(vpd|vehd|a?adt|aadf|dtv|sdr|imd|tmja|allmotorvehicles)"
_HOURLY = r"hour|^(vph|vehh|kfzh|vehiclesh)$"


def read_counts(source: CountSource, area: GeoDataFrame) -> Reading:
    """The counts that touch the area, in vehicles an hour."""
    table = open_features(source, KEY)
    vehicles = hourly_vehicles(table, source)
    counts = place(table, area)[["geometry"]].join(labels(table))
    counts["vehicles_per_hour"] = vehicles
    polygons = shapely.get_dimensions(counts.geometry.to_numpy()) == 2
    if len(counts) and polygons.all():
        raise table.error("it holds polygons. Give counts at points or along lines.")
    counts = table.tally.near(table.tally.drop(counts, polygons, "a polygon"), area, 0)
    require_inside(table, counts, area)
    blank = counts["vehicles_per_hour"].isna()
    if blank.all():
        raise table.error(f"every count in the area is blank. Check {KEY}.column.")
    if blank.any():
        table.note(f"left out {counted(blank.sum(), 'row')} without a count.")
    counts = table.tally.drop(counts, blank, "no count")
    return table.reading("traffic_counts", {"traffic_counts": conform("traffic_counts", counts)})


def hourly_vehicles(table: Table, source: CountSource) -> Series:
    """The counts for an hour. The option `per`, or else the column's name, says what they span."""
    found = table.matching(COUNT_NAMES) or table.matching("counts?|volume|flow|value")
    if source.column is None and len(found) > 1:
        raise table.error(f"it has several counts ({listed(found)}). Choose with {KEY}.column.")
    column = table.require("column", source.column, *found, "vehicles_per_hour")
    per = source.per or ("day" if re.search(_DAILY, plain(column)) else "hour")
    table.facts["counts per"] = per
    if source.per is None and per == "day":
        table.note(f"{column} is taken as daily, with {source.peak_share:.0%} in the peak hour.")
    elif source.per is None and not re.search(_HOURLY, plain(column)):
        table.note(f"{column} is taken as vehicles an hour. If it is daily, set {KEY}.per to day.")
    _keep_latest(table, column)
    return table.amount(column) * (source.peak_share if per == "day" else 1)


def _keep_latest(table: Table, column: str) -> None:
    """Road authorities publish all years of a counting point in one table."""
    year = to_number(table.text_of("year", "jahr", "rok", "annee")).where(table.amount(column) >= 0)
    if year.nunique() > 1:
        older = year < year.groupby(table.rows.geometry.to_wkb()).transform("max")
        if older.any():
            table.note("of a place's counts in several years, the latest is used.")
        table.drop(older, "an earlier year's count")
