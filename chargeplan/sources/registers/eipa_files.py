"""Find the files of Poland's EIPA register by their keys, whatever they are called."""

import filecmp
import re
from pathlib import Path

from chargeplan.common.text import decode
from chargeplan.errors import InputError
from chargeplan.sources.content import first_bytes

_KINDS = (
    ("dictionary", {"charging_mode", "connector_interface"}),
    ("point", {"station_id", "charging_solutions"}),
    ("station", {"pool_id", "authentication_methods"}),
    ("pool", {"operator_id", "legalized"}),
)


def find(path: Path) -> dict[str, Path]:
    """The pool, station and point files in a folder or beside one of them; empty if not EIPA."""
    given = None if path.is_dir() else kind_of(path)
    if not (given or path.is_dir()):
        return {}
    found = {given: path} if given else {}
    for file in sorted((path.parent if given else path).iterdir()):
        kind = kind_of(file) if file.is_file() else None
        if kind and kind not in (given, "dictionary"):
            first = found.setdefault(kind, file)
            if not filecmp.cmp(first, file, shallow=False):
                raise InputError(
                    f"{first.name} and {file.name} are both EIPA's {kind} file. "
                    "Keep each download in a folder of its own."
                )
    found.pop("dictionary", None)
    return found


def kind_of(path: Path) -> str | None:
    """Which of EIPA's files this is: pool, station, point or dictionary. None if it is none."""
    head = decode(first_bytes(path, 16_384)).lstrip()
    keys = set(re.findall(r'"(\w+)"\s*:', head)) if head.startswith(("{", "[")) else set()
    return next((kind for kind, marks in _KINDS if keys >= marks), None)
