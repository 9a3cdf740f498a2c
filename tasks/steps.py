"""A run's cached tasks, with the count of them and of the time that they take."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, TypeVarTuple

from prefect.futures import PrefectFuture

from tasks.dispatch import Call, Dispatcher
from warehouse.store import Ref

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

# Told the current step, and how many of its tasks are done out of how many.
_watcher: ContextVar[Callable[[str, int, int], None]] = ContextVar(
    "progress", default=lambda step, done, total: None
)


def watch_progress(watcher: Callable[[str, int, int], None]) -> None:
    _watcher.set(watcher)


def show_progress(step: str, done: int, total: int) -> None:
    """A function, because Dask pickles a flow with all that it names, and a ContextVar fails."""
    _watcher.get()(step, done, total)


@dataclass(frozen=True)
class Pending(Generic[T]):
    call: Call
    future: PrefectFuture[str]
    is_first: bool


class Steps:
    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        self.workspace, self.store = dispatcher.workspace, dispatcher.store
        self.counts = Counter(computed=0, cached=0)
        self.timings_s: dict[str, float] = defaultdict(float)

    @contextmanager
    def timed(self, step: str, total: int = 1) -> Iterator[None]:
        show_progress(step, 0, total)
        start = time.perf_counter()
        yield
        self.timings_s[step] += time.perf_counter() - start
        show_progress(step, total, total)

    def start(
        self, label: str, function: Callable[[*Arguments], T], *arguments: *Arguments
    ) -> Pending[T]:
        call = Call(self.store, function, arguments)
        return Pending(call, *self._dispatcher.start(call, label))

    def wait(self, pending: Pending[T]) -> Ref[T]:
        digest = pending.future.result()
        computed = pending.is_first and pending.future.state.name != "Cached"
        self.counts["computed" if computed else "cached"] += 1
        return Ref(self.store.path(pending.call.key), digest)

    def run(self, function: Callable[[*Arguments], T], *arguments: *Arguments) -> Ref[T]:
        with self.timed(function.__name__):
            return self.wait(self.start("", function, *arguments))

    def fan_out(
        self, function: Callable[..., T], calls: Mapping[str, tuple[Any, ...]]
    ) -> dict[str, Ref[T]]:
        """One task for each labelled tuple of arguments, side by side."""
        step, results = function.__name__, {}
        if calls:
            with self.timed(step, len(calls)):
                started = {label: self.start(label, function, *calls[label]) for label in calls}
                for label, pending in started.items():
                    results[label] = self.wait(pending)
                    show_progress(step, len(results), len(calls))
        return results
