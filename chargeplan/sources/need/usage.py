"""Operators' logs: a row for each session, or totals by charger and month."""

import re

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, GeoSeries
from pandas import DataFrame, Series

from chargeplan.common.geometry import lon_lat
from chargeplan.common.text import counted, listed
from chargeplan.config.demand import UsageSource
from chargeplan.sources import numerals
from chargeplan.sources.need.times import clock_text, is_month, read_months, read_times
from chargeplan.sources.need.usage_columns import (
    clock_column,
    find_columns,
    may_be_quoted,
    usage_column,
)
from chargeplan.sources.positions import has_positions, locate
from chargeplan.sources.reading import Reading
from chargeplan.sources.table import Table, plain
from chargeplan.sources.vectors import open_table, orient

KEY = "sources.usage"
# What the reader returns. The city keeps only the sums that are made from it.
LOG = "charging log"
EMPTY = "an empty row"
_KWH_IN = {"Wh": 0.001, "kWh": 1, "MWh": 1000}
_UNIT_NAMES = {"kWh": r"(?i)k[\W_]*wh", "MWh": r"MWh|(?i:(?<![a-z])m[\W_]*wh)", "Wh": r"(?i)wh"}
_LEAST_USUAL_KWH, _MOST_SESSION_KWH = 0.1, 1000
_LONGEST_STAY_H, _YEARS = 7 * 24, (2005, 2100)
# In Britain `fast` means 7 to 22 kW, so that word alone settles nothing.
_FAST = r"(?i)rapid|\bdc|ccs|combo|chademo|hpc|schnell|level ?3"
_SLOW = r"(?i)\bac\b|slow|level ?[12]|type? ?2|normal"


def read_usage(source: UsageSource, area: GeoDataFrame) -> Reading:
    table = open_table(source, KEY)
    if placed := has_positions(table) or bool(source.lon):
        locate(table)
        orient(table, area)
    rows = usage_rows(table, source, longitude=lon_lat(area)[0, 0])
    if not placed and rows[["station", "other_name", "charger"]].isna().all(axis=None):
        raise table.error(
            f"no column says which station a row is of. Set {KEY}.columns.station to one of "
            f"{listed(table.columns)}."
        )
    points = GeoSeries([None] * len(rows), crs=area.crs)
    if placed:
        points = table.rows.geometry.to_crs(area.crs).centroid[rows.index]
    log = GeoDataFrame(rows.reset_index(drop=True), geometry=points.to_numpy(), crs=area.crs)
    return table.reading("usage", {LOG: log})


def usage_rows(table: Table, source: UsageSource, longitude: float | None = None) -> DataFrame:
    """The usable rows: their station's labels, `start`, `hours`, `energy_kwh` and `sessions`.

    A `monthly` row starts with its month, and only a `timed` one has a time of day. `fast` is 1, 0
    or blank. Times marked as UTC become local by the source's time zone, or else the longitude.
    """
    # A log names each station many times, which is no fault in its join to a list of stations.
    table.notes = [note for note in table.notes if "several rows have one id" not in note]
    energy = usage_column(table, source, "energy")
    if energy:
        # Spreadsheets fill formulas far down the sheet, and leave rows of #N/A.
        suspect = table.rows.loc[numerals.is_blank(table.rows[energy]), table.columns]
        empty = suspect.index[suspect.apply(numerals.is_blank).all(axis=1)]
        table.drop(table.rows.index.to_series().isin(empty), EMPTY)
    if table.rows.empty:
        raise table.error("it has no rows. Export it again.")
    labels = _labels(table, source)
    if energy is None:
        rows = _month_columns(table, source)
    else:
        rows = _periods(table, source, longitude)
        rows["energy_kwh"] = _energy(table, source, energy, rows["monthly"].any())
    return _usable(table, rows.join(labels))


def _labels(table: Table, source: UsageSource) -> DataFrame:
    station = usage_column(table, source, "station")
    others = [column for column in find_columns(table, "station") if column != station]
    kind = table.text(usage_column(table, source, "technology"))
    fast = np.select([kind.str.contains(_FAST), kind.str.contains(_SLOW)], [1.0, 0.0], np.nan)
    return DataFrame(
        {
            "station": table.text(station),
            "other_name": table.text(others[0] if others else None),
            "charger": table.text(usage_column(table, source, "charger")),
            "connector": table.text_of("connector", "connector_id", "port", "port_number"),
            "quotable": may_be_quoted(station),
            "fast": fast,
        }
    )


