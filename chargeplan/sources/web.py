"""Bounded retries, and downloads of sources given by URL."""

import codecs
import os
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests

from chargeplan.common.atomic import replacing
from chargeplan.common.limits import MAX_STREAMED_BYTES, MB
from chargeplan.config.sources import Services
from chargeplan.errors import FetchError, InputError

T = TypeVar("T")


class BadAnswer(Exception):
    """A server answered, but not with the data."""

    def __init__(self, cause: str, *, final: bool = False) -> None:
        super().__init__(cause)
        self.final = final


# Calls a request, named in words, until it succeeds or its tries are spent.
Repeat = Callable[[Callable[[], Any], str, Services], Any]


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


def with_retries(
    request: Callable[[], T], what: str, services: Services, repeat: Repeat = repeat_here
) -> T:
    """Try a request a bounded number of times."""

    def attempt() -> T:
        try:
            return request()
        # The exceptions' own words are left out: they repeat the URL, which may hold a token.
        except requests.Timeout:
            cause = f"no answer within {services.timeout_s} s"
        except requests.exceptions.ChunkedEncodingError:
            cause = "the answer was cut short"
        except requests.RequestException:
            cause = "the connection failed"
        raise BadAnswer(cause)

    try:
        return repeat(attempt, what, services)
    except BadAnswer as error:
        raise FetchError(
            f"{what} could not be fetched: {error}. Try later, or give it as a file."
        ) from None


def check_answer(response: requests.Response) -> None:
    status = response.status_code
    if status >= 400:
        raise BadAnswer(f"HTTP {status}", final=status < 500 and status not in (408, 429))


def expand(url: str, what: str) -> str:
    """`${NAME}` in a URL stands for that environment variable."""

    def variable(match: re.Match[str]) -> str:
        if match[1] not in os.environ:
            raise InputError(f"{what} needs the environment variable {match[1]}. Set it.")
        return os.environ[match[1]]

    return re.sub(r"\$\{(\w+)\}", variable, url)


def download(url: str, target: Path, services: Services, repeat: Repeat = repeat_here) -> None:
    """Save a URL's content."""
    what = f"{target.name} from {urlsplit(url).hostname}"
    address = expand(url, what)

    def request() -> None:
        with (
            requests.get(address, stream=True, timeout=services.timeout_s) as response,
            replacing(target) as draft,
            draft.open("w+b") as file,
        ):
            check_answer(response)
            for block in response.iter_content(1 << 20):
                if file.write(block) and file.tell() > MAX_STREAMED_BYTES:
                    raise BadAnswer(f"it is over {MAX_STREAMED_BYTES // MB:,} MB", final=True)
            file.seek(0)
            head = file.read(512).removeprefix(codecs.BOM_UTF8).strip().lower()
            if not head or head.startswith((b"<!doctype html", b"<html")):
                raise BadAnswer("the answer is a web page" if head else "the answer is empty")

    with_retries(request, what, services, repeat)
