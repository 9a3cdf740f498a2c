"""Run the tasks of one flow run, join them into its graph, and count them and their time.

A task has an edge to every task whose `Result` it is given. Where it gets a value that the flow
has loaded or worked out, say where that came from: `steps.after(result).run(...)`.
"""

import copy
import inspect
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Generic, ParamSpec, TypeVar
from uuid import UUID, uuid4

from prefect import Task, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.task_engine import run_task_sync

from tasks.define import CachedTask, NamedTask, Result, UncachedTask, Visit, for_prefect, makers
from tasks.dispatch import Call, Dispatcher, edges

P = ParamSpec("P")
T = TypeVar("T")

# Told the current step, and how many of its tasks are done out of how many.
_watcher: ContextVar[Callable[[str, int, int], None]] = ContextVar(
    "progress", default=lambda step, done, total: None
)
_listener: ContextVar[Callable[[str], None]] = ContextVar("listener", default=lambda line: None)
_logged: ContextVar[list[str] | None] = ContextVar("logged", default=None)


def watch_progress(watcher: Callable[[str, int, int], None]) -> None:
    _watcher.set(watcher)


def listen(listener: Callable[[str], None]) -> None:
    """Have the lines of `say` passed on."""
    _listener.set(listener)


def show_progress(step: str, done: int, total: int) -> None:
    """A function, because Dask pickles a flow with all that it names, and a ContextVar fails."""
    _watcher.get()(step, done, total)


def log(line: str) -> None:
    """Add a line to the flow run's log."""
    get_run_logger().info("%s", line)
    if (lines := _logged.get()) is not None:
        lines.append(line)


@contextmanager
def logged_lines() -> Iterator[list[str]]:
    """The lines that are logged inside the block."""
    lines: list[str] = []
    token = _logged.set(lines)
    try:
        yield lines
    finally:
        _logged.reset(token)


def say(line: str) -> None:
    """Log a line, and show it to whoever started the run from a terminal."""
    log(line)
    _listener.get()(line)


@dataclass(frozen=True)
class Pending(Generic[T]):
    """A task that was started. `is_first` is false if an equal call was started before it."""

    call: Call
    future: PrefectFuture[str]
    is_first: bool


class Steps:
    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        self.workspace, self.store = dispatcher.workspace, dispatcher.store
        self.counts = Counter(computed=0, cached=0)
        self.timings_s: dict[str, float] = defaultdict(float)
        self._task_runs: dict[str, UUID] = {}  # by cache key
        self._used: set[UUID] = set()
        self.upstream: frozenset[UUID] = frozenset()
        self.trail: dict[UUID, Visit] = {}  # the finished task runs, in order

    def after(self, *results: Any) -> "Steps":
        """The same steps, whose tasks also have an edge from these results or lists of them."""
        return self._following(set(makers(results)))

    def after_all(self) -> "Steps":
        """The same steps, whose tasks also follow each finished task that none follows yet."""
        return self._following(self.trail.keys() - self._used)

    def _following(self, task_runs: set[UUID]) -> "Steps":
        following = copy.copy(self)  # the counts and the graph stay shared
        following.upstream = self.upstream | task_runs
        return following

    def run(self, task: CachedTask[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Result[T]:
        """Start a task and wait for it. Its time and progress go under its name."""
        with self.timed(task.name):
            return self.wait(self.start("", task, *args, **kwargs))

    def fan_out(
        self, task: CachedTask[..., T], calls: Mapping[str, tuple[Any, ...]]
    ) -> dict[str, Result[T]]:
        """Run a task for each labelled tuple of arguments, side by side."""
        results: dict[str, Result[T]] = {}
        if not calls:
            return results
        with self.timed(task.name, len(calls)):
            started = {label: self.start(label, task, *calls[label]) for label in calls}
            for label, pending in started.items():
                results[label] = self.wait(pending)
                show_progress(task.name, len(results), len(calls))
        return results

    def start(
        self, label: str, task: CachedTask[P, T], /, *args: P.args, **kwargs: P.kwargs
    ) -> Pending[T]:
        """The UI shows the label after the task's name. It is no part of the cache key."""
        arguments = dict(inspect.signature(task.function).bind(*args, **kwargs).arguments)
        call = Call(self.store, task, arguments, label, self._inputs(arguments))
        future, is_first = self._dispatcher.start(call)
        if is_first:
            self._task_runs[call.key] = future.task_run_id
        return Pending(call, future, is_first)

    def wait(self, pending: Pending[T]) -> Result[T]:
        key, digest = pending.call.key, pending.future.result()
        if key not in self._task_runs:  # another scenario of the sweep computed it
            repeated = self._dispatcher.repeat(pending.call)
            repeated.result()
            self._task_runs[key] = repeated.task_run_id
        computed = pending.is_first and pending.future.state.name != "Cached"
        self.counts["computed" if computed else "cached"] += 1
        call = pending.call
        self._finish(self._task_runs[key], call.task, call.label, call.upstream, key)
        return Result(self.store.path(key), digest, frozenset([self._task_runs[key]]))

    def do(self, task: UncachedTask[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """Run an uncached task. It is in the graph, but not in `counts` or `timings_s`."""
        return self.do_with(task, lambda: task(*args, **kwargs), inputs=[args, kwargs])

    def do_with(
        self,
        task: UncachedTask[..., Any],
        call: Callable[[], T],
        *,
        inputs: Any = (),
        label: str = "",
        **options: Any,
    ) -> T:
        """As `do`, with a label and options of Prefect such as `retries`."""
        upstream = self._inputs(inputs)
        task_run, value = run_uncached(task, call, upstream, label=label, **options)
        self._finish(task_run, task, label, upstream)
        return value

    def share(self, value: T) -> Result[T]:
        """Store a value of the flow's own, for tasks to read. It comes from what these follow."""
        stored = self.store.share(value)
        return Result(stored.path, stored.digest, self.upstream)

    @contextmanager
    def timed(self, step: str, total: int = 1) -> Iterator[None]:
        show_progress(step, 0, total)
        start = time.perf_counter()
        yield
        self.timings_s[step] += time.perf_counter() - start
        show_progress(step, total, total)

    def _inputs(self, arguments: Any) -> frozenset[UUID]:
        inputs = self.upstream.union(makers(arguments))
        self._used.update(inputs)
        return inputs

    def _finish(
        self,
        task_run: UUID,
        task: NamedTask[..., Any],
        label: str,
        upstream: frozenset[UUID],
        key: str | None = None,
    ) -> None:
        visit = Visit(
            task_run=str(task_run),
            key=key,
            module=task.module,
            name=task.name,
            description=task.description,
            label=label,
            upstream=sorted(map(str, upstream)),
        )
        self.trail.setdefault(task_run, visit)


def run_uncached(
    task: UncachedTask[..., Any],
    call: Callable[[], T],
    upstream: frozenset[UUID],
    *,
    label: str = "",
    **options: Any,
) -> tuple[UUID, T]:
    """The id of the task run, and what the call returned."""
    values: list[T] = []  # kept from Prefect, which would search a returned value for futures
    template = Task(_call, cache_policy=NO_CACHE, persist_result=False, **options)
    task_run = uuid4()
    run_task_sync(
        for_prefect(task, template, label),
        task_run_id=task_run,
        parameters={"call": lambda: values.append(call())},
        dependencies=edges(upstream),
    )
    return task_run, values[0]


def _call(call: Callable[[], None]) -> None:
    call()
