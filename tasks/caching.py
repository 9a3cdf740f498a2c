"""Run plain functions as cached Prefect tasks whose results lie in the workspace's store.

Prefect's own cache policies miss edited helpers, new content behind a path and deleted results.
So the key is ours, and Prefect's record holds only the digest of the stored result.
"""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, TypeVarTuple

from prefect import task
from prefect.futures import wait

from tasks.keys import cache_key
from warehouse.store import Ref, Store
from warehouse.workspace import Workspace

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

# Told the current step, and how many of its tasks are done out of how many.
progress: ContextVar[Callable[[str, int, int], None]] = ContextVar(
    "progress", default=lambda step, done, total: None
)


class _Call:
    """Not a dataclass, so that Prefect does not search its arguments for futures."""

    def __init__(
        self, store: Store, function: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> None:
        self.store, self.function, self.arguments = store, function, arguments
        self.key = cache_key(function, arguments)


@task(
    cache_key_fn=lambda _, parameters: parameters["call"].key,
    persist_result=True,
    result_serializer="json",
)
def _compute(call: _Call) -> str:
    return call.store.put(call.key, call.function(*call.arguments)).digest


class Steps:
    """Runs a flow's tasks, and keeps count of them and of the time that they take."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.store = Store(workspace.results)
        self.counts = Counter(computed=0, cached=0)
        self.timings_s: dict[str, float] = defaultdict(float)

    @contextmanager
    def timed(self, step: str) -> Iterator[None]:
        progress.get()(step, 0, 1)
        start = time.perf_counter()
        yield
        self.timings_s[step] += time.perf_counter() - start
        progress.get()(step, 1, 1)

    def run(self, function: Callable[[*Arguments], T], *arguments: *Arguments) -> Ref[T]:
        return self.fan_out(function, {"": arguments})[""]

    def fan_out(
        self, function: Callable[..., T], calls: Mapping[str, tuple[Any, ...]]
    ) -> dict[str, Ref[T]]:
        """One task for each labelled tuple of arguments, side by side."""
        step = function.__name__
        with self.timed(step):
            started = {}
            for label, arguments in calls.items():
                call = _Call(self.store, function, arguments)
                configured = _compute.with_options(
                    name=step,
                    task_run_name=f"{step} {label}".strip().replace("{", "(").replace("}", ")"),
                    result_storage=self.workspace.records,
                    refresh_cache=not self.store.holds(call.key),
                )
                started[label] = call, configured.submit(call)
            for done, (_, future) in enumerate(started.values(), 1):
                wait([future])
                progress.get()(step, done, len(calls))
            results: dict[str, Ref[T]] = {}
            for label, (call, future) in started.items():
                results[label] = Ref(self.store.path(call.key), future.result())
                self.counts["cached" if future.state.name == "Cached" else "computed"] += 1
        return results
