"""Open an OpenStreetMap file, whether PBF or XML, packed, from Overpass or saved by JOSM."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import osmium

from chargeplan.common.windows import ascii_path
from chargeplan.errors import InputError
from chargeplan.sources import content

_DELETED = re.compile(rb"<(node|way|relation) id=.(-?\d+).[^>]* action=.delete")
_START_TAG_BYTES = 2000


@contextmanager
def opened(path: Path) -> Iterator[osmium.io.File]:
    """The file with its format, as told by its content, if it is within the limits."""
    if (kind := content.kind_of(path)) != content.Kind.OSM:
        raise InputError(f"{path.name} is {kind}, not OpenStreetMap. Give a .pbf or .osm file.")
    packing = content.packing(path)
    is_pbf = content.is_pbf(_head(path))
    if packing == "zip" or (packing and is_pbf):
        raise InputError(f"{path.name} is a packed OpenStreetMap file. Unpack it.")
    if packing:
        _check_unpacked(path, path.stat().st_mtime_ns)
    elif not is_pbf and _reports_failure(path):
        raise InputError(f"{path.name} ends with an error from Overpass. Download it again.")
    try:
        with ascii_path(path) as plain:
            yield osmium.io.File(str(plain), "pbf" if is_pbf else f"osm.{packing}".rstrip("."))
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path.name} is not a complete OpenStreetMap file ({error!s:.120}). "
            "Download it again, with the nodes of its ways."
        ) from None


def _reports_failure(path: Path) -> bool:
    """Overpass closes a partial answer in good order, with only a remark."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 1000))
        return bool(re.search(rb"<remark>\s*runtime error", file.read()))


def _head(path: Path) -> bytes:
    with content.open_bytes(path) as file:
        return file.read(1000)


def deleted_in_josm(path: Path) -> Iterator[str]:
    """JOSM saves what its user has deleted with a mark that osmium does not read."""
    if not re.search(rb"<osm [^>]*generator=.JOSM", _head(path)):
        return
    text = b""
    for block in content.blocks(path, streamed=True):
        text = text[-_START_TAG_BYTES:] + block  # a block may end inside a tag
        for kind, number in _DELETED.findall(text):
            yield f"{kind.decode()}/{number.decode()}"


@lru_cache(maxsize=8)
def _check_unpacked(path: Path, modified_ns: int) -> None:
    """Once for each state of a file, since unpacking a region takes minutes."""
    for _ in content.blocks(path, streamed=True):
        pass


def as_pbf(file: osmium.io.File, path: Path, folder: Path) -> tuple[osmium.io.File, int]:
    """The file and its size. XML is converted, since several passes over it would be slow."""
    if not content.is_pbf(content.first_bytes(path)):
        path = folder / "copy.pbf"
        copy = osmium.io.File(str(path), "pbf,add_metadata=false")
        with osmium.SimpleWriter(copy) as writer:
            osmium.apply(file, writer)
        file = copy
    return file, path.stat().st_size


def date_of(file: osmium.io.File, path: Path) -> str | None:
    """The date that an extract's header gives, or an answer from Overpass."""
    if base := re.search(rb"<meta osm_base=.(\d{4}-\d\d-\d\d)", _head(path)):
        return base[1].decode()
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        stamp = reader.header().get("osmosis_replication_timestamp")
    return stamp[:10] if re.match(r"\d{4}-\d\d-\d\d", stamp) else None