def _periods(table: Table, source: UsageSource, longitude: float | None) -> DataFrame:
    start = None if "month" in source.columns else usage_column(table, source, "start")
    counts = usage_column(table, source, "sessions")
    if start is None:
        return _months(table, source, counts)
    end = usage_column(table, source, "end")
    stamps = [_stamps(table, column) for column in (start, end)]
    if end and _all_clock(stamps[1]):  # an end without a date is on the day of the start, or after
        stamps[1] = stamps[0].str.replace(r"[T ]+\d{1,2}:.*$", "", regex=True) + " " + stamps[1]
    if counts and not stamps[0].str.contains(r"[1-9]\d?:\d\d").any():
        months = read_months(table, stamps[0], source.dates)
        if months.nunique() == stamps[0].nunique():
            return _monthly(months, table.amount(counts))
    begin, finish = read_times(table, stamps, source.dates)
    timed = begin["timed"] & (begin["time"] != begin["time"].dt.normalize()).any()
    if not timed.any() and begin["time"].dt.day.max() == 1 and begin["time"].nunique() > 1:
        return _monthly(begin["time"], table.amount(counts))
    hours = (finish["time"] - begin["time"]).dt.total_seconds() / 3600
    hours -= (finish["offset_h"] - begin["offset_h"]).fillna(0)
    if end and _all_clock(table.text(end)):
        hours %= 24
    hours = hours.where(timed & finish["timed"] & hours.between(0, _LONGEST_STAY_H))
    if hours.hasnans:
        hours = hours.fillna(_durations(table, usage_column(table, source, "duration")))
    if "utc" in plain(start):
        begin["offset_h"] = begin["offset_h"].fillna(0)
    return DataFrame(
        {
            "start": _local(table, begin, source.time_zone, longitude),
            "timed": timed,
            "monthly": False,
            "hours": hours.where(hours.between(0, _LONGEST_STAY_H)),
            "sessions": table.amount(counts) if counts else 1.0,
        }
    )


def _all_clock(text: Series) -> bool:
    return bool(text.dropna().head(50).str.match(r"\d{1,2}:\d\d").all())


def _stamps(table: Table, column: str | None) -> Series:
    text = table.text(column)
    if column is None or (clock := clock_column(table, column)) is None:
        return text
    serial = pd.to_numeric(text, errors="coerce").astype("float64")
    days = pd.to_timedelta(serial.where(serial.between(36_000, 80_000)), unit="D")
    dates = (pd.Timestamp("1899-12-30") + days).dt.strftime("%Y-%m-%d").astype("str").fillna(text)
    dates = dates.str.replace(r"[T ]00:00(:00)?$", "", regex=True)
    return (dates + " " + clock_text(table.text(clock))).fillna(dates)


def _durations(table: Table, column: str | None) -> Series:
    """Hours, from 1:28:23 or from a number whose heading gives its unit."""
    text = table.text(column)
    parts = text.str.extract(r"^(\d+):(\d\d)(?::(\d\d))?$").astype("float64")
    hours = parts[0] + parts[1] / 60 + parts[2].fillna(0) / 3600
    for unit, per_hour in (("min(ute)?s?", 60), ("h|hrs|hours", 1), ("sec(ond)?s?|ns", 3600)):
        if re.search(f"({unit})$", plain(column)):
            return hours.fillna(numerals.to_number(text) / per_hour)
    return hours


def _local(table: Table, begin: DataFrame, zone: str | None, longitude: float | None) -> Series:
    time, offset_h = begin["time"], begin["offset_h"]
    if zone:
        utc = (time - pd.to_timedelta(offset_h, unit="h")).dt.tz_localize("UTC")
        return utc.dt.tz_convert(zone).dt.tz_localize(None).fillna(time).astype(time.dtype)
    if offset_h.isna().all() or offset_h.any():
        return time
    shift_h = round((longitude or 0) / 15)
    moved = f"are moved by {shift_h:+d} hours for the longitude" if shift_h else "are left so"
    table.note(f"its times are marked as UTC and {moved}. Set {KEY}.time_zone to be exact.")
    return time + pd.to_timedelta(offset_h.notna() * shift_h, unit="h")


def _months(table: Table, source: UsageSource, counts: str | None) -> DataFrame:
    column = usage_column(table, source, "month")
    if column is None:
        raise table.error(
            f"it has no column of start times or months. Set {KEY}.columns.start or "
            f"{KEY}.columns.month to one of {listed(table.columns)}."
        )
    text = table.text(column)
    if year := table.find("year", "jahr", "rok", "año"):
        text = text.mask(text.str.fullmatch(r"\d\d?|\D+"), text + " " + table.text(year))
    return _monthly(read_months(table, text, source.dates), table.amount(counts))


