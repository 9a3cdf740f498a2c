"""Prefect's server and UI with the refresh, plan and sweep deployments, until they are stopped."""

import asyncio
import ipaddress
import os
import signal
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any
from uuid import UUID

from chargeplan.common.atomic import replacing
from chargeplan.common.text import slug
from chargeplan.config import Config
from chargeplan.errors import ChargeplanError, InputError
from flows.service.server import PASSWORD, Server, configure_prefect, take_server_lock
from warehouse.workspace import Workspace

_POLL_S = 2


def serve(
    config: Config,
    parameters: dict[str, Any],
    address: tuple[str, int],
    public_url: str | None,
    say: Callable[[str], None],
) -> None:
    """`parameters` are the flows' defaults. `public_url` is where browsers reach the server."""
    host, port = address
    if not _is_loopback(host) and not os.environ.get(PASSWORD):
        raise InputError(
            f"Whoever reaches {host} could run code on this machine. Set a password in the "
            f"environment variable {PASSWORD}, or leave --host out."
        )
    workspace = Workspace(Path(parameters["workspace"]))
    configure_prefect(workspace)
    waiting = cache(lambda: say("Waiting for another run in this workspace..."))  # said once
    if not (lock := take_server_lock(workspace, waiting)):
        url = workspace.served.read_text(encoding="utf-8").split()[1]
        raise ChargeplanError(f"{workspace.root} is served already, at {url}. Stop that first.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    say("Starting Prefect...")
    server = Server(workspace, host, port, with_ui=True)
    os.environ["PREFECT_API_URL"] = f"{server.url}/api"
    try:
        with suppress(KeyboardInterrupt):
            deployments = _deployments(config, parameters)
            server.wait_until_ready()
            page = (public_url or server.url).rstrip("/")

            def ready(plan_id: UUID) -> None:
                with replacing(workspace.served) as draft:
                    draft.write_text(f"{server.url}/api\n{page}\n", encoding="utf-8")
                say(f"Serving {config.name} at {page}. Refresh runs {config.refresh.in_words}.")
                say(f"Start a plan at {page}/v2/deployments/deployment/{plan_id}/run")
                say("Ctrl+C stops.")

            asyncio.run(_run(deployments, server, ready))
    finally:
        workspace.served.unlink(missing_ok=True)
        server.stop()
        lock.release()
    say("Stopped.")


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _deployments(config: Config, parameters: dict[str, Any]) -> list[Any]:
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from flows.plan import plan
    from flows.refresh import refresh
    from flows.sweep import sweep

    when = config.refresh
    schedules = [Cron(when.cron, timezone=when.timezone, slug="refresh")] if when.cron else []
    flows: list[Any] = [refresh, plan, sweep]
    return [
        flow.to_deployment(
            slug(config.name) or "city",
            parameters=parameters,
            description=(flow.fn.__doc__ or "").partition("\n")[0],
            schedules=schedules if flow is refresh else [],
            paused=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for flow in flows
    ]


async def _run(deployments: Sequence[Any], server: Server, ready: Callable[[UUID], None]) -> None:
    from prefect.runner import Runner

    runner = Runner(query_seconds=_POLL_S, prefetch_seconds=0, limit=2, pause_on_shutdown=True)
    ids = {each.flow_name: await runner.aadd_deployment(each) for each in deployments}
    running = asyncio.create_task(runner.start())
    while not (runner.started or running.done()):
        await asyncio.sleep(0.05)
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    ready(ids["plan"])
    while not (stop.is_set() or running.done()) and server.process.poll() is None:
        await asyncio.sleep(0.2)
    if server.process.poll() is not None:
        running.cancel()
        raise ChargeplanError("Prefect's server stopped; server.log in the workspace says why.")
    if not running.done():
        await runner.astop()
    await running
