"""Try a request again at once when Prefect's database is busy.

SQLite refuses a transaction that has read and then wants to write while another one writes, and the
server answers 503. Prefect's client waits up to a minute over five more tries and then fails the
run, which a long sweep on a busy machine does meet.
"""

import asyncio
import random
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_PATIENCE_S = 30  # the client gives up on an answer after 60


def retrying_when_busy(app: ASGIApp) -> ASGIApp:
    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await app(scope, receive, send)
            return
        request: list[Message] = []
        deadline = time.monotonic() + _PATIENCE_S
        while not await _answered(app, scope, request, receive, send, deadline):
            await asyncio.sleep(random.uniform(0.02, 0.2))

    return answer


async def _answered(
    app: ASGIApp,
    scope: Scope,
    request: list[Message],
    receive: Receive,
    send: Send,
    deadline: float,
) -> bool:
    """One try. `request` keeps what has been received, for the next."""
    unread, is_busy = list(request), False

    async def receive_again() -> Message:
        if unread:
            return unread.pop(0)
        request.append(await receive())
        return request[-1]

    async def send_unless_busy(message: Message) -> None:
        nonlocal is_busy
        if message["type"] == "http.response.start":
            is_busy = message["status"] == 503 and time.monotonic() < deadline
        if not is_busy:
            await send(message)

    try:
        await app(dict(scope), receive_again, send_unless_busy)
    except Exception:  # Starlette raises the cause again after it has answered
        if not is_busy:
            raise
    return not is_busy
