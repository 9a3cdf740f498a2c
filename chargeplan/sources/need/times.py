"""Dates, times and months as operators' exports write them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandas import DataFrame, Series

from chargeplan.sources.table import Table

_MONTHS = (
    *("jan|sty|ene", "feb|lut|f[eé]v", "mar|m[aä]r|mrz", "apr|kwi|abr|avr", "ma[yij]"),
    *("jun|cze|juin", "jul|lip|juil", "aug|sie|ago|ao[uû]", "sep|wrz", "o[ck]t|pa[zź]"),
    *("nov|lis", "d[eé][cz]|gru|dic"),
)
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +"
_CLOCK = (
    r"(?:[t ,]+(?P<hour>\d{1,2})[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?"
    r" ?(?P<half>[ap])?(?:\.?m\.?)?(?: ?uhr)?"
    r" ?(?P<zone>z|utc|gmt|[a-z]{3,4})? ?(?P<offset>[-+]\d\d(?::?\d\d)?)?)?$"
)
_DATES = (
    r"^(?P<year>\d{4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})",
    r"^(?P<first>\d{1,2})(?P<mark>[-/.]) ?(?P<other>\d{1,2})[-/.] ?(?P<year>\d{4}|\d\d)",
    r"^(?P<day>\d{1,2})(?:st|nd|rd|th)?[-/. ]+(?P<word>\pL{3,})[-/., ]+(?P<year>\d{4}|\d\d)",
    r"^(?P<word>\pL{3,})[. ]+(?P<day>\d{1,2})(?:st|nd|rd|th)?[, ]+(?P<year>\d{4})",
    r"^(?P<year>20\d\d)(?P<month>\d\d)(?P<day>\d\d)",
)
_MONTH_FORMS = (
    r"^(?P<year>20\d\d)[-/. m]?(?P<month>\d{1,2})$",
    r"^(?P<month>\d{1,2})[-/. ](?P<year>\d{4})$",
    r"^(?P<word>\pL{3,})[-/., ]+(?P<year>\d{4}|\d\d)$",
    r"^(?P<year>\d{4})[-/., ]+(?P<word>\pL{3,})\.?$",
)
_NUMBERS = ["year", "month", "day", "first", "other", "hour", "minute", "second"]
_TEXTS = ["word", "mark", "half", "zone", "offset"]
_LETTER = "[a-zà-ž]"


def read_times(table: Table, columns: Sequence[Series], order: str | None) -> list[DataFrame]:
    """For each column `time` as written, whether it is `timed` to the minute, and `offset_h` from
    UTC where it states one. The columns settle the order of day and month together."""
    texts = [_tidy(column) for column in columns]
    found = [_parts(text, [date + _CLOCK for date in _DATES]) for text in texts]
    day_first = _is_day_first(table, pd.concat(found), pd.concat(columns), order)
    return [_times(text, parts, day_first) for text, parts in zip(texts, found, strict=True)]


def read_months(table: Table, column: Series, order: str | None) -> Series:
    """The first day of each month, from 2025-03, 03/2025, Mar-25 or any date in it."""
    text = _tidy(column)
    months = _assembled(_parts(text, _MONTH_FORMS).assign(day=1))
    parts = _parts(text, [date + _CLOCK for date in _DATES])
    if order is None and parts["first"].nunique() == 1 < parts["other"].nunique():
        order = "day_first"
    if order is None and parts["other"].nunique() == 1 < parts["first"].nunique():
        order = "month_first"
    dates = _times(text, parts, _is_day_first(table, parts, column, order))["time"]
    return months.fillna(dates).dt.to_period("M").dt.start_time


def is_month(names: Series) -> Series:
    """Whether each heading is a month, as in a table with a column for each."""
    text = _tidy(names)
    dates = _parts(text, [_DATES[0] + _CLOCK])
    return _assembled(_parts(text, _MONTH_FORMS).assign(day=1)).notna() | dates["day"].eq(1)


def clock_text(values: Series) -> Series:
    """Times of day as text, also where a spreadsheet has kept them as fractions of a day."""
    fraction = pd.to_numeric(values.str.replace(",", "."), errors="coerce")
    seconds = pd.to_timedelta((fraction.where(fraction.between(0, 1)) * 86_400).round(), unit="s")
    spelt = (pd.Timestamp(0) + seconds).dt.strftime("%H:%M:%S").astype("str")
    return spelt.fillna(values.str.replace(r"^(1899|1900|1970)-\d\d-\d\d[ T]", "", regex=True))


def _tidy(values: Series) -> Series:
    text = values.astype("str").str.lower().str.replace("[\\s\u00a0\u202f]+", " ", regex=True)
    return text.str.strip(" '").str.replace(_WEEKDAY, "", regex=True)


def _parts(text: Series, patterns: Sequence[str]) -> DataFrame:
    """The named groups of the first pattern that each text matches."""
    left, found = text.dropna(), []
    for pattern in patterns:
        groups = left.str.extract(pattern.replace(r"\pL", _LETTER))
        found.append(groups[groups["year"].notna()])
        left = left[groups["year"].isna()]
    parts = pd.concat(found).reindex(index=text.index, columns=_NUMBERS + _TEXTS)
    parts = parts.astype(dict.fromkeys(_NUMBERS, "float64") | dict.fromkeys(_TEXTS, "str"))
    for number, names in enumerate(_MONTHS, 1):
        parts.loc[parts["word"].str.match(f"(?:{names})"), "month"] = number
    return parts.assign(year=parts["year"].mask(parts["year"] < 100, parts["year"] + 2000))


def _is_day_first(table: Table, parts: DataFrame, given: Series, order: str | None) -> bool:
    unclear = parts["first"].notna().to_numpy()
    days, months = (parts["first"] > 12).to_numpy(), (parts["other"] > 12).to_numpy()

    def refuse(rows: np.ndarray, problem: str) -> Exception:
        return table.error(f"the date '{given[rows].iloc[0]:.40}' {problem}", given.index[rows][0])

    if order:
        if (wrong := months if order == "day_first" else days).any():
            raise refuse(wrong, f"does not fit {table.key}.dates: {order}. Correct one of them.")
        return order == "day_first"
    if days.any() and months.any():
        rarer = days if days.sum() < months.sum() else months
        raise refuse(rarer, "has day and month in another order than the rest. Export it again.")
    clear_days = parts["day"].dropna()
    if unclear.any() and (days | months)[unclear].all() and 0 < clear_days.max() <= 12:
        raise refuse(
            parts["day"].notna().to_numpy(),
            "and others like it may have had day and month swapped by a spreadsheet, which left "
            "the later days of each month as text. Use the original export.",
        )
    if days.any() or months.any():
        return bool(days.any())
    unclear = unclear & ((parts["first"] != parts["other"]) & (parts["mark"] != ".")).to_numpy()
    if unclear.any():
        raise refuse(
            unclear,
            f"may have the day or the month first. Set {table.key}.dates to day_first or "
            "month_first.",
        )
    return True


def _times(text: Series, parts: DataFrame, day_first: bool) -> DataFrame:
    day, month = ("first", "other") if day_first else ("other", "first")
    parts = parts.assign(day=parts["day"].fillna(parts[day]))
    parts = parts.assign(month=parts["month"].fillna(parts[month]))
    hour = parts["hour"].mask(
        parts["half"].notna(), parts["hour"] % 12 + 12 * parts["half"].eq("p")
    )
    seconds = (hour * 3600 + parts["minute"] * 60 + parts["second"].fillna(0)).fillna(0)
    sound = ~((hour > 24) | (parts["minute"] > 59))
    time = _assembled(parts) + pd.to_timedelta(seconds.where(sound), unit="s")
    digits = parts["offset"].str.replace(":", "").str.pad(5, "right", "0").astype("float64")
    offset_h = np.trunc(digits / 100) + np.fmod(digits, 100) / 60
    offset_h = offset_h.mask(offset_h.isna() & parts["zone"].isin(["z", "utc"]), 0)

    # A spreadsheet counts days from 1900, and a computer seconds or milliseconds from 1970.
    number = pd.to_numeric(text.where(time.isna()).str.replace(",", "."), errors="coerce")
    number = number.astype("float64")
    serial = (number.where(number.between(36_000, 80_000)) - 25_569) * 86_400
    epoch = number.where(number.between(1e9, 4e9)).fillna(
        number.where(number.between(1e12, 4e12)) / 1000
    )
    counted = pd.to_datetime(serial.fillna(epoch).round(), unit="s")
    return DataFrame(
        {
            "time": time.fillna(counted).astype("datetime64[s]"),
            "timed": hour.notna() | epoch.notna() | (serial % 86_400 > 0),
            "offset_h": offset_h.mask(epoch.notna(), 0),
        }
    )


def _assembled(parts: DataFrame) -> Series:
    stamp = parts["year"] * 10_000 + parts["month"].where(parts["month"] <= 12) * 100 + parts["day"]
    text = stamp.astype("Int64").astype("str")
    return pd.to_datetime(text, format="%Y%m%d", errors="coerce").astype("datetime64[s]")
