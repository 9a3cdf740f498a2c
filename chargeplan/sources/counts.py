"""Traffic counts at points or along lines."""

import re

import shapely
from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.common.text import counted, listed
from chargeplan.config.sources import CountSource
from chargeplan.model.city import conform
from chargeplan.sources.count_points import fold_counts, time_column
from chargeplan.sources.layers import labels
from chargeplan.sources.reading import Reading
from chargeplan.sources.table import Table, plain
from chargeplan.sources.vectors import open_features, place, require_inside

KEY = "sources.traffic_counts"
COUNT_NAMES = (
    r"((vehicles?|veh|cars|kfz|traffic)(per)?(h|hour|hourly|d|day|daily|24h)?"
    r"|(hourly|daily)(vehicles|traffic|count|volume|flow)|trafficcount|trafficvolume"
    r"|vph|vpd|a?adt|aadf|dtv|sdrr?|imd|tmja|allmotorvehicles)(20\d\d)?"
    r"|(total|average|avg|mean|annual)\w*(vehicle|traffic)s?(volume|count|flow)?"
)
_DAILY = r"day|daily|24h|^(vpd|vehd|a?adt|aadf|dtv|sdr|imd|tmja)"
# Britain's name for its daily flows, and for its raw counts too, which have a column of hours.
_DAILY_UNLESS_TIMED = "allmotorvehicles"
# No set of roads is this busy in an hour.
_MOST_HOURLY_MEDIAN = 6000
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
    """Each counting point's vehicles in an hour, on its one row that is kept.

    The option `per`, a column of hours, or else the count's name says what a count spans.
    """
    found = table.matching(COUNT_NAMES) or table.matching("counts?|volume|flow|value")
    if source.column is None and len(found) > 1:
        raise table.error(f"it has several counts ({listed(found)}). Choose with {KEY}.column.")
    column = table.require("column", source.column, *found, "vehicles_per_hour")
    name = plain(column)
    is_daily = source.per == "day" if source.per else bool(re.search(_DAILY, name))
    if not is_daily and time_column(table):
        table.facts["counts per"] = "hour"
        return fold_counts(table, source, column, by_hour=True)
    if source.per is None and not is_daily and not re.search(_HOURLY, name):
        is_daily = (
            _DAILY_UNLESS_TIMED in name or table.amount(column).median() > _MOST_HOURLY_MEDIAN
        )
        if not is_daily:
            table.note(
                f"{column} is taken as vehicles an hour. If it is daily, set {KEY}.per to day."
            )
    table.facts["counts per"] = "day" if is_daily else "hour"
    if source.per is None and is_daily:
        table.note(f"{column} is taken as daily, with {source.peak_share:.0%} in the peak hour.")
    vehicles = fold_counts(table, source, column, by_hour=False)
    return vehicles * (source.peak_share if is_daily else 1)
