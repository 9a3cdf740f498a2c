"""XML read in pieces, without entities and within the limits."""

from collections.abc import Generator, Iterator
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from chargeplan.common import limits
from chargeplan.errors import InputError
from chargeplan.sources import content


def local_name(name: str) -> str:
    """A tag or attribute without its namespace."""
    return name.rpartition("}")[2]


def elements(
    file: IO[Any], name: str, *tags: str, within: str = ""
) -> Iterator[tuple[Element, Element]]:
    """Each outermost element with one of these lower-case names, after the element around it that
    is called `within`, or else the root. Everything else is forgotten as it is read."""
    parents: list[Element] = []
    wanted, started_at = None, 0
    source = _Counted(file)
    try:
        for event, element in iterparse(source, events=("start", "end")):
            if source.count - started_at > limits.MAX_RECORD_CHARACTERS:
                raise InputError(
                    f"{name} has an element over the limit of {limits.MAX_RECORD_CHARACTERS:,} "
                    "characters. Export it again."
                )
            if event == "start":
                parents.append(element)
                if len(parents) > limits.MAX_NESTING:
                    raise limits.too_deep(name)
                if wanted is None and local_name(element.tag).lower() in tags:
                    wanted = element
                continue
            parents.pop()
            if wanted is not None and element is wanted:
                around = [up for up in parents if local_name(up.tag) == within]
                yield (around or parents or [wanted])[0], wanted
                wanted = None
            if wanted is None and parents:
                started_at = source.count
                del parents[-1][:]
    except DefusedXmlException:
        raise limits.has_entities(name) from None
    except ParseError as error:
        raise InputError(
            f"{name}, line {error.position[0]}: the XML is broken or cut short. Download it again."
        ) from None


def read_xml_records(path: Path, tag: str) -> Generator[dict[str, Any], None, None]:
    """The elements of that name as JSON would give them, with keys in lower case."""
    with content.open_text(path, content.encoding_of(path)) as file:
        for _, element in elements(file, path.name, tag):
            record = _as_json(element)
            yield record if isinstance(record, dict) else {}


def _as_json(element: Element) -> Any:
    if not len(element) and (text := (element.text or "").strip()):
        return text
    found: dict[str, list[Any]] = {}
    for child in element:
        found.setdefault(local_name(child.tag).lower(), []).append(_as_json(child))
    attributes = {local_name(key).lower(): value for key, value in element.attrib.items()}
    children = {key: items[0] if len(items) == 1 else items for key, items in found.items()}
    return attributes | children or None


class _Counted:
    """A file that counts what has been read of it, and drops blank lines above the XML."""

    def __init__(self, file: IO[Any]) -> None:
        self.file, self.count = file, 0

    def read(self, size: int) -> Any:
        piece = self.file.read(size)
        is_first = not self.count
        self.count += len(piece)
        return piece.lstrip() if is_first else piece
