"""Prefect's server as a child process, with the workspace's reports beside it.

It ends when its standard input closes, so it never outlives a parent that was killed.
"""

import base64
import binascii
import gc
import os
import secrets
import sys
import threading
from pathlib import Path
from typing import Any

# A report holds users' text and scripts, so it gets no access to Prefect's page or API.
_SANDBOX = {"Content-Security-Policy": "sandbox allow-scripts allow-downloads"}


def main() -> None:
    host, port, reports = sys.argv[1], int(sys.argv[2]), sys.argv[3]
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.set_threshold(100_000)  # by default, collecting takes a tenth of the time spent starting
    import uvicorn
    from prefect.server.api.server import create_app

    from flows.service.busy import retrying_when_busy

    app = create_app(ephemeral=not reports, final=True)
    if reports:
        app.router.routes.insert(0, _report_route(Path(reports)))
    uvicorn.run(
        retrying_when_busy(app),
        host=host,
        port=port,
        log_level="error",
        timeout_graceful_shutdown=2,
    )


def _end_with_parent() -> None:
    while os.read(0, 1):
        pass
    os._exit(0)  # all that the server has accepted is in SQLite already


def _report_route(folder: Path) -> Any:
    from starlette.responses import FileResponse, PlainTextResponse
    from starlette.routing import Route

    password = os.environ.get("PREFECT_SERVER_API_AUTH_STRING", "").encode()

    def report(request: Any) -> Any:
        try:
            given = base64.b64decode(request.headers.get("authorization", "").partition(" ")[2])
        except (binascii.Error, ValueError):
            given = b""
        if password and not secrets.compare_digest(given.partition(b":")[2], password):
            asking = {"WWW-Authenticate": 'Basic realm="chargeplan", charset="UTF-8"'}
            return PlainTextResponse("Give any user name, and the password.", 401, asking)
        page = folder / f"{Path(request.path_params['name']).name}.html"
        if not page.is_file():
            return PlainTextResponse("No such report. `chargeplan report RUN` writes it.", 404)
        return FileResponse(page, headers=_SANDBOX)

    return Route("/reports/{name}.html", report)


if __name__ == "__main__":
    main()
