"""Find the files of Poland's EIPA register by their keys, whatever they are called."""

import re
from pathlib import Path

from chargeplan.text import decode

_KINDS = (
    ("point", ("station_id", "charging_solutions")),
    ("station", ("pool_id", "authentication_methods")),
    ("pool", ("operator_id", "legalized")),
)


def find(path: Path) -> dict[str, Path]:
    """The pool, station and point files in a folder or beside one of them; empty if not EIPA."""
    given = {} if path.is_dir() else {_kind(path): path}
    if None in given:
        return {}
    folder = path if path.is_dir() else path.parent
    found = {_kind(file): file for file in sorted(folder.iterdir()) if file.is_file()} | given
    return {kind: file for kind, file in found.items() if kind and kind != "dictionary"}


def _kind(path: Path) -> str | None:
    with path.open("rb") as file:
        head = decode(file.read(8192)).lstrip()
    keys = set(re.findall(r'"(\w+)"\s*:', head)) if head.startswith("{") else set()
    if {"charging_mode", "connector_interface"} <= keys:
        return "dictionary"
    return next((kind for kind, marks in _KINDS if keys >= {"data", *marks}), None)
