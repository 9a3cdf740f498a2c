import json
import shutil

import numpy as np
import pytest

from chargeplan.common.geometry import lon_lat
from chargeplan.config.sources import MergeSettings, RegisterSource
from chargeplan.errors import InputError
from chargeplan.sources import files
from chargeplan.sources.osm_tags import charger
from chargeplan.sources.registers.read import read_register
from chargeplan.sources.registers.rows import kilowatts
from chargeplan.sources.stations import merge_stations
from tests.builders import area, stations


@pytest.mark.parametrize("resaved", "abc")
@pytest.mark.parametrize("number", [int, float, str])
@pytest.mark.parametrize("position", [{"latitude": 50, "longitude": 19}, {"longitude": 15.02}])
def test_eipa_is_found_under_any_names_and_takes_the_pool_for_a_placeholder(
    tmp_path, position, resaved, number
):
    station = {"pool_id": 1, "type": "E", "authentication_methods": [0], **position}
    plug = {"charging_solutions": [{"mode": 7, "power": 50}], "connectors": [{}, {}]}
    content = {
        "a": [
            {"id": 1, "operator_id": 4, "legalized": True, "latitude": 52.35, "longitude": 15.01}
        ],
        "b": [
            {"id": 1, **station},
            {"id": 2, **station, "type": "G"},
            {"id": 3, **station, "authentication_methods": [1]},
        ],
        "c": [{"station_id": n, **plug} for n in (1, 1, 2, 3)],
    }
    content[resaved] = json.loads(json.dumps(content[resaved]), parse_int=number)
    for name, data in content.items():
        (tmp_path / name).write_text(json.dumps({"data": data}))
    reading = read_register(RegisterSource(path=tmp_path / "b"), area())
    found = reading.layers["stations"]
    assert found[["points", "fast_points", "power_kw"]].values.tolist() == [[2, 2, 50]]
    assert lon_lat(found)[0] == pytest.approx([15.01, 52.35])
    assert reading.records[0].dropped == {"not electric": 1, "not public": 1}
    before = files.sha256(tmp_path / "b")
    shutil.move(tmp_path / "a", tmp_path.parent / "gone")
    assert files.sha256(tmp_path / "b") != before


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1250"])
@pytest.mark.parametrize(("between", "decimal"), [(",", "."), (";", ","), ("\t", ",")])
def test_a_messy_table_reads_right_and_counts_what_it_drops(tmp_path, encoding, between, decimal):
    text = (
        "Our chargers\n\nName|LATITUDE|Longitude|Points|Status\nZłota|52.35|15.01|2|open\n||||\n"
        "Swapped|15.02|52.36||open\nNowhere|0|0|1|open\nLater|52.35|15.0|1|planned\nFar|40.1|3.2|1|open\n"
    )
    path = tmp_path / "chargers.txt"
    path.write_text(text.replace(".", decimal).replace("|", between), encoding=encoding)
    reading = read_register(RegisterSource(path=path), area())
    found = reading.layers["stations"]
    assert found[["name", "points", "points_estimated"]].values.tolist() == [
        ["Złota", 2, False],
        ["Swapped", 1, True],
    ]
    assert lon_lat(found) == pytest.approx(np.array([[15.01, 52.35], [15.02, 52.36]]))
    assert reading.records[0].dropped == {
        "no position": 1,
        "outside the area": 1,
        "not in service": 1,
    }


def test_projected_coordinates_need_their_crs(tmp_path):
    path = tmp_path / "c.csv"
    path.write_text("x,y\n500100,5800100\n")
    with pytest.raises(InputError, match=r"Set sources\.register\.crs"):
        read_register(RegisterSource(path=path), area())
    assert (
        len(read_register(RegisterSource(path=path, crs="EPSG:32633"), area()).layers["stations"])
        == 1
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("22+11+3,7 kW", [22, 11, 3.7]),
        ("1x43kW, 2x 11kW", [43, 11]),
        ("3700 W", [3.7]),
        ("1,5E+02", [150]),
        ("16 A", []),
    ],
)
def test_power_is_read_as_people_type_it(text, expected):
    assert kilowatts(text) == expected


@pytest.mark.parametrize(
    ("tags", "reason"),
    [
        ({"bicycle": "yes"}, None),
        ({"bicycle": "yes", "socket:type2": "2"}, None),
        ({"bicycle": "yes", "socket:schuko": "4"}, "not for cars"),
        ({"motorcar": "no"}, "not for cars"),
        ({"access": "private"}, "not public"),
    ],
)
def test_only_public_car_chargers_count_in_osm(tags, reason):
    assert charger(tags)["unusable"] == reason


def test_each_station_stands_once_with_its_sources():
    register = stations([(0, 0), (5, 0), (11, 0), (1000, 0)], operator=["A", "A", "B", "Volta"])
    osm = stations(
        [(-20, 0), (1150, 0), (1000, 150)], source="osm", operator=[None, "Volta GmbH", "Ohm"]
    )
    merged = merge_stations([register, osm], MergeSettings())
    assert merged[["operator", "points", "source"]].values.tolist() == [
        ["A", 4, "a; osm"],
        ["B", 2, "a"],
        ["Volta", 2, "a; osm"],
        ["Ohm", 2, "osm"],
    ]


def test_another_citys_register_is_told_where_it_lies(tmp_path):
    (tmp_path / "r.csv").write_text("lon,lat,points\n9.7,50.87,2\n")
    reading = read_register(RegisterSource(path=tmp_path / "r.csv"), area())
    assert "around lon 9.70, lat 50.87 and the area around lon 15.0" in reading.warnings[0]