def _monthly(months: Series, sessions: Series | float) -> DataFrame:
    return DataFrame(
        {"start": months, "timed": False, "monthly": True, "hours": np.nan, "sessions": sessions}
    )


def _month_columns(table: Table, source: UsageSource) -> DataFrame:
    """A table with a column for each month becomes a row for each of its cells."""
    names = Series(table.columns, dtype="str")
    names = names[is_month(names)]
    if names.empty:
        raise table.error(
            f"no column gives the energy. Set {KEY}.columns.energy to one of "
            f"{listed(table.columns)}."
        )
    table.used["energy"] = listed(names, 3)
    table.tally.rows += len(table.rows) * (len(names) - 1)
    return pd.concat(
        _monthly(Series(month, table.rows.index), np.nan).assign(
            energy_kwh=_energy(table, source, name, monthly=True)
        )
        for name, month in zip(names, read_months(table, names, source.dates), strict=True)
    )


def _energy(table: Table, source: UsageSource, column: str, monthly: bool) -> Series:
    """In kWh, and -1 where it is negative."""
    values = table.rows[column]
    if not pd.api.types.is_numeric_dtype(values):
        values = values.astype("str").str.replace(r"(?i)(?<=\d)\s*kwh$", "", regex=True)
    negative = numerals.to_number(values) < 0
    amounts = table.amounts_in(values.mask(negative), column)
    named = (unit for unit, pattern in _UNIT_NAMES.items() if re.search(pattern, column))
    in_heading = next(named, "kWh")
    unit = source.unit or in_heading
    usual = amounts[amounts > 0].median() * _KWH_IN[unit]
    if not monthly and usual > _MOST_SESSION_KWH / 4:
        raise table.error(
            f"a typical row has {usual:,.0f} kWh in {column}, too much for one session. Set "
            f"{KEY}.unit to Wh, or {KEY}.columns.month if the rows are monthly totals."
        )
    if usual < _LEAST_USUAL_KWH:
        raise table.error(
            f"a typical row has only {usual:g} kWh, if {column} is in {unit}. Set {KEY}.unit."
        )
    table.facts["energy unit"] = unit
    return (amounts * _KWH_IN[unit]).mask(negative, -1)


def _usable(table: Table, rows: DataFrame) -> DataFrame:
    tally, energy = table.tally, rows["energy_kwh"]
    undated = ~rows["start"].dt.year.between(*_YEARS)
    if undated.mean() > 0.5:
        raise table.error(
            "the date is blank or cannot be read here and in most rows. Write it like "
            "2025-03-31 18:45, or a month like 2025-03.",
            undated.idxmax(),
        )
    single = ~rows["monthly"] & (rows["sessions"] == 1)
    faults = DataFrame(
        {
            "no readable date": undated,
            "negative energy": energy < 0,
            "no energy": energy.isna() | (single & (energy == 0)),
            "more energy than a car holds": single & (energy > _MOST_SESSION_KWH),
            "listed twice": rows.duplicated() & (rows["timed"] | rows["charger"].notna()),
        }
    )
    faults["listed twice"] &= rows["timed"] | rows["monthly"]
    for reason in faults:
        wrong = faults[reason].to_numpy()
        if wrong.any() and reason != "no energy":
            where = listed(rows.index[wrong], 3)
            table.note(f"left out {counted(wrong.sum(), 'row')}: {reason} (row {where}).")
        rows, faults = tally.drop(rows, wrong, reason), faults[~wrong]
    rows = tally.drop(rows, _strays(rows["start"]), "dated far from all others")
    if not rows["energy_kwh"].any():
        raise table.error("no row has both a date and some energy. Export it again.")
    if 0 < (open_ended := int((rows["timed"] & rows["hours"].isna()).sum())) < len(rows):
        table.note(
            f"the stay is estimated for {counted(open_ended, 'session')} without a true end."
        )
    return rows


def _strays(start: Series) -> Series:
    """A few rows half a year from the rest have a wrong date, and would stretch the log."""
    times = np.sort(start.to_numpy())
    breaks = times[1:][np.diff(times) > np.timedelta64(183, "D")]
    stretch = np.searchsorted(breaks, start.to_numpy(), side="right")
    return Series(np.bincount(stretch)[stretch] < 0.005 * len(start), start.index)
