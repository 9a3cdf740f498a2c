"""The local web server behind `chargeplan explore`: one dialogue, for this machine only."""

import errno
import json
import socket
import threading
from collections.abc import Callable
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from chargeplan.config.out_folder import check_folder
from chargeplan.errors import ChargeplanError, InputError
from chargeplan.explore.page import city_view, page_files
from chargeplan.explore.steps import Accept, parse_step
from chargeplan.explore.view import Json, plan_view, state_view, study_view
from chargeplan.explore.wording import with_names
from flows.service.dialogues import StoredDialogue

HOST = "127.0.0.1"
_MOST_BYTES = 100_000
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
}


class Session:
    """The page's requests, answered from one dialogue. Steps take turns."""

    def __init__(self, stored: StoredDialogue, out: Path, say: Callable[[str], None]) -> None:
        self._stored, self._out, self._say = stored, out, say
        self._city = json.dumps(city_view(stored.dialogue.run), separators=(",", ":"))
        self._files, self._turn = page_files(), threading.Lock()
        self._accepted: Json | None = None

    def file(self, request: Request) -> Response:
        if (name := request.path_params.get("name", "page.html")) not in self._files:
            return PlainTextResponse("There is no such page.", 404)
        text, media_type = self._files[name]
        return Response(text, headers=_HEADERS, media_type=media_type)

    def city(self, _: Request) -> Response:
        return Response(self._city, headers=_HEADERS, media_type="application/json")

    def state(self, _: Request) -> Response:
        with self._turn:
            return self._answer("")

    def plan(self, request: Request) -> Response:
        dialogue, asked = self._stored.dialogue, request.query_params
        try:
            if "study" in asked:
                return JSONResponse(study_view(dialogue, asked["study"]), headers=_HEADERS)
            if not (number := asked.get("id", "")).isdecimal() or len(number) > 12:
                raise InputError("Give a plan's number.")
            return JSONResponse(plan_view(dialogue, int(number)), headers=_HEADERS)
        except InputError as error:
            return JSONResponse({"message": str(error)}, 404, _HEADERS)

    def report(self, _: Request) -> Response:
        if not (self._accepted and (report := self._out / "report.html").is_file()):
            return PlainTextResponse("Accept a plan first.", 404)
        return FileResponse(report, headers={"Cache-Control": "no-store"})

    async def step(self, request: Request) -> Response:
        if not request.headers.get("content-type", "").startswith("application/json"):
            return JSONResponse({"message": "Send a step as application/json."}, 415)
        body = b""
        async for chunk in request.stream():
            if len(body := body + chunk) > _MOST_BYTES:
                return JSONResponse({"message": "This is too long for a step."}, 413)
        return await run_in_threadpool(self._take, body, request.query_params.get("after"))

    def _take(self, body: bytes, after: str | None) -> Response:
        """`after` is the number of steps that the sender knows of."""
        with self._turn:
            dialogue = self._stored.dialogue
            if after not in (None, str(len(dialogue.steps))):
                stale = "The dialogue went on in another tab. This is where it stands; try again."
                return self._answer(stale, 409)
            try:
                step = parse_step(body)
                said = self._accept() if isinstance(step, Accept) else self._stored.take(step)
            except ChargeplanError as error:
                message = with_names(str(error), dialogue.state.pool.alternatives.criteria)
                return self._answer(message, 422 if isinstance(error, InputError) else 503)
            return self._answer(said)

    def _accept(self) -> str:
        from chargeplan.report.outputs import write_outputs

        check_folder(self._stored.dialogue.run.config, self._out)
        try:
            self._out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self._out}: {error.strerror}. Start with another --out.") from None
        run = self._stored.accept(self._out)
        try:
            headline = write_outputs(run, self._out).headline
        except OSError as error:
            raise ChargeplanError(
                f"The plan is stored as run {run.run_id}, but its files could not be written to "
                f"{self._out} ({error.strerror}). Close any program that has them open, then run "
                f"`chargeplan report {run.run_id}`."
            ) from None
        plan = run.choice.beam.middle
        self._accepted = {"plan": plan, "run_id": run.run_id, "out": str(self._out)}
        self._say(f"Accepted as run {run.run_id}. Report: {self._out / 'report.html'}")
        return f"Accepted plan {plan}. {headline}"

    def _answer(self, message: str, status: int = 200) -> Response:
        own = {"dialogue_id": self._stored.dialogue_id, "out": str(self._out)}
        state = state_view(self._stored.dialogue) | own | {"accepted": self._accepted}
        return JSONResponse({"message": message, "state": state}, status, _HEADERS)


def make_app(session: Session, port: int) -> ASGIApp:
    """Other sites open in the planner's browser can neither read the page nor take a step."""
    app = Starlette(
        routes=[
            Route("/", session.file),
            Route("/report", session.report),
            Route("/api/city", session.city),
            Route("/api/state", session.state),
            Route("/api/plan", session.plan),
            Route("/api/step", session.step, methods=["POST"]),
            Route("/{name}", session.file),
        ]
    )
    hosts = {name if port == 80 else f"{name}:{port}" for name in (HOST, "localhost")}
    origins = {None, *(f"http://{host}" for host in hosts)}

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        ours = headers.get("host", "").lower() in hosts and headers.get("origin") in origins
        refusal = PlainTextResponse(f"Open this page as http://{HOST}:{port}/.", 403)
        await (app if ours else refusal)(scope, receive, send)

    return guarded


def listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        why = "is in use" if error.errno == errno.EADDRINUSE else "cannot be opened"
        raise InputError(f"Port {port} {why}. Give another with --port, or 0 for any.") from None
    # Connections inherit this. Without it, each answer's body waits 40 ms behind its head.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def make_server(session: Session, listener: socket.socket) -> uvicorn.Server:
    """Start it with `run([listener])`. It finishes the step under way before it stops."""
    app = make_app(session, listener.getsockname()[1])
    config = uvicorn.Config(app, log_level="warning", lifespan="off", ws="none")
    return uvicorn.Server(config)
