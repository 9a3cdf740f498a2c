"""The identity of an input: which files make it up, and their hash."""

import hashlib
from pathlib import Path

from chargeplan.sources.registers import eipa_files

_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".dat", ".map", ".mid", ".tfw", ".xsd", ".aux.xml")


def parts(path: Path) -> list[Path]:
    """The file and whatever is read with it: a shapefile's sidecars, a folder's content."""
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file())
    if eipa := eipa_files.find(path):
        return sorted(eipa.values())
    beside = {f"{stem}{end}".lower() for stem in (path.stem, path.name) for end in _SIDECARS}
    beside.add(f"{path.name}-wal".lower())  # QGIS keeps a GeoPackage's latest edits there
    return [path, *sorted(file for file in path.parent.iterdir() if file.name.lower() in beside)]


def sha256(path: Path) -> str:
    """A single file's SHA-256, or for several the SHA-256 of their hashes."""
    digests = []
    for part in parts(path):
        with part.open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return (
        digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()
    )
