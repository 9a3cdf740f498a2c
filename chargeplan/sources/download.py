"""Save a source that is given by URL, with all of its pages."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import parse_qsl, urljoin, urlsplit

import requests

from chargeplan.common.atomic import replacing
from chargeplan.common.limits import MAX_FILE_BYTES, MAX_PAGES, MB
from chargeplan.errors import FetchError
from chargeplan.sources.files import sha256
from chargeplan.sources.pages import JsonPage, join_json, join_tables, may_be_paged, read_page
from chargeplan.sources.web import BadAnswer, Client, expand

_REMEDY = "Ask the server for a smaller region, or download the whole and give it as a file."


class _Partial(Exception):
    """The rest of a paged answer cannot be had."""


@dataclass(frozen=True)
class _Page:
    """`link` and `total` are what the headers or the body say of the next page and of all."""

    url: str
    path: Path
    json: JsonPage | None
    link: str | None
    total: int | None


def download(url: str, target: Path, client: Client) -> None:
    """An answer in one page is saved as it came. Several are joined, or else nothing is saved."""
    what = f"{target.name} from {urlsplit(url).hostname}"
    address = expand(url, what)
    with replacing(target) as draft, tempfile.TemporaryDirectory(dir=target.parent) as folder:
        try:
            pages = _follow(address, Path(folder), what, client)
            if len(pages) == 1:
                pages[0].path.replace(draft)
            elif pages[0].json:
                join_json([page.json for page in pages if page.json], draft)
            elif not join_tables([page.path for page in pages], draft):
                raise _Partial("its pages are neither JSON nor tables with one header")
        except _Partial as error:
            raise FetchError(f"{what} could be fetched only in part: {error}. {_REMEDY}") from None


def _follow(url: str, folder: Path, what: str, client: Client) -> list[_Page]:
    first = page = _get(url, folder / "1", what, client, after=None)
    pages, seen, size = [first], set(), 0
    records = first.json.count if first.json else 0
    while following := _next_url(first, page, records):
        seen.add(_fingerprint(page))
        size += page.path.stat().st_size
        if len(pages) >= MAX_PAGES:
            raise _Partial(f"it has more than the limit of {MAX_PAGES:,} pages")
        if size > MAX_FILE_BYTES:
            raise _Partial(f"its pages pass the limit of {MAX_FILE_BYTES // MB:,} MB")
        number = len(pages) + 1
        page = _get(following, folder / str(number), f"Page {number} of {what}", client, first)
        if _fingerprint(page) in seen:
            raise _Partial(f"page {number} repeats an earlier one")
        pages.append(page)
        records += page.json.count if page.json else 0
        if number % 10 == 0:
            client.say(f"{what}: {number:,} pages so far.")
    return pages


def _get(url: str, path: Path, what: str, client: Client, after: _Page | None) -> _Page:
    def request() -> _Page:
        response = client.get(url, path)
        link, total = response.links.get("next", {}).get("url"), _total_count(response)
        body = None
        if after or link or total is not None or may_be_paged(path):
            body = read_page(path)
        if after and after.json and (body is None or body.records_at != after.json.records_at):
            raise BadAnswer("the answer holds no records")
        if body:
            link, total = link or body.next_link, body.total if total is None else total
        return _Page(url, path, body, link and urljoin(response.url, link), total)

    return client.retrying(request, what)


def _total_count(response: requests.Response) -> int | None:
    text = response.headers.get("X-Total-Count", "")
    return int(text) if text.isdecimal() else None


def _fingerprint(page: _Page) -> object:
    return page.json.fingerprint() if page.json else sha256(page.path)


def _next_url(first: _Page, page: _Page, records: int) -> str | None:
    """Where the page after this one is, now that so many records have come."""
    if not (first.json and page.json):
        return page.link and _on_server_of(first.url, page.link)
    parameter = first.json.offset_parameter
    given = {name.lower(): value for name, value in parse_qsl(urlsplit(first.url).query)}
    skipped = given.get(parameter.lower(), "")
    reached = records + (int(skipped) if skipped.isdecimal() else 0)
    total = first.total if page.total is None else page.total
    is_short = page.json.is_cut_off or (total is not None and reached < total)
    if not page.json.count:
        if is_short:
            raise _Partial(f"the server says there are more than the {records:,} records it gave")
        return None
    if page.link:
        return _on_server_of(first.url, page.link)
    return _with_parameter(first.url, parameter, reached) if is_short else None


def _on_server_of(url: str, link: str) -> str:
    """Only the server that the user named is asked, and in the same way, whatever a link says."""
    named, linked = urlsplit(url), urlsplit(link)
    if linked.hostname != named.hostname:
        raise _Partial(f"its next page is on another server, {linked.hostname}")
    return linked._replace(scheme=named.scheme, netloc=named.netloc).geturl()


def _with_parameter(url: str, name: str, value: int) -> str:
    parts = urlsplit(url)
    others = [
        pair
        for pair in parts.query.split("&")
        if pair and pair.partition("=")[0].lower() != name.lower()
    ]
    return parts._replace(query="&".join([*others, f"{name}={value}"])).geturl()
