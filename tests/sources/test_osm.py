import bz2
import gzip

import pytest

from chargeplan.common.geometry import lon_lat
from chargeplan.config import Config
from chargeplan.config.sources import FileSource
from chargeplan.errors import InputError
from chargeplan.sources import osm_file
from chargeplan.sources.ingest import read_city
from chargeplan.sources.osm import read_osm
from tests.builders import area, at, layer
from tests.loopback import serving

PARKING = '<tag k="amenity" v="parking"/>'


def way(number, refs, tags=""):
    return f'<way id="{number}">' + "".join(f'<nd ref="{r}"/>' for r in refs) + f"{tags}</way>"


def sample():
    """Ways come before their nodes, as in an export from Overpass Turbo."""
    corners = [(0, 0), (4, 0), (4, 4), (0, 4), (1, 1), (3, 1), (3, 3), (1, 3)]
    nodes = "".join(
        f'<node id="{n}" lon="{15 + x / 1e4}" lat="{52.35 + y / 1e4}"/>'
        for n, (x, y) in enumerate(corners, 1)
    )
    members = "".join(
        f'<member type="way" ref="{ref}" role="{role}"/>'
        for ref, role in ((2, "outer"), (3, "outer"), (4, "inner"), (77, "outer"))
    )
    return (
        f'<osm version="0.6">{way(1, [1, 2, 3, 4, 1], PARKING)}{way(2, [1, 2, 3])}'
        f"{way(3, [3, 4, 1])}{way(4, [5, 6, 7, 8, 5])}"
        f"{way(5, [1, 2, 4, 3, 1], PARKING)}{way(6, [1, 2, 99, 1], PARKING)}"
        f'<relation id="1">{members}{PARKING}<tag k="type" v="multipolygon"/></relation>{nodes}'
        f'<node id="9" lon="15" lat="52.35">{PARKING}<tag k="capacity" v="about 1,200"/>'
        "</node></osm>"
    ).encode()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
def test_holes_missing_members_and_crossed_rings_give_the_right_surface(tmp_path, pack):
    (tmp_path / "data").write_bytes(pack(sample()))
    reading = read_osm(FileSource(path=tmp_path / "data"), area(), {})
    parks = reading.layers["car_parks"].set_index("source_id")
    shares = (parks.area / parks.area["way/1"]).round(3).to_dict()
    assert shares == {"node/9": 0, "relation/1": 0.75, "way/1": 1, "way/5": 0.5}
    assert parks["spaces"]["node/9"] == 1200
    assert reading.records[0].dropped == {"nodes or members missing from the file": 1}


def test_of_a_region_only_what_reaches_the_area_is_read(tmp_path, monkeypatch):
    """The lake surrounds the area, though each of its four shores lies far off."""
    monkeypatch.setattr(osm_file, "_IN_MEMORY_BYTES", 0)
    places = [(14, 52), (16, 52), (16, 53), (14, 53), (14, 52.35), (16, 52.35), (14.1, 52.1)]
    nodes = "".join(f'<node id="{n}" lon="{x}" lat="{y}"/>' for n, (x, y) in enumerate(places, 1))
    road = '<tag k="highway" v="primary"/>'
    ways = "".join(way(n, [n, n % 4 + 1]) for n in (1, 2, 3, 4)) + way(5, [5, 6], road)
    ways += way(6, [1, 2], road) + way(7, [1, 99], road) + way(8, [1, 7, 5, 1])
    water = '<tag k="natural" v="water"/><tag k="type" v="multipolygon"/>'
    lakes = "".join(
        f'<relation id="{number}">'
        + "".join(f'<member type="way" ref="{ref}" role="outer"/>' for ref in refs)
        + f"{water}</relation>"
        for number, refs in ((1, [1, 2, 3, 4]), (2, [8]))
    )
    (tmp_path / "a").write_text(f'<osm version="0.6">{nodes}{ways}{lakes}</osm>')
    tags = {"highway": [], "natural": ["water"]}
    read = osm_file.read_objects(tmp_path / "a", tags, (14.9, 52.3, 15.1, 52.4))
    assert read.objects["source_id"].tolist() == ["relation/1", "way/5"]
    assert [shape.area for shape in read.objects.geometry] == [2, 0]


def test_an_export_of_ways_without_their_nodes_is_flagged(tmp_path):
    node = f'<node id="9" lon="15" lat="52.35">{PARKING}</node>'
    (tmp_path / "a").write_text(f'<osm version="0.6">{node}{way(1, [1, 2, 3, 1], PARKING)}</osm>')
    reading = read_osm(FileSource(path=tmp_path / "a"), area(), {})
    assert "lacks the nodes of 1 way" in reading.warnings[0]


