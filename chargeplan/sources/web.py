"""Requests to servers: bounded retries, the waits that a server asks for, and saved answers."""

import codecs
import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any, TypeVar

import requests

from chargeplan import __version__
from chargeplan.common.limits import MAX_STREAMED_BYTES, MB
from chargeplan.config.sources import Services
from chargeplan.errors import FetchError, InputError

T = TypeVar("T")
# Calls a request, named in words, until it succeeds or its tries are spent.
Repeat = Callable[[Callable[[], Any], str, Services], Any]

USER_AGENT = f"chargeplan/{__version__}"
_WAIT_AFTER_429_S = 30  # Overpass blocks those who wait less
_LONGEST_WAIT_S = 900


class BadAnswer(Exception):
    """A request failed. It is `final` if a repeat is useless, and else is due after `wait_s`."""

    def __init__(self, cause: str, *, final: bool = False, wait_s: float = 0) -> None:
        super().__init__(cause)
        self.final, self.wait_s = final, wait_s


class TimedOut(BadAnswer):
    """The server did not finish the request, and might finish a smaller one."""


def retry_waits_s(services: Services) -> list[float]:
    """The wait before each further try, which doubles every time."""
    return [services.retry_wait_s * 2**retry for retry in range(services.retries)]


def is_worth_retrying(error: object) -> bool:
    return isinstance(error, BadAnswer) and not error.final


def repeat_here(request: Callable[[], T], what: str, services: Services) -> T:
    """The library's own `Repeat`. A flow gives one that uses Prefect's retries."""
    for wait_s in retry_waits_s(services):
        try:
            return request()
        except BadAnswer as error:
            if not is_worth_retrying(error):
                raise
        time.sleep(wait_s)
    return request()


@dataclass(frozen=True)
class Client:
    """How requests are repeated, and who is told of their progress in a line of text."""

    services: Services
    repeat: Repeat = repeat_here
    say: Callable[[str], None] = lambda line: None

    def retrying(
        self, request: Callable[[], T], what: str, remedy: str = "Try later, or give it as a file."
    ) -> T:
        """Try a request a bounded number of times, and never sooner than the server allows."""
        allowed_at = 0.0

        def attempt() -> T:
            nonlocal allowed_at
            time.sleep(max(allowed_at - time.monotonic(), 0))
            try:
                return self.once(request)
            except BadAnswer as error:
                allowed_at = time.monotonic() + error.wait_s
                if error.wait_s and not error.final:
                    self.say(f"{what}: {error}. The server needs {error.wait_s:.0f} s of rest.")
                raise

        try:
            return self.repeat(attempt, what, self.services)
        except BadAnswer as error:
            raise FetchError(f"{what} could not be fetched: {error}. {remedy}") from None

    def once(self, request: Callable[[], T]) -> T:
        """Make a request. The words of its errors are left out, since a URL may hold a token."""
        try:
            return request()
        except requests.ReadTimeout:
            failure: BadAnswer = TimedOut(f"no answer within {self.services.timeout_s} s")
        except requests.Timeout:
            failure = BadAnswer(f"no answer within {self.services.timeout_s} s")
        except requests.exceptions.ChunkedEncodingError:
            failure = BadAnswer("the answer was cut short")
        except requests.RequestException as error:
            if "Read timed out" in str(error):  # in the middle of an answer
                failure = TimedOut(f"no answer within {self.services.timeout_s} s")
            else:
                failure = BadAnswer("the connection failed")
        raise failure

    def get(self, url: str, target: Path, **query: Any) -> requests.Response:
        """One try at saving a URL's content. The response that is returned has only headers."""
        headers, timeout = {"User-Agent": USER_AGENT}, self.services.timeout_s
        with requests.get(url, query, headers=headers, stream=True, timeout=timeout) as response:
            save_answer(response, target)
        return response


def save_answer(response: requests.Response, target: Path) -> None:
    """Write the body to a file, and raise BadAnswer unless it may be data."""
    _check_status(response)
    with target.open("w+b") as file:
        for block in response.iter_content(1 << 20):
            file.write(block)
            if file.tell() > MAX_STREAMED_BYTES:
                raise BadAnswer(f"it is over {MAX_STREAMED_BYTES // MB:,} MB", final=True)
        file.seek(0)
        head = file.read(512).removeprefix(codecs.BOM_UTF8).strip().lower()
    if not head:
        raise BadAnswer("the answer is empty")
    if head.startswith((b"<!doctype html", b"<html")):
        raise BadAnswer("the answer is a web page")


def _check_status(response: requests.Response) -> None:
    status = response.status_code
    if status < 400:
        return
    if status < 500 and status not in (408, 429):
        raise BadAnswer(f"HTTP {status}", final=True)
    wait_s = _retry_after_s(response)
    if wait_s > _LONGEST_WAIT_S:
        cause = f"HTTP {status}, and the server asks for a wait of {wait_s / 60:,.0f} minutes"
        raise BadAnswer(cause, final=True)
    if status == 429:
        wait_s = max(wait_s, _WAIT_AFTER_429_S)
    kind = TimedOut if status == 504 else BadAnswer
    raise kind(f"HTTP {status}", wait_s=wait_s)


def _retry_after_s(response: requests.Response) -> float:
    """The header gives seconds or a date."""
    text = response.headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]*)?", text):
        return float(text)
    try:
        when = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return 0
    return max((when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0)


def expand(url: str, what: str) -> str:
    """`${NAME}` in a URL stands for that environment variable."""

    def variable(match: re.Match[str]) -> str:
        if match[1] not in os.environ:
            raise InputError(f"{what} needs the environment variable {match[1]}. Set it.")
        return os.environ[match[1]]

    return re.sub(r"\$\{(\w+)\}", variable, url)
