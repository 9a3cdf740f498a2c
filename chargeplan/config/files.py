"""The files and URLs that a configuration names."""

import re
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import urlsplit

from pydantic import BaseModel

from chargeplan.config.pipeline import Config
from chargeplan.config.sources import FileSource, is_url

T = TypeVar("T")


def with_paths(value: T, change: Callable[[str], str]) -> T:
    """The settings with each path or URL of a file replaced by `change(path)`."""
    changed: Any = value
    if isinstance(value, BaseModel):
        fields = {key: with_paths(item, change) for key, item in value}
        if isinstance(value, FileSource):
            fields["path"] = change(value.path)
        changed = value.model_copy(update=fields)
    elif isinstance(value, dict):
        changed = {key: with_paths(item, change) for key, item in value.items()}
    elif isinstance(value, tuple):
        changed = tuple(with_paths(item, change) for item in value)
    return changed


def file_name(url: str) -> str:
    """The URL's last part if that is a plain file name. The rest of it may hold a token."""
    last = urlsplit(url).path.rpartition("/")[2]
    return last if re.fullmatch(r"\w[\w.-]{0,60}\.\w{2,8}", last) else "download"


def redacted(text: str) -> str:
    """The text with each URL cut down to its host and file name."""

    def short(match: re.Match[str]) -> str:
        scheme, host = match[1], match[2].rpartition("@")[2]
        return f"{scheme}://{host}/.../{file_name(f'{scheme}://host{match[3]}')}"

    return re.sub(r"(https?)://([^/?#\s\"]*)([^\s\"]*)", short, text, flags=re.IGNORECASE)


def without_secrets(config: Config) -> Config:
    """The configuration as it is stored and shown. The sweep is no part of a single run."""
    config = with_paths(config, lambda path: redacted(path) if is_url(path) else path)
    urls = {key: redacted(url) for key, url in config.services if isinstance(url, str)}
    update = {"services": config.services.model_copy(update=urls), "sweep": type(config.sweep)()}
    return config.model_copy(update=update)
