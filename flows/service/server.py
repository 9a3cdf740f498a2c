"""The workspace's one Prefect server: that of `serve`, or a temporary one for a command."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from filelock import FileLock, Timeout

from chargeplan.common.windows import shielded_from_ctrl_c
from chargeplan.errors import ChargeplanError
from warehouse.workspace import Workspace

PASSWORD = "CHARGEPLAN_PASSWORD"
_START_S = 300


def configure_prefect(workspace: Workspace) -> None:
    """Call before Prefect is imported."""
    home = workspace.prefect_home.resolve()
    home.mkdir(parents=True, exist_ok=True)
    os.environ["PREFECT_HOME"] = str(home)
    defaults = {
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
        # Or else each task logs that it finished, which its state says already.
        "PREFECT_LOGGING_LOGGERS_PREFECT_TASK_RUNS_LEVEL": "WARNING",
    }
    if password := os.environ.get(PASSWORD):
        defaults["PREFECT_API_AUTH_STRING"] = password
    for name, value in defaults.items():
        os.environ.setdefault(name, value)


class Server:
    """A server process. Only the holder of the workspace's `server_lock` may start one."""

    def __init__(self, workspace: Workspace, host: str, port: int, *, with_ui: bool) -> None:
        self._home, self.port = workspace.prefect_home.resolve(), _free_port(host, port)
        self.host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        self.url = f"http://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"
        if not (self._home / "migrated").exists():
            # A first start that was cut short leaves a schema that Prefect cannot finish.
            for part in self._home.glob("prefect.db*"):
                part.unlink()
        settings = {
            "PREFECT_API_URL": f"{self.url}/api",
            "PREFECT_UI_API_URL": "/api",
            "PREFECT_UI_ENABLED": str(with_ui),
            # By default any web page may call the API, and through it run code on this machine.
            "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": self.url,
            "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
            "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "20",
        }
        if password := os.environ.get(PASSWORD):
            settings["PREFECT_SERVER_API_AUTH_STRING"] = password
        reports = str(workspace.reports.resolve()) if with_ui else ""
        program = Path(__file__).with_name("server_process.py")
        with (self._home / "server.log").open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-P", program, host, str(self.port), reports],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=os.environ | settings,
                **shielded_from_ctrl_c(),  # it must stay up until the runs are recorded
            )

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + _START_S
        while not self._is_ready():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise ChargeplanError(
                    f"Prefect's server did not start; {self._home / 'server.log'} says why. "
                    f"Deleting {self._home} loses only Prefect's list of runs."
                )
            time.sleep(0.1)
        (self._home / "migrated").touch()

    def _is_ready(self) -> bool:
        connection = HTTPConnection(self.host, self.port, timeout=5)
        try:
            connection.request("GET", "/api/health")
            return connection.getresponse().status == 200
        except (OSError, HTTPException):
            return False
        finally:
            connection.close()

    def stop(self) -> None:
        self.process.communicate()


def _free_port(host: str, port: int) -> int:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with socket.create_server((host, port), family=family) as probe:
            return probe.getsockname()[1]
    except (OSError, OverflowError) as error:
        raise ChargeplanError(
            f"Cannot listen on {host}, port {port}: {error}. Give another --port or --host."
        ) from None


def take_server_lock(workspace: Workspace, waiting: Callable[[], None]) -> FileLock | None:
    """The right to start the server, once other commands are done; None if `serve` has one up."""
    lock = FileLock(workspace.prefect_home / "server.lock")
    while True:
        with suppress(Timeout):
            lock.acquire(timeout=0.2)
            workspace.served.unlink(missing_ok=True)
            return lock
        if workspace.served.exists():
            return None
        waiting()


@contextmanager
def prefect_api(workspace: Workspace, waiting: Callable[[], None]) -> Iterator[Callable[[], None]]:
    """Point Prefect at a server. Import the flows while it starts, then call what this yields."""
    configure_prefect(workspace)
    if os.environ.get("PREFECT_API_URL"):
        yield lambda: None
    elif lock := take_server_lock(workspace, waiting):
        server = Server(workspace, "127.0.0.1", 0, with_ui=False)
        os.environ["PREFECT_API_URL"] = f"{server.url}/api"
        try:
            yield server.wait_until_ready
        finally:
            server.stop()
            lock.release()
    else:
        os.environ["PREFECT_API_URL"] = workspace.served.read_text(encoding="utf-8").split()[0]
        yield lambda: None
