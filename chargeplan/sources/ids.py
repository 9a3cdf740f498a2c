"""Match the ids of two files, one of which a spreadsheet may have rewritten."""

from pandas import Series

from chargeplan.common.text import counted, listed
from chargeplan.sources.numerals import is_blank
from chargeplan.sources.table import Table, plain

_PLACEHOLDER = r"0*|x+|9{4,}|nonconcerne|nc|nonrenseigne|inconnu|tb[acd]|keineangabe|brak|noid"
# What a spreadsheet leaves of a long number.
_ROUNDED = r"\d(?:[.,]\d{1,6})?[Ee]\+\d\d"


def match_ids(ids: Series, known: Series) -> Series:
    """Each id as `known` spells it, blank if it is not there.

    Where no id is spelt the same, leading zeros and case are ignored if that leaves one match.
    """
    known = known.dropna().drop_duplicates()
    exact = ids.where(ids.isin(known))
    # If a file has both 01 and 1, they are two things.
    free = known[~known.isin(ids.drop_duplicates())]
    spelling = Series(free.to_numpy(), _loose(free), dtype="str")
    spelling = spelling[~spelling.index.isin(_loose(known)[_loose(known).duplicated()])]
    return exact.fillna(_loose(ids).map(spelling).astype("str"))


def is_real_id(ids: Series) -> Series:
    """False for blanks and for what is typed in place of an id, such as 0 or `Non concerné`."""
    doubtful = ids[~ids.str.contains("[1-8]")]
    words = doubtful.fillna("").map(plain).astype("str")
    fake = is_blank(doubtful) | words.str.fullmatch(_PLACEHOLDER)
    return ~fake.reindex(ids.index, fill_value=False) & (ids != "-1") & ~_is_rounded(ids)


def note_rounded_ids(table: Table, ids: Series) -> None:
    """Warn of ids such as 3.6061E+14, whose last digits are lost."""
    if len(rounded := ids[_is_rounded(ids)]):
        table.note(
            f"a spreadsheet has rounded {counted(len(rounded), 'id')} "
            f"({listed(rounded.unique(), 3)}), so different places look the same. "
            "Export it again with the ids as text."
        )


def _is_rounded(ids: Series) -> Series:
    return ids.str.fullmatch(_ROUNDED)


def _loose(ids: Series) -> Series:
    return ids.str.lower().str.replace(r"^0*(\d+)(?:[.,]0{1,2})?$", r"\1", regex=True)
