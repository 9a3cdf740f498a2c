"""Run a flow for a command, and leave Prefect's records of it complete."""

import os
import time
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

import httpx
from prefect import get_client
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterStartTime
from prefect.client.schemas.sorting import TaskRunSort
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from chargeplan.config.files import redacted
from chargeplan.errors import ChargeplanError

_SETTLE_S = 20


def run_flow(flow: Callable[..., Any], temporary: bool = True, **parameters: Any) -> Any:
    """The flow's result, also of a flow that failed but has one to give.

    A `temporary` server that stopped at once would lose most task records and print tracebacks.
    """
    _check_server()
    started_at = datetime.now(UTC)
    try:
        state = flow(**parameters, return_state=True)
    finally:  # also after Ctrl+C: once the server is gone, they would retry for over a minute
        APILogWorker.drain_all()
        EventsWorker.drain_all()
    if temporary:
        _wait_for_records(started_at)
    result = state.result(raise_on_failure=False)
    if isinstance(result, BaseException):
        raise result
    return result


def _check_server() -> None:
    url = redacted(os.environ.get("PREFECT_API_URL", "")).partition("/...")[0]
    try:
        with get_client(sync_client=True) as client:
            client.api_version()
    except httpx.HTTPStatusError as error:
        code = error.response.status_code
        remedy = "Set CHARGEPLAN_PASSWORD." if code == 401 else "Check PREFECT_API_URL."
        raise ChargeplanError(f"Prefect's server at {url} answered {code}. {remedy}") from None
    except (httpx.TransportError, RuntimeError):
        raise ChargeplanError(
            f"No Prefect server answers at {url}. Start it, or unset PREFECT_API_URL."
        ) from None


def _wait_for_records(since: datetime) -> None:
    """By time and not by flow run, since a sweep's tasks belong to its scenarios' runs."""
    ours = TaskRunFilter(start_time=TaskRunFilterStartTime(after_=since))
    deadline, seen = time.monotonic() + _SETTLE_S, None
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            newest = client.read_task_runs(
                task_run_filter=ours, sort=TaskRunSort.EXPECTED_START_TIME_DESC
            )
            ids = [run.id for run in newest]
            if ids == seen and all(run.state and run.state.is_final() for run in newest):
                return
            seen = ids
            time.sleep(0.6)
