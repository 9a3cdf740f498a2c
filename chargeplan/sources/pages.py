"""One page of a server's answer: its records, what it says of the rest, and joining the pages.

Pages are read as streams, because a first "page" may be a whole national register.
"""

import codecs
import hashlib
import json
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import ijson

# Where records stand: a bare list, GeoJSON and ArcGIS, OCPI, AFDC, OData, CKAN and others.
_RECORDS = {"", "features", "data", "fuel_stations", "value", "result.records"}
_RECORDS |= {"results", "records", "items"}
# A key that states the number of all records, and the parameter with which that server skips some.
_TOTALS = {
    "numberMatched": "startIndex",
    "totalFeatures": "startIndex",
    "total_results": "offset",
    "total_count": "offset",
    "result.total": "offset",
    "@odata.count": "$skip",
}
_LINKS = ("next", "@odata.nextLink", "links.next", "links.next.href")
_CUT_OFF = ("exceededTransferLimit", "properties.exceededTransferLimit")
_OTHER_MARKS = ("links", "numberReturned", "result._links")
_MARK_WORDS = re.compile(
    rb'"(numberMatched|totalFeatures|total\w*|@odata\.\w+|next|exceededTransferLimit)"'
)
_ADDRESS = re.compile(r"https?://|[/?]")
_END_BYTES = 65_536


@dataclass(frozen=True)
class JsonPage:
    """`envelope` is the document with an empty list at `records_at`, a path with dots."""

    path: Path
    envelope: Any
    records_at: str
    count: int

    @property
    def next_link(self) -> str | None:
        links = self._at("links")
        found = [self._at(key) for key in _LINKS]
        if isinstance(links, list):
            found += [
                x.get("href") for x in links if isinstance(x, dict) and x.get("rel") == "next"
            ]
        return next((link for link in found if _ADDRESS.match(str(link))), None)

    @property
    def total(self) -> int | None:
        key = self._total_key
        return int(self._at(key)) if key else None

    @property
    def is_cut_off(self) -> bool:
        return any(self._at(key) is True for key in _CUT_OFF)

    @property
    def offset_parameter(self) -> str:
        if self.is_cut_off:
            return "resultOffset"
        return _TOTALS.get(self._total_key or "", "offset")

    def records(self) -> Iterator[Any]:
        with _opened(self.path) as file:
            yield from ijson.items(file, f"{self.records_at}.item".lstrip("."), use_float=True)

    def fingerprint(self) -> bytes:
        """A hash of the records alone, since the envelope may hold the time."""
        hashed = hashlib.sha256()
        for record in self.records():
            hashed.update(json.dumps(record).encode())
        return hashed.digest()

    @property
    def _total_key(self) -> str | None:
        return next((key for key in _TOTALS if str(self._at(key)).isdecimal()), None)

    def _at(self, key: str) -> Any:
        holder, last = _holder(self.envelope, key)
        return holder.get(last)


def _holder(document: Any, key: str) -> tuple[dict[str, Any], str]:
    """The object in which a dotted key ends, or an empty one, and the key's last step."""
    *steps, last = [key] if key.startswith("@") else key.split(".")
    for step in steps:
        document = document.get(step) if isinstance(document, dict) else None
    return document if isinstance(document, dict) else {}, last


def may_be_paged(path: Path) -> bool:
    """A quick look at both ends of a file, which spares most downloads a reading."""
    with path.open("rb") as file:
        head = file.read(_END_BYTES)
        file.seek(max(path.stat().st_size - _END_BYTES, 0))
        return bool(_MARK_WORDS.search(head + file.read()))


def read_page(path: Path) -> JsonPage | None:
    """None unless the file is whole JSON with a list of records."""
    envelope, records_at, item, count = ijson.ObjectBuilder(), None, "", 0
    try:
        with _opened(path) as file:
            for prefix, event, value in ijson.parse(file, use_float=True):
                if item and (prefix == item or prefix.startswith(f"{item}.")):
                    count += prefix == item and event not in ("map_key", "end_map", "end_array")
                    continue
                if records_at is None and event == "start_array" and prefix in _RECORDS:
                    records_at, item = prefix, f"{prefix}.item".lstrip(".")
                envelope.event(event, value)
    except (ijson.JSONError, UnicodeError):
        return None
    return None if records_at is None else JsonPage(path, envelope.value, records_at, count)


def join_json(pages: Sequence[JsonPage], target: Path) -> None:
    """The first page's document with the records of all, and without its marks of paging."""
    before, after = "", ""
    if pages[0].records_at:
        document, gap = json.loads(json.dumps(pages[0].envelope)), "\0the records\0"
        for key in (*_TOTALS, *_LINKS, *_CUT_OFF, *_OTHER_MARKS):
            holder, last = _holder(document, key)
            holder.pop(last, None)
        holder, last = _holder(document, pages[0].records_at)
        holder[last] = gap
        before, _, after = json.dumps(document).partition(json.dumps(gap))
    with target.open("w", encoding="utf-8", newline="") as file:
        file.write(f"{before}[")
        for number, record in enumerate(record for page in pages for record in page.records()):
            file.write((",\n" if number else "") + json.dumps(record))
        file.write(f"]{after}")


def join_tables(paths: Sequence[Path], target: Path) -> bool:
    """Pages of text under one header. False if they do not all begin with the same line."""
    with target.open("w+b") as joined:
        header = None
        for path in paths:
            with path.open("rb") as file:
                line = file.readline(_END_BYTES)
                if header is None:
                    header = line.rstrip()
                    joined.write(line)
                if line.rstrip() != header or not re.match(rb"[^<{\[\0]+$", header):
                    return False
                shutil.copyfileobj(file, joined)
            joined.seek(-1, 2)
            if joined.read(1) != b"\n":
                joined.write(b"\n")
    return True


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    with path.open("rb") as file:
        if file.read(len(codecs.BOM_UTF8)) != codecs.BOM_UTF8:
            file.seek(0)
        yield file
