"""Hand plain functions to Prefect as cached tasks, on threads or on a Dask cluster.

Prefect's own cache policies miss edited helpers, new content behind a path and deleted results.
So the key is ours, and Prefect's record holds only the digest of the stored result.
"""

import json
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from prefect import task
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from chargeplan.common.parallel import CORES
from chargeplan.config.service import ExecutionSettings
from chargeplan.errors import ChargeplanError
from tasks.cluster import dask_runner
from tasks.keys import cache_key, code_key
from warehouse.store import Store
from warehouse.workspace import Workspace


class Call:
    """Not a dataclass, so that Prefect does not search its arguments for futures."""

    def __init__(
        self, store: Store, function: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> None:
        self.store, self.function, self.arguments = store, function, arguments
        self.code, self.key = code_key(function), cache_key(function, arguments)


def _key_of(_: Any, parameters: dict[str, Any]) -> str:
    return parameters["call"].key


@task(cache_key_fn=_key_of, persist_result=True, result_serializer="json")
def _compute(call: Call) -> str:
    if not call.store.folder.is_dir():
        raise ChargeplanError(
            f"A Dask worker cannot see {call.store.folder}. Mount the workspace at the same path."
        )
    if code_key(call.function) != call.code:
        raise ChargeplanError(
            "A Dask worker runs another version of chargeplan or of its libraries. "
            "Install the same on all workers, and restart them."
        )
    return call.store.put(call.key, call.function(*call.arguments)).digest


class Dispatcher:
    """Starts each distinct call once, however many scenarios ask for it."""

    def __init__(
        self, workspace: Workspace, local: TaskRunner[Any], remote: TaskRunner[Any] | None
    ) -> None:
        self.workspace, self.store = workspace, Store(workspace.results)
        self._local, self._remote = local, remote or local
        self._started: dict[str, PrefectFuture[str]] = {}
        self._lock = threading.Lock()
        self.store.folder.mkdir(parents=True, exist_ok=True)

    def start(self, call: Call, label: str) -> tuple[PrefectFuture[str], bool]:
        """The future of the result's digest, and whether this was the first to ask for it."""
        with self._lock:
            if call.key in self._started:
                return self._started[call.key], False
            name, known = call.function.__name__, self._is_cached(call.key)
            configured = _compute.with_options(
                name=name,
                task_run_name=f"{name} {label}".strip().replace("{", "(").replace("}", ")"),
                result_storage=self.workspace.records,
                refresh_cache=not known,
            )
            runner = self._local if known else self._remote
            self._started[call.key] = runner.submit(configured, {"call": call})
            return self._started[call.key], True

    def _is_cached(self, key: str) -> bool:
        try:
            # Prefect writes its record in place, so a killed run can leave half of one.
            json.loads((self.workspace.records / key).read_bytes())
        except (OSError, ValueError):
            return False
        return self.store.get(key) is not None


@contextmanager
def dispatching(workspace: Workspace, settings: ExecutionSettings) -> Iterator[Dispatcher]:
    workers = settings.workers or CORES
    with ExitStack() as stack:
        local: TaskRunner[Any] = stack.enter_context(ThreadPoolTaskRunner(max_workers=workers))
        remote = stack.enter_context(dask_runner(settings.dask, workers)) if settings.dask else None
        yield Dispatcher(workspace, local, remote)
