"""What kind of file an input is, told by its content, and its text within the limits."""

import bz2
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from chargeplan.common import limits
from chargeplan.common.limits import CUT_IT, MB, check_limit
from chargeplan.common.text import STRAY_BYTES, decode, detect_encoding, listed
from chargeplan.errors import InputError
from chargeplan.sources.kinds import Kind, kind_of_text
from chargeplan.sources.other_formats import other_format

WORKBOOKS = (Kind.XLSX, Kind.XLS, Kind.ODS)

_MAGIC = (
    ((b"\xd0\xcf\x11\xe0", b"\x09\x00\x04\x00", b"\x09\x04\x06\x00"), Kind.XLS),
    (b"SQLite format 3", Kind.GEOPACKAGE),
    (b"\x00\x00\x27\x0a", Kind.SHAPEFILE),
    (b"fgb\x03", Kind.OTHER_GIS),
    (b"PAR1", Kind.PARQUET),
    (b"\x89HDF", Kind.OMX),
    ((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), Kind.GEOTIFF),
)
# The first of these that a folder or an archive holds says what it is.
_MEMBERS = (
    (r"xl/workbook\.xml$", Kind.XLSX),
    (r"^content\.xml$", Kind.ODS),
    (r"(^|/)(stops|stop_times|agency)\.txt$", Kind.GTFS),
    (r"\.shp$", Kind.SHAPEFILE),
    (r"\.gpkg$", Kind.GEOPACKAGE),
    (r"\.kml$", Kind.KML),
    (r"\.(gdbtable|tab|mif)$", Kind.OTHER_GIS),
)
_TABBED = re.compile(rb"[^\n\0]*\t")
_HEAD_BYTES = 1 << 16


def first_bytes(path: Path, count: int = 4096) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def kind_of(path: Path) -> Kind:
    """The kind of a file or folder. What is too large or cannot be read at all is refused."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    if not (path.is_dir() or path.is_file()):
        raise InputError(f"{path} is not an ordinary file. Save its content as one.")
    kind = _kind_by_members(path) or _kind_by_head(path)
    streamed = kind in (Kind.OSM, Kind.GEOTIFF, Kind.GTFS)
    if path.is_file():
        limit = limits.MAX_STREAMED_BYTES if streamed else limits.MAX_FILE_BYTES
        check_limit(path.name, path.stat().st_size / MB, limit // MB, "MB", CUT_IT)
    if is_zip(path):
        with _unpacking(path), zipfile.ZipFile(path) as archive:
            _check_unpacked(path, sum(item.file_size for item in archive.infolist()), streamed)
    return kind


def is_zip(path: Path) -> bool:
    return path.is_file() and first_bytes(path, 4) in (b"PK\x03\x04", b"PK\x05\x06")


def is_pbf(head: bytes) -> bool:
    return b"OSMHeader" in head[:32]


def members(path: Path) -> list[str]:
    """The files in a folder or a zip archive, without those that systems add unasked."""
    if path.is_dir():
        names = [file.relative_to(path).as_posix() for file in path.rglob("*") if file.is_file()]
    else:
        with _unpacking(path), zipfile.ZipFile(path) as archive:
            names = [item.filename for item in archive.infolist() if not item.is_dir()]
        check_limit(path.name, len(names), limits.MAX_ARCHIVE_MEMBERS, "files", "Unpack it.")
    return sorted(name for name in names if not re.search(r"(^|/)(\.|__MACOSX|Thumbs\.db)", name))


def packing(path: Path) -> str:
    """`zip`, `gz` or `bz2`; empty for a file that is not packed."""
    head = first_bytes(path, 10)
    if head.startswith(b"\x1f\x8b"):
        return "gz"
    return "bz2" if re.match(rb"BZh\d1AY", head) else "zip" if is_zip(path) else ""


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    """A file's content; that of the one file inside, if it is packed."""
    packed = packing(path)
    with _unpacking(path), ExitStack() as stack:
        file: Any
        if packed == "zip":
            file = stack.enter_context(zipfile.ZipFile(path)).open(_only_member(path))
        elif packed == "gz":
            file = gzip.GzipFile(path)
        else:
            file = bz2.BZ2File(path) if packed else path.open("rb")
        yield stack.enter_context(file)


