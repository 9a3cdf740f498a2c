"""Ctrl+C during a flow: the first waits for the tasks under way, and a second does not."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flows.cli import console


@contextmanager
def interruptible() -> Iterator[None]:
    """A thread cannot be stopped, and in a large city a task takes minutes."""
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, _stop_soon)
    try:
        yield
    except Exception:
        if signal.getsignal(signal.SIGINT) is _stop_now:  # a library has wrapped the interruption
            raise KeyboardInterrupt from None
        raise
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _stop_soon(*_: object) -> None:
    signal.signal(signal.SIGINT, _stop_now)
    console.err.print("Stopping once the steps under way are done. Ctrl+C again stops at once.")
    raise KeyboardInterrupt


def _stop_now(*_: object) -> None:
    console.err.show_cursor()
    os._exit(128 + signal.SIGINT)  # like a kill, this leaves nothing half written
