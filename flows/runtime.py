"""Start Prefect for a command: quietly, privately, and with its home in the workspace."""

import os
import time
from collections.abc import Callable
from typing import Any

from warehouse.workspace import Workspace


def configure_prefect(workspace: Workspace) -> None:
    """Call before Prefect is imported. A server named by PREFECT_API_URL is used as it is."""
    home = workspace.prefect_home.resolve()
    home.mkdir(parents=True, exist_ok=True)
    os.environ["PREFECT_HOME"] = str(home)
    defaults = {
        "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "true",
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    }
    for name, value in defaults.items():
        os.environ.setdefault(name, value)


def run_flow(flow: Callable[..., Any], **parameters: Any) -> Any:
    """Run a flow, then wait until the server has recorded all its tasks.

    A temporary server that stops sooner loses the records and prints tracebacks.
    """
    state = flow(**parameters, return_state=True)
    _wait_until(_records_are_final(state.state_details.flow_run_id), seconds=20)
    return state.result()


def _records_are_final(flow_run_id: Any) -> Callable[[], bool]:
    from prefect import get_client
    from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
    from prefect.events.worker import EventsWorker

    EventsWorker.instance().wait_until_empty()
    ours = FlowRunFilter(id=FlowRunFilterId(any_=[flow_run_id]))
    seen = [-1]

    def settled() -> bool:
        with get_client(sync_client=True) as client:
            runs = client.read_task_runs(flow_run_filter=ours)
        seen.append(len(runs))
        return seen[-1] == seen[-2] and all(run.state and run.state.is_final() for run in runs)

    return settled


def _wait_until(condition: Callable[[], bool], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.5)
