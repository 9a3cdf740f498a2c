"""From a name: the place that is matched, and the map in tiles."""

import json
import os
import socket
import time
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import osmium
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

from benchmarks.trials.overpass import TIMED_OUT, strict_overpass
from chargeplan.config import Config
from chargeplan.errors import FetchError, InputError
from chargeplan.sources import osm_live, web
from chargeplan.sources.area import read_area
from chargeplan.sources.fetch import localise, localised
from chargeplan.sources.ingest import read_city
from tests.loopback import serving


@pytest.fixture
def waits(monkeypatch):
    """The seconds of each wait of the fetch, none of which is spent."""
    asked = []
    clock = SimpleNamespace(sleep=asked.append, monotonic=time.monotonic, time=time.time)
    monkeypatch.setattr(web, "time", clock)
    monkeypatch.setattr(osm_live, "time", clock)
    return asked


@pytest.fixture
def server(tmp_path_factory, waits):
    """It knows four car parks, 3 km apart."""
    folder = tmp_path_factory.mktemp("server")
    with osmium.SimpleWriter(str(folder / "city.osm.pbf")) as writer:
        for n in range(4):
            position, tags = (15.001 + 0.045 * n, 52.001), {"amenity": "parking"}
            writer.add(osmium.osm.mutable.Node(id=n + 1, location=position, tags=tags))
    with serving(folder) as server:
        yield server


def area_of(server, east=15.01, north=52.01):
    return Config(name="t", area={"bbox": (15, 52, east, north)}, services=server.services)


def node_ids(config):
    return [node.id for node in osmium.FileProcessor(config.sources.osm.path)]


def test_a_name_and_a_strict_server_give_the_same_layers_as_the_files(tmp_path, town_folder, waits):
    resolver, osm = socket.getaddrinfo, town_folder / "city.osm.pbf"
    with (
        serving(town_folder) as nominatim,
        strict_overpass(osm, largest_km2=12, throttle_every=4) as overpass,
    ):
        services = nominatim.services | {"overpass_url": overpass.url}
        config = Config(name="t", area={"place": "Town"}, services=services)
        live = read_city(config, tmp_path)
        outcomes = [outcome for *_, outcome in overpass.log]
        localise(config, tmp_path)
        assert (len(nominatim.requests), len(overpass.log)) == (1, len(outcomes))
    assert outcomes.count("whole") == outcomes.count("timeout") + 1 > 2
    assert sum(wait > 29 for wait in waits) == outcomes.count("429") > 0
    files = Config(
        name="t",
        area={"boundary": town_folder / "boundary.geojson"},
        sources={"osm": osm},
        estimates={"residents": 31_000},
    )
    for name, frame in read_city(files).layers.items():
        assert_geodataframe_equal(live[name], frame)
    assert live["road_links"]["oneway"].any() and len(live["substations"])
    assert socket.getaddrinfo is resolver


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ((429, "busy"), "HTTP 429"),
        ((200, "<html>down</html>"), "web page"),
        ((200, '{"elements": [{"type": "node", "id'), "cut short"),
        ((200, '{"error": "none"}'), "no map data"),
        ((200, '{"elements": [], "remark": "disk failed"}'), "partial"),
    ],
)
def test_an_outage_is_retried_once_and_never_replaces_good_data(tmp_path, server, fault, cause):
    server.faults += [fault]
    localise(area_of(server), tmp_path)
    [saved] = tmp_path.rglob("*.pbf")
    before = saved.read_bytes()
    server.faults += [fault] * 3
    with pytest.raises(FetchError, match=f"{cause}.*download.geofabrik.de"):
        localise(area_of(server), tmp_path, again=True)
    assert len(server.faults) == 1 and saved.read_bytes() == before


@pytest.mark.parametrize("fault", [(504, ""), (200, json.dumps({"remark": TIMED_OUT}))])
def test_halving_ends_at_a_smallest_tile(tmp_path, server, fault):
    server.faults += [fault] * 50
    with pytest.raises(FetchError, match=r"HTTP 504|timed out"):
        localise(area_of(server), tmp_path)
    assert len(server.requests) <= 6  # from under 10 km² to under 1, and one retry


