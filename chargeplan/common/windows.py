"""Ways around what Windows does differently: osmium opens only paths in ASCII there."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from chargeplan.errors import ChargeplanError

IS_WINDOWS = sys.platform == "win32"
_CREATE_NEW_PROCESS_GROUP = 0x200


def shielded_from_ctrl_c() -> dict[str, Any]:
    """The options of `subprocess.Popen` for a child that a Ctrl+C in the terminal spares."""
    if IS_WINDOWS:
        return {"creationflags": _CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


@contextmanager
def ascii_folder() -> Iterator[Path]:
    """A temporary folder that osmium can use. The usual one lies under the user's own name."""
    parent = tempfile.gettempdir()
    if IS_WINDOWS and not parent.isascii():
        others = (os.environ.get(name, "") for name in ("PUBLIC", "PROGRAMDATA"))
        parent = next((path for path in others if path.isascii() and os.access(path, os.W_OK)), "")
        if not parent:
            raise ChargeplanError(
                f"OpenStreetMap files cannot be worked on in {tempfile.gettempdir()}. "
                "Set TEMP in the environment to a folder with a plain name, such as C:\\Temp."
            )
    # Windows cannot delete a file that osmium still has mapped.
    with tempfile.TemporaryDirectory(dir=parent, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


@contextmanager
def ascii_path(path: Path) -> Iterator[Path]:
    """The file under a name that osmium can read: its own, a link's, or else a copy's."""
    if not IS_WINDOWS or str(path).isascii():
        yield path
        return
    with ascii_folder() as folder:
        plain = folder / ("input" + "".join(filter(str.isascii, path.suffixes)))
        try:
            plain.hardlink_to(path)
        except OSError:  # it is on another drive
            shutil.copyfile(path, plain)
        yield plain
