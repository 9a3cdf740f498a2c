"""Hand calls of cached tasks to Prefect, on threads or on a Dask cluster.

Prefect's own cache policies miss edited helpers, new content behind a path and deleted results.
So the key is ours, and Prefect's record holds only the digest of the stored result.
"""

import json
import threading
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any
from uuid import UUID, uuid4

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import RunInput, TaskRunResult
from prefect.futures import PrefectFuture
from prefect.states import Completed, State
from prefect.task_engine import run_task_sync
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from chargeplan.common.parallel import CORES
from chargeplan.config.service import ExecutionSettings
from chargeplan.errors import ChargeplanError
from tasks.cluster import dask_runner
from tasks.define import CachedTask, Visit, for_prefect
from tasks.keys import cache_key, code_key
from warehouse.store import Store
from warehouse.workspace import Workspace


class Call:
    """Not a dataclass, so that Prefect does not search its large arguments for futures."""

    def __init__(
        self,
        store: Store,
        task: CachedTask[..., Any],
        arguments: dict[str, Any],
        label: str,
        upstream: frozenset[UUID],
    ) -> None:
        self.store, self.task, self.arguments = store, task, arguments
        self.label, self.upstream = label, upstream
        self.code = code_key(task.function)
        self.key = cache_key(task.function, arguments)


def edges(upstream: Collection[UUID]) -> dict[str, set[RunInput]]:
    """The inputs of a task whose parameter is `call`, as Prefect draws them.

    Naming the futures' runs works between threads and Dask, where a future itself cannot travel.
    """
    return {"call": {TaskRunResult(id=run_id) for run_id in upstream}}


def _key_of(_: Any, parameters: dict[str, Any]) -> str:
    return parameters["call"].key


def _compute(call: Call) -> str:
    if not call.store.folder.is_dir():
        raise ChargeplanError(
            f"A Dask worker cannot see {call.store.folder}. Mount the workspace at the same path."
        )
    if code_key(call.task.function) != call.code:
        raise ChargeplanError(
            "A Dask worker runs another version of chargeplan or of its libraries. "
            "Install the same on all workers, and restart them."
        )
    return call.store.put(call.key, call.task(**call.arguments)).digest


def is_cached(workspace: Workspace, key: str) -> bool:
    try:
        # Prefect writes its record in place, so a killed run can leave half of one.
        json.loads((workspace.records / key).read_bytes())
    except (OSError, ValueError):
        return False
    return Store(workspace.results).get(key) is not None


def _reused(call: Visit) -> State[Any]:
    return Completed(name="Cached")


def revisit(trail: Sequence[Visit]) -> frozenset[UUID]:
    """Show an earlier flow run's tasks and edges in this one, which uses their results.

    Returns the task runs that no other follows.
    """
    template = Task(_reused, cache_policy=NO_CACHE, persist_result=False)
    task_runs = {visit.task_run: uuid4() for visit in trail}
    for visit in trail:
        run_task_sync(
            for_prefect(visit, template, visit.label),
            task_run_id=task_runs[visit.task_run],
            parameters={"call": visit},
            dependencies=edges([task_runs[before] for before in visit.upstream]),
        )
    followed = {before for visit in trail for before in visit.upstream}
    return frozenset(new for earlier, new in task_runs.items() if earlier not in followed)


class Dispatcher:
    """Computes each distinct call once, however many scenarios ask for it."""

    def __init__(
        self, workspace: Workspace, local: TaskRunner[Any], remote: TaskRunner[Any] | None
    ) -> None:
        self.workspace, self.store = workspace, Store(workspace.results)
        self._local, self._remote = local, remote or local
        self._started: dict[str, PrefectFuture[str]] = {}
        self._lock = threading.Lock()
        self._template = Task(
            _compute,
            cache_key_fn=_key_of,
            persist_result=True,
            result_serializer="json",
            result_storage=workspace.records,
        )
        self.store.folder.mkdir(parents=True, exist_ok=True)

    def start(self, call: Call) -> tuple[PrefectFuture[str], bool]:
        """The future of the result's digest, and whether this was the first to ask for it."""
        with self._lock:
            if call.key in self._started:
                return self._started[call.key], False
            cached = is_cached(self.workspace, call.key)
            runner = self._local if cached else self._remote
            self._started[call.key] = self._submit(runner, call, refresh=not cached)
            return self._started[call.key], True

    def repeat(self, call: Call) -> PrefectFuture[str]:
        """Take a finished call from the cache, so that the current flow run shows it too."""
        return self._submit(self._local, call, refresh=False)

    def _submit(self, runner: TaskRunner[Any], call: Call, *, refresh: bool) -> PrefectFuture[str]:
        task = for_prefect(call.task, self._template, call.label)
        task.refresh_cache = refresh
        return runner.submit(task, {"call": call}, dependencies=edges(call.upstream))


@contextmanager
def dispatching(workspace: Workspace, settings: ExecutionSettings) -> Iterator[Dispatcher]:
    workers = settings.workers or CORES
    with ExitStack() as stack:
        local: TaskRunner[Any] = stack.enter_context(ThreadPoolTaskRunner(max_workers=workers))
        remote = stack.enter_context(dask_runner(settings.dask, workers)) if settings.dask else None
        yield Dispatcher(workspace, local, remote)
