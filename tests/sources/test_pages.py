"""A URL that answers in pages gives the whole register, or an error."""

import json
import random
from urllib.parse import parse_qsl, urlsplit

import pytest

from chargeplan.config import Config
from chargeplan.config.sources import Services
from chargeplan.errors import FetchError, InputError
from chargeplan.sources import download as downloading
from chargeplan.sources.fetch import localise
from chargeplan.sources.registers import eipa_files
from chargeplan.sources.web import Client
from tests.loopback import serving


def link(following):
    return {"Link": f'<{following}>; rel="next"'} if following else {}


# The parameter that skips records; a page and its headers; the whole document that is expected.
DIALECTS = {
    "OCPI": (
        "offset",
        lambda rows, total, more: ({"data": rows}, link(more) | {"X-Total-Count": str(total)}),
        lambda rows: {"data": rows},
    ),
    "a count alone": (
        "offset",
        lambda rows, total, more: (rows, {"X-Total-Count": str(total)}),
        lambda rows: rows,
    ),
    "AFDC": (
        "offset",
        lambda rows, total, more: ({"total_results": total, "fuel_stations": rows}, {}),
        lambda rows: {"fuel_stations": rows},
    ),
    "ArcGIS": (
        "resultOffset",
        lambda rows, total, more: (
            {"wkid": 2180, "features": rows} | ({"exceededTransferLimit": True} if more else {}),
            {},
        ),
        lambda rows: {"wkid": 2180, "features": rows},
    ),
    "ArcGIS as GeoJSON": (
        "resultOffset",
        lambda rows, total, more: (
            {"features": rows, "properties": {"exceededTransferLimit": bool(more)}},
            {},
        ),
        lambda rows: {"features": rows, "properties": {}},
    ),
    "WFS": (
        "startIndex",
        lambda rows, total, more: ({"features": rows, "numberMatched": total, "crs": "x"}, {}),
        lambda rows: {"features": rows, "crs": "x"},
    ),
    "OGC API": (
        "cursor",
        lambda rows, total, more: (
            {"features": rows, "links": [{"rel": "next" if more else "self", "href": more}]},
            {},
        ),
        lambda rows: {"features": rows},
    ),
    "CKAN": (
        "offset",
        lambda rows, total, more: ({"result": {"records": rows, "total": total}}, {}),
        lambda rows: {"result": {"records": rows}},
    ),
}


@pytest.fixture
def server(tmp_path):
    with serving(tmp_path) as server:
        yield server


def serve_pages(server, dialect, rows, size):
    parameter, page, _ = DIALECTS[dialect]

    def get(path):
        query = dict(parse_qsl(urlsplit(path).query))
        assert query["key"] == "secret"
        start = int(query.get(parameter, 0))
        more = f"/r?key=secret&{parameter}={start + size}" if start + size < len(rows) else None
        body, headers = page(rows[start : start + size], len(rows), more)
        return 200, json.dumps(body), headers

    server.get = get


def fetched(server, tmp_path):
    client = Client(Services(**server.services))
    downloading.download(f"{server.url}/r?key=secret", tmp_path / "out" / "r", client)
    return (tmp_path / "out" / "r").read_text(encoding="utf-8")


@pytest.mark.parametrize("dialect", DIALECTS)
def test_pages_of_any_size_join_to_the_whole(server, tmp_path, dialect):
    rng = random.Random(dialect)
    for _ in range(4):
        size = rng.randint(1, 5)
        count = rng.randint(size + 1, 4 * size)
        rows = [{"id": n, "at": [rng.random(), 52], "name": 'Łódź "]'} for n in range(count)]
        serve_pages(server, dialect, rows, size)
        server.requests.clear()
        assert json.loads(fetched(server, tmp_path)) == DIALECTS[dialect][2](rows)
        assert len(server.requests) == -(-count // size)


def test_a_single_page_is_saved_as_it_came(server, tmp_path):
    text = '{ "total_results": 1,\n "fuel_stations": [{"kw": 1.50}] }'
    server.faults += [(200, text)]
    assert fetched(server, tmp_path) == text


def test_pages_of_a_table_share_one_header(server, tmp_path):
    server.faults += [(200, "id,kw\n1,22", link("?page=2")), (200, "id,kw\n2,50\n")]
    assert fetched(server, tmp_path) == "id,kw\n1,22\n2,50\n"


FIRST = (200, '{"total_results": 9, "fuel_stations": [{"id": 1}]}')


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ([FIRST, FIRST], "page 2 repeats an earlier one"),
        ([FIRST, (200, '{"total_results": 9, "fuel_stations": []}')], "more than the 1 records"),
        ([FIRST, *[(200, '{"error": {"code": 400}}')] * 2], "Page 2 of .* holds no records"),
        ([FIRST, (403, "")], "Page 2 of .* HTTP 403"),
        ([(200, "<a/>", link("?p=2")), (200, "<b/>")], "neither JSON nor tables"),
    ],
)
def test_a_part_is_never_saved_as_the_whole(server, tmp_path, answers, message):
    server.faults += answers
    with pytest.raises(FetchError, match=message) as failure:
        fetched(server, tmp_path)
    assert not list((tmp_path / "out").iterdir()) and "secret" not in str(failure.value)


def test_a_link_to_another_host_is_not_followed(server, tmp_path):
    server.faults += [(200, "[1]", link(f"http://localhost:{server.server_port}/r?p=2"))]
    with pytest.raises(FetchError, match="another server, localhost"):
        fetched(server, tmp_path)
    assert len(server.requests) == 1


def test_the_number_of_pages_is_limited(server, tmp_path, monkeypatch):
    monkeypatch.setattr(downloading, "MAX_PAGES", 3)
    serve_pages(server, "OCPI", [1, 2, 3], 1)
    assert json.loads(fetched(server, tmp_path)) == {"data": [1, 2, 3]}
    serve_pages(server, "OCPI", [1, 2, 3, 4], 1)
    with pytest.raises(FetchError, match="limit of 3 pages"):
        fetched(server, tmp_path)


def test_the_urls_of_eipa_are_one_register_that_can_be_refreshed(server, tmp_path):
    def local(*names, again=False):
        sources = {"osm": tmp_path / "pool", "register": [f"{server.url}/{n}" for n in names]}
        config = Config(name="t", area={"bbox": (15, 52, 16, 53)}, sources=sources)
        return localise(config, tmp_path / "downloads", again=again).sources.registers

    def publish(number):
        for name, record in {
            "pool": {"operator_id": number, "legalized": True},
            "station": {"pool_id": number, "authentication_methods": []},
            "point": {"station_id": number, "charging_solutions": []},
        }.items():
            (tmp_path / name).write_text(json.dumps({"data": [record]}))

    (tmp_path / "own.csv").write_text("lon,lat\n15,52\n")
    for number in (1, 2):
        publish(number)
        eipa, own = local("point", "own.csv", "pool", "station", again=number > 1)
        found = eipa_files.find(tmp_path / eipa.path)
        assert own.path.endswith("own.csv") and sorted(found) == ["point", "pool", "station"]
        assert all(path.read_text() == (tmp_path / n).read_text() for n, path in found.items())
    with pytest.raises(InputError, match="no URL for EIPA's point file"):
        local("station", "pool")
