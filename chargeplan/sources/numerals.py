"""Numbers as people write them: a decimal point or comma, and digits in groups."""

import pandas as pd
from pandas import Series

_PLAIN = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_STYLES = ((",", "."), (".", ","))
_GAP = "[ \u00a0\u202f\u2009'\u2019]"
# One mark with three digits after it: 1,234 may be a thousand and more, or one and a bit.
TWO_WAYS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_BLANK = r"(?i)|-+|–|—|\.+|\?|n/?a|n\.a\.|#n/a|#nv|nan|null|none|nil|unknown|k\. ?a\.|\\n"

_CENSUS_CODE = r"(?i)-(?:[1-3]|[7-9]|99+\d?|6{3,}|7{3,}|8{3,})|[xc*:/]|\(x\)|\[[cxz]\]"


def is_census_code(values: Series) -> Series:
    """What statistical offices write where a count is none, too small to publish, or unknown."""
    numbers = to_number(values)
    odd = values[~(numbers >= 0)].astype("str").str.strip()
    written = numbers[numbers < 0].map("{:.10g}".format).astype("str")
    coded = written.reindex(odd.index).fillna(odd).str.fullmatch(_CENSUS_CODE)
    return coded.reindex(values.index, fill_value=False)


def is_blank(values: Series) -> Series:
    """Empty cells, and the usual ways of writing that there is no value."""
    if pd.api.types.is_numeric_dtype(values):
        return values.isna()
    return values.astype("str").fillna("").str.strip().str.fullmatch(_BLANK)


def to_number(values: Series, decimal: str | None = None) -> Series:
    """The numbers, else NaN. A lone mark is a decimal one unless `decimal` is the other."""
    if pd.api.types.is_numeric_dtype(values):
        return values.astype("float64")
    text = _without_gaps(values)
    for group, point in _STYLES:
        grouped = text.str.fullmatch(_grouped(group, point))
        if decimal != point:
            grouped &= ~text.str.fullmatch(TWO_WAYS)
        if grouped.any():
            text = text.mask(grouped, text.str.replace(group, "", regex=False))
    text = text.str.replace(",", ".", regex=False)
    return text.where(text.str.fullmatch(_PLAIN)).astype("float64")


def decimal_mark(values: Series) -> str | None:
    """The decimal mark that the values prove, if they prove just one."""
    if pd.api.types.is_numeric_dtype(values):
        return None
    text = _without_gaps(values)
    clear = text[~text.str.fullmatch(TWO_WAYS)]
    marks = [
        point
        for group, point in _STYLES
        if clear.str.fullmatch(rf"[-+]?\d*[{point}]\d+|{_grouped(group, point)}").any()
    ]
    return marks[0] if len(marks) == 1 else None


def looks_grouped(values: Series) -> bool:
    """Whether values such as 1,234 stand among small whole numbers, as only thousands would.

    Fixed decimals would show on every value, and free ones would not always be three.
    """
    text = values.astype("str")
    marked = text[text.str.fullmatch(TWO_WAYS)]
    return bool(
        text.str.fullmatch(r"[1-9]\d{0,2}").any()
        and not text.str.fullmatch(r"\d{4,}").any()
        and (marked.nunique() >= 3 or marked.str.endswith("0").any())
    )


def _grouped(group: str, point: str) -> str:
    return rf"[-+]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{point}]\d+)?"


def _without_gaps(values: Series) -> Series:
    text = values.astype("str").str.strip()
    odd = text.str.contains("[\u2212\uff0b-\uff19(]|.-$")
    if odd.any():  # full-width digits, and an accountant's ways to write minus
        usual = text[odd].str.normalize("NFKC").str.replace("\u2212", "-", regex=False)
        text = text.mask(odd, usual.str.replace(r"^\((.*)\)$|^(.*)-$", r"-\1\2", regex=True))
    spaced = text.str.fullmatch(rf"[-+]?\d{{1,3}}(?:{_GAP}\d{{3}})+(?:[.,]\d+)?")
    return text.mask(spaced, text.str.replace(_GAP, "", regex=True)) if spaced.any() else text