def blocks(path: Path, *, streamed: bool = False) -> Iterator[bytes]:
    """The content in pieces, refused as soon as it unpacks to more than the limit."""
    with open_bytes(path) as file:
        for block in iter(partial(file.read, 1 << 20), b""):
            _check_unpacked(path, file.tell(), streamed)
            yield block


def encoding_of(path: Path) -> str:
    """The encoding, from one pass over the content that also holds it to the limits."""
    rest = blocks(path)
    encoding = detect_encoding(rest)
    for _ in rest:
        pass
    return encoding


@contextmanager
def open_text(path: Path, encoding: str) -> Iterator[IO[str]]:
    with open_bytes(path) as file:
        yield io.TextIOWrapper(file, encoding, errors=STRAY_BYTES, newline="")


def lines(file: IO[str], name: str) -> Iterator[str]:
    """The lines of a file, none of them longer than the limit."""
    most = limits.MAX_RECORD_CHARACTERS
    for line in iter(partial(file.readline, most + 1), ""):
        if len(line) > most:
            raise InputError(f"{name} has a line over the limit of {most:,} characters. Check it.")
        yield line.replace("\0", "")


def _kind_by_members(path: Path) -> Kind | None:
    if not (path.is_dir() or is_zip(path)):
        return None
    names = [name.lower() for name in members(path)]
    if "xl/workbook.bin" in names:
        raise InputError(f"{path.name} is an xlsb workbook. Save it as xlsx or CSV.")
    if "word/document.xml" in names:
        raise InputError(f"{path.name} is a Word document. Copy its table to xlsx or CSV.")
    for pattern, kind in _MEMBERS:
        if any(re.search(pattern, name) for name in names):
            return kind
    return Kind.JSON if path.is_dir() else None


def _kind_by_head(path: Path) -> Kind:
    with open_bytes(path) as file:
        head = file.read(_HEAD_BYTES)
    for magic, kind in _MAGIC:
        if head.startswith(magic):
            if head[:4] != first_bytes(path, 4):
                raise InputError(f"{path.name} is a packed {kind} file. Unpack it.")
            return kind
    if problem := other_format(head):
        raise InputError(f"{path.name} is {problem}.")
    if is_pbf(head):
        return Kind.OSM
    if path.suffix.lower() in (".tab", ".mif", ".dxf", ".dbf") and not _TABBED.match(head):
        return Kind.OTHER_GIS
    return kind_of_text(decode(head).lstrip("\ufeff \t\r\n\x1e"), path)


def _only_member(path: Path) -> str:
    notes = re.compile(r"(?i)readme|licen[cs]e|.*\.(pdf|md|html?)$")
    names = [name for name in members(path) if not notes.match(PurePosixPath(name).name)]
    if len(names) != 1:
        raise InputError(
            f"{path.name} holds {listed(names, 5) or 'no data'}. Unpack it and give one file."
        )
    return names[0]


def _check_unpacked(path: Path, size: int, streamed: bool) -> None:
    by_ratio = max(limits.MAX_PACKING_RATIO * path.stat().st_size, limits.PACKING_RATIO_FLOOR_BYTES)
    limit = min(by_ratio, limits.MAX_STREAMED_BYTES if streamed else limits.MAX_UNPACKED_BYTES)
    if size > limit:
        raise InputError(
            f"{path.name} unpacks to more than {limit / MB:,.0f} MB, the limit for an archive of "
            "its size. Check it, and give the data unpacked."
        )


@contextmanager
def _unpacking(path: Path) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, EOFError, zlib.error, RuntimeError, OSError) as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise InputError(
            f"{path.name} is a damaged or encrypted archive. Download it again, or unpack it."
        ) from None
