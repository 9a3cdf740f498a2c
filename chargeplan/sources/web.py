"""Bounded retries, and downloads of sources given by URL."""

import codecs
import os
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar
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


def with_retries(request: Callable[[], T], what: str, services: Services) -> T:
    """Try a request a bounded number of times, doubling the wait in between."""
    for attempt in range(services.retries + 1):
        if attempt:
            time.sleep(services.retry_wait_s * 2 ** (attempt - 1))
        try:
            return request()
        except BadAnswer as error:
            cause = str(error)
            if error.final:
                break
        # The exceptions' own words are left out: they repeat the URL, which may hold a token.
        except requests.Timeout:
            cause = f"no answer within {services.timeout_s} s"
        except requests.exceptions.ChunkedEncodingError:
            cause = "the answer was cut short"
        except requests.RequestException:
            cause = "the connection failed"
    raise FetchError(f"{what} could not be fetched: {cause}. Try later, or give it as a file.")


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


def download(url: str, target: Path, services: Services) -> None:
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

    with_retries(request, what, services)
