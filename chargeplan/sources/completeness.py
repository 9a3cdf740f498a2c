"""Believe a saved download that says it is one page of many, or was cut off by its server."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from chargeplan.common.text import counted
from chargeplan.sources.table import Table, plain

_TOTAL = re.compile(
    r"x?total(results|count|records|features|elements|items|hits)?|count|odatacount|nhits"
    r"|numbermatched"
)
_MORE = re.compile(r"exceededtransferlimit|hasmore|hasnext(page)?|(odata)?next(page|link|url)?")
# The objects in which these may stand. A total among statistics may count something else.
_PAGING = r"meta|pag|result|link|head|properties|info|cursor"
_LAST = re.compile(r"last|islast(page)?")
# The same marks in the text of GeoJSON and GML, outside its features.
_TOTAL_IN_TEXT = re.compile(
    r'\b(numberMatched|totalFeatures|total_results)"?\s*[:=]\s*"?(\d{1,15})'
)
_MORE_IN_TEXT = re.compile(
    r'"(exceededTransferLimit)"\s*:\s*true|"rel"\s*:\s*"(next)"|\s(next)="http'
)
_REMEDY = "Download all of it, or give its URL so that every page is fetched."


def note_if_partial(table: Table, envelopes: Sequence[Mapping[str, Any]], records: int) -> None:
    """Warn where what stands around the records, on each page, speaks of more than there are."""
    pages = [list(_entries(envelope)) for envelope in envelopes]
    totals = [
        (int(value), key)
        for page in pages
        for key, value in page
        if _TOTAL.fullmatch(plain(key)) and re.fullmatch(r"[0-9]{1,15}", str(value))
    ]
    total, key = max(totals, default=(0, ""))
    if total > records:
        table.note(
            f"IT IS INCOMPLETE: it holds {records:,} of {total:,} records ({key}). {_REMEDY}"
        )
        return
    # The files of a folder may come in any order, so any page without a mark can be the last.
    marks = [next((key for key, value in page if _says_more(key, value)), "") for page in pages]
    is_whole = any(number == records and plain(key) != "count" for number, key in totals)
    if marks and all(marks) and not is_whole:
        mark = marks[-1].replace("exceededtransferlimit", "exceededTransferLimit")
        table.note(
            f"IT IS INCOMPLETE: it says that more follow its {counted(records, 'record')} "
            f"({mark}). {_REMEDY}"
        )


def envelope_in(text: str) -> dict[str, Any]:
    """The marks of paging in a piece of GeoJSON or GML."""
    found: dict[str, Any] = dict(_TOTAL_IN_TEXT.findall(text))
    return found | {"".join(groups): True for groups in _MORE_IN_TEXT.findall(text)}


def _says_more(key: str, value: Any) -> bool:
    if _LAST.fullmatch(plain(key)):
        return value is False
    return bool(_MORE.fullmatch(plain(key)) and value)


def _entries(envelope: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in envelope.items():
        if isinstance(value, dict):
            if re.search(_PAGING, key):
                yield from _entries(value)
        elif not isinstance(value, list):
            yield key, value
        elif any(isinstance(link, dict) and link.get("rel") == "next" for link in value):
            yield "next", True
