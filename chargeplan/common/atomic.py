"""Write a file so that nobody ever sees half of it."""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# On Windows a virus scanner or another thread may hold a file for a moment.
_WAITS_S = (0.05, 0.1, 0.25, 0.6, 1)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A hidden path beside `path`, with the same ending, that takes its place on success."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".partial-{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield draft
        move(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def move(source: Path, target: Path) -> None:
    """Put a file in another's place. Windows refuses that while a program has either open."""
    for wait_s in _WAITS_S:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(wait_s)
    try:
        source.replace(target)
    except PermissionError as error:
        raise PermissionError(error.errno, error.strerror, str(target)) from None