@pytest.mark.parametrize(("age_h", "asked_again"), [(23, 1), (25, 2)])
def test_a_failed_fetch_goes_on_from_the_tiles_of_the_last_day(
    tmp_path, server, age_h, asked_again
):
    config = area_of(server, east=15.14, north=52.1)  # two tiles
    server.faults += [None, (403, "")]
    with pytest.raises(FetchError, match="tile 2"):
        localise(config, tmp_path)
    [tile] = tmp_path.rglob("*.pbf")
    os.utime(tile, (0, tile.stat().st_mtime - 3600 * age_h))
    lines = []
    with localised(config, tmp_path, say=lines.append) as local:
        assert node_ids(local.now) == [1, 2, 3, 4]
    assert len(server.requests) == 2 + asked_again and "100% of the area" in lines[-1]
    assert len(list(tmp_path.rglob("*.pbf"))) == 1


def test_an_empty_map_is_refused_and_not_kept(tmp_path, server):
    server.faults += [(200, '{"elements": []}')]
    with pytest.raises(InputError, match="no car parks or roads"):
        localise(area_of(server), tmp_path)
    assert node_ids(localise(area_of(server), tmp_path)) == [1]


@pytest.mark.parametrize(
    ("status", "retry_after", "expected_s"),
    [(429, "", 30), (429, "5", 30), (429, "90", 90), (503, "7", 7), (503, "date", 120)],
)
def test_the_wait_is_what_the_server_asks_and_30_s_after_a_429(
    tmp_path, server, waits, status, retry_after, expected_s
):
    if retry_after == "date":
        retry_after = format_datetime(datetime.now(UTC) + timedelta(seconds=120), usegmt=True)
    server.faults += [(status, "", {"Retry-After": retry_after})]
    localise(area_of(server), tmp_path)
    assert sum(waits) == pytest.approx(expected_s, abs=10 if expected_s == 120 else 1)


def test_a_wait_of_hours_is_not_sat_out(tmp_path, server):
    server.faults += [(429, "", {"Retry-After": "7200"})]
    with pytest.raises(FetchError, match="a wait of 120 minutes"):
        localise(area_of(server), tmp_path)
    assert len(server.requests) == 1


def match(name, kind, side_deg, address=None, lon=15):
    shape = shapely.box(lon, 52, lon + side_deg, 52 + side_deg)
    shape = shape if side_deg else shapely.Point(lon + 0.005, 52.005)
    category, _, word = kind.partition("=")
    found = {"class": category, "type": word, "addresstype": address or word, "display_name": name}
    position = {"lon": str(shape.centroid.x), "lat": str(shape.centroid.y)}
    return found | position | {"geojson": shape.__geo_interface__}


POINT = match("Elm, Land", "place=town", 0)
TOWN = match("Elm, Land", "boundary=administrative", 0.01, "town")
SCHOOL = match("Elm School, Elm", "amenity=school", 0.001)
COUNTY = match("Elm County, Land", "boundary=administrative", 0.3, "county")
NAMESAKE = match("Elm, Elsewhere", "boundary=administrative", 0.01, "town", lon=20)


def matched(tmp_path, server, matches):
    server.faults += [(200, json.dumps(matches))]
    (tmp_path / "a.pbf").touch()
    sources, lines = {"osm": tmp_path / "a.pbf"}, []
    config = Config(name="t", area={"place": "Elm"}, sources=sources, services=server.services)
    with localised(config, tmp_path, say=lines.append) as local:
        return lines, read_area(local.now.area).warnings


@pytest.mark.parametrize("matches", [[TOWN], [SCHOOL, TOWN], [COUNTY, TOWN], [TOWN, COUNTY]])
def test_the_town_is_taken_and_shown_with_its_size(tmp_path, server, matches):
    # 1.113 km by 0.687 km
    assert matched(tmp_path, server, matches) == (["'Elm' is Elm, Land, of 0.8 km²."], ())


@pytest.mark.parametrize("matches", [[COUNTY], [POINT, SCHOOL, COUNTY], [COUNTY, NAMESAKE]])
def test_a_county_is_warned_of(tmp_path, server, matches):
    _, [warning] = matched(tmp_path, server, matches)
    assert "Elm County, Land" in warning and "is a county" in warning


@pytest.mark.parametrize(
    ("matches", "message"),
    [
        ([], "no outline for 'Elm'"),
        ([SCHOOL], r"Elm School, Elm \(school\), which is not a town"),
        ([match("Elm Park", "boundary=national_park", 0.1)], "not a town"),
        ([POINT, SCHOOL], "only as a point"),
        ([POINT, NAMESAKE], "only as a point"),
    ],
)
def test_what_is_not_the_town_is_refused(tmp_path, server, matches, message):
    with pytest.raises(InputError, match=message):
        matched(tmp_path, server, matches)
    assert not list(tmp_path.rglob("*.geojson"))