def test_an_answer_from_overpass_is_dated_by_its_own_word(tmp_path):
    dated = sample().replace(b'0.6">', b'0.6"><meta osm_base="2021-10-27T14:42:29Z"/>')
    (tmp_path / "a").write_bytes(gzip.compress(dated))
    reading = read_osm(FileSource(path=tmp_path / "a"), area(), {})
    assert reading.records[0].date == "2021-10-27"


@pytest.mark.parametrize(("north_m", "share"), [(5000, None), (0, "60%")])
def test_an_extract_of_part_of_the_area_is_flagged(tmp_path, north_m, share):
    """Streets at the corners of the square, or of its southern half, which reach 1 km further."""
    corners = [at(x + end, y) for x in (-5000, 5000) for y in (-5000, north_m) for end in (-9, 9)]
    places = enumerate(lon_lat(layer(corners)), 1)
    nodes = "".join(f'<node id="{n}" lon="{x:.7f}" lat="{y:.7f}"/>' for n, (x, y) in places)
    ways = "".join(way(n, [n, n + 1], '<tag k="highway" v="residential"/>') for n in (1, 3, 5, 7))
    (tmp_path / "a").write_text(f'<osm version="0.6">{nodes}{ways}</osm>')
    warnings = read_osm(FileSource(path=tmp_path / "a"), area(), {}).warnings
    found = [text.split()[5] for text in warnings if "has streets in only" in text]
    assert found == ([share] if share else [])


def saved_by_josm():
    text = sample().replace(b"<osm ", b"<osm generator='JOSM' ")
    for start, action in ((b'<node id="9"', b"delete"), (b'<way id="1"', b"modify")):
        text = text.replace(start, start + b" action='" + action + b"'")
    return text


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_what_was_deleted_in_josm_is_left_out(tmp_path, pack):
    (tmp_path / "a").write_bytes(pack(saved_by_josm()))
    reading = read_osm(FileSource(path=tmp_path / "a"), area(), {})
    assert set(reading.layers["car_parks"]["source_id"]) == {"relation/1", "way/1", "way/5"}
    assert "a: left out 1 object deleted in JOSM." in reading.warnings
    assert (reading.records[0].rows_read, reading.records[0].dropped["deleted in JOSM"]) == (5, 1)


def test_a_deletion_is_counted_where_its_mark_spans_two_blocks(tmp_path):
    before, mark, after = saved_by_josm().partition(b'<node id="9"')
    (tmp_path / "a").write_bytes(before.ljust(2**20 - 8) + mark + after)
    counts = osm_file.count_values(tmp_path / "a", "amenity", ["parking"])
    assert counts == {"parking": 4, "deleted in JOSM": 1}


def test_a_member_with_a_vast_id_is_found_without_a_table_of_all_ids(tmp_path, monkeypatch):
    monkeypatch.setattr(osm_file, "IdFilter", None)
    text = sample().replace(b'way id="2"', b'way id="%d"' % 10**17)
    (tmp_path / "a").write_bytes(text.replace(b'ref="2" role', b'ref="%d" role' % 10**17))
    found = osm_file.read_objects(tmp_path / "a", {"amenity": []}, (14, 52, 16, 53)).objects
    assert found.geometry[found["source_id"] == "relation/1"].item().area == pytest.approx(12e-8)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (sample()[:-40], "not a complete OpenStreetMap file"),
        (sample()[:-6] + b"<remark> runtime error: timed out</remark></osm>", "from Overpass"),
        (sample().replace(b'lat="52', b'lat="42'), "Check that the file covers the area"),
        (b'{"version": 0.6, "elements": []}', "is JSON, not OpenStreetMap"),
    ],
    ids=["cut off", "partial", "elsewhere", "JSON"],
)
def test_a_file_without_the_whole_city_is_refused(tmp_path, content, message):
    (tmp_path / "city.osm").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_osm(FileSource(path=tmp_path / "city.osm"), area(), {})


def test_a_url_is_fetched_with_a_token_from_the_environment(tmp_path, town_folder, monkeypatch):
    monkeypatch.setenv("TOKEN", "secret")
    with serving(town_folder) as server:
        sources = {
            "osm": town_folder / "city.osm.pbf",
            "register": server.url + "/${TOKEN}/chargers.csv",
        }
        config = Config(
            name="t", area={"boundary": town_folder / "boundary.geojson"}, sources=sources
        )
        city = read_city(config, tmp_path)
    assert server.requests == ["/secret/chargers.csv"]
    assert city.sources[-1].rows_kept == 1 and "secret" not in repr(city.sources)
