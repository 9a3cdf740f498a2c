"""Positions in one cell, workbooks, Visum's tables, XML, and formats that can only be named."""

import csv
import json
import random
import struct
import zipfile

import pytest
import shapely
from pandas import DataFrame
from pyogrio import write_dataframe

from chargeplan.common import limits
from chargeplan.config.sources import FileSource, TableSource, VectorSource
from chargeplan.errors import InputError
from chargeplan.sources.gtfs import read_stops
from chargeplan.sources.inspection.file import inspect_file
from chargeplan.sources.json_records import read_records
from chargeplan.sources.vectors import open_features, open_table

CELLS = {
    "WKT": lambda x, y: f"POINT ({x} {y})",
    "GeoJSON": lambda x, y: json.dumps({"type": "Point", "coordinates": [x, y]}),
    "as Python prints it": lambda x, y: str({"coordinates": (x, y), "type": "Point"}),
    "WKB": lambda x, y: shapely.Point(x, y).wkb_hex,
    "pair": lambda x, y: f"{y}, {x}",
    "pair with decimal commas": lambda x, y: f"{y}; {x}".replace(".", ","),
    "array": lambda x, y: f"[{x},{y}]",
    "after an address": lambda x, y: f"12 High St (rear)\nTown\n({y}, {x})",
    "labelled": lambda x, y: str({"latitude": str(y), "longitude": str(x)}),
}


def features(tmp_path, text, **options):
    (tmp_path / "f").write_text(text, encoding="utf-8")
    return open_features(VectorSource(path=tmp_path / "f", **options), "sources.x").rows


@pytest.mark.parametrize("form", CELLS)
def test_a_position_comes_back_from_any_one_column(tmp_path, form):
    rng = random.Random(form)
    places = [[round(rng.uniform(-80, 80), 6) for _ in "xy"] for _ in range(20)]
    with (tmp_path / "f").open("w", newline="") as file:
        csv.writer(file).writerows([["n", "Q4"], *((1, CELLS[form](*xy)) for xy in places)])
    rows = open_features(VectorSource(path=tmp_path / "f"), "sources.x").rows
    assert shapely.get_coordinates(rows.geometry).tolist() == places


def test_an_option_chooses_between_columns_of_positions(tmp_path):
    text = "a,b,c\nPOINT (1.5 2),POINT (3.5 4),x\n"
    assert features(tmp_path, text, position="b").geometry.x.item() == 3.5
    with pytest.raises(InputError, match="c holds no WKT"):
        features(tmp_path, text, position="c")


@pytest.mark.parametrize(
    ("code", "side_m"),
    [("CRS3035RES200mN2684000E4334000", 200), ("1kmN2684E4334", 1000), ("250mN268400E433400", 250)],
)
def test_the_code_of_a_grid_cell_is_its_square(tmp_path, code, side_m):
    rows = features(tmp_path, f"cell,n\n{code},1\n")
    assert rows.crs.to_epsg() == 3035
    assert rows.total_bounds.tolist() == [4334000, 2684000, 4334000 + side_m, 2684000 + side_m]


def test_two_names_that_differ_as_x_and_y_are_coordinates(tmp_path):
    rows = features(tmp_path, "n_x,n_y,utm_y_c,utm_x_c\n1,2,5800000,500000\n", crs="EPSG:32633")
    assert rows.total_bounds[:2].tolist() == [500000, 5800000]


def test_degrees_that_lost_their_decimal_point_are_named(tmp_path):
    with pytest.raises(InputError, match=r"row 2: .*151\.234\.567.* lost their decimal point"):
        features(tmp_path, "lon;lat\n151.234.567;-33.123.456\n")


def xls(rows):
    """A worksheet in Excel's second format, which is a plain series of records."""

    def record(code, content):
        return struct.pack("<HH", code, len(content)) + content

    def cell(row, column, value):
        at = struct.pack("<HH3x", row, column)
        if isinstance(value, str):
            return record(4, at + bytes([len(value)]) + value.encode("cp1252"))
        return record(3, at + struct.pack("<d", value))

    cells = [cell(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row)]
    start = record(9, struct.pack("<HH", 2, 0x10)) + record(0x42, struct.pack("<H", 1252))
    return start + b"".join(cells) + record(0x0A, b"")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_a_random_table_comes_back_from_a_workbook(tmp_path, kind, seed):
    rng = random.Random(seed)
    rows = [
        [f"{n:03}", "Süd <&>", rng.choice([1.234, 7, 1e6]), 7] for n in range(rng.randint(2, 30))
    ]
    header, path = ["id", "name", "people", "more"], tmp_path / f"book.{kind}"
    if kind == "xls":
        path.write_bytes(xls([["A title"], [], header, *rows]))
    else:
        write_dataframe(DataFrame(rows, columns=header), path, driver="ODS")
    table = open_table(TableSource(path=path), "sources.x")
    assert table.format == kind
    assert table.rows[["id", "name"]].values.tolist() == [row[:2] for row in rows]
    assert table.amount("people").tolist() == [row[2] for row in rows]


def ods(path, rows, prologue=""):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f'{prologue}<a><table name="s">{rows}</table></a>')
    return TableSource(path=path)


def ods_row(text, rows=1, columns=1):
    cell = f'<table-cell number-columns-repeated="{columns}"><p>{text}</p></table-cell>'
    return f'<table-row number-rows-repeated="{rows}">{cell}</table-row>'


def test_repeated_cells_of_an_ods_file_unfold_within_the_limits(tmp_path):
    rows = ods_row("n") + ods_row(5, rows=2) + ods_row("", rows=10**6, columns=10**6)
    assert open_table(ods(tmp_path / "a", rows), "x").rows["n"].to_dict() == {2: "5", 3: "5"}
    for rows, message in (
        (ods_row(1, columns=10**9), "columns, over the limit"),
        (ods_row(1, rows=10**9), "cells or more, over the limit"),
    ):
        with pytest.raises(InputError, match=message):
            open_table(ods(tmp_path / "a", rows), "x")
    with pytest.raises(InputError, match="defines entities"):
        open_table(ods(tmp_path / "a", ods_row("&a;"), '<!DOCTYPE a [<!ENTITY a "b">]>'), "x")


NETWORK = """$VISION
$VERSION:VERSNR;FILETYPE
13;Net

$NETWORK:NAME;PROJECTIONDEFINITION
Town;EPSG:32633

* Table: Points
$POINT:ID;XCOORD;YCOORD
1;500000;5800000
2;500100;5800100
3;500010;5800010

$EDGE:ID;FROMPOINTID;TOPOINTID
1;1;2
2;1;2
3;3;3

$EDGEITEM:EDGEID;INDEX;XCOORD;YCOORD
1;1;500100;5800000
2;1;500000;5800100
3;2;500020;5800020
3;1;500020;5800010

$FACEITEM:FACEID;INDEX;EDGEID;DIRECTION
1;1;1;0
1;2;2;1
2;1;3;0

$SURFACEITEM:SURFACEID;FACEID;ENCLAVE
9;1;0
9;2;1

$ZONE:NO;NAME;XCOORD;YCOORD;SURFACEID
7;The "Old Town;500050;5800050;9

$NODE:NO;XCOORD;YCOORD
1;500000;5800000
2;500001;5800000
"""


def test_a_visum_network_gives_its_zones_outlines_or_the_table_asked_for(tmp_path):
    zones = features(tmp_path, NETWORK)
    assert zones[["NO", "NAME"]].values.tolist() == [["7", 'The "Old Town']]
    assert (zones.crs.to_epsg(), zones.area.item()) == (32633, 100 * 100 - 10 * 10 / 2)
    assert len(features(tmp_path, NETWORK, sheet="node")) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<NUMBER OF ZONES> 2\n<END OF METADATA>\n", "TNTP format. Export it as OMX"),
        ("t matrices\nd matrix=mf01\n", "an Emme batch matrix"),
        ("<?xml version='1.0'?><PublicationDelivery/>", "NeTEx"),
        ('<payload xmlns="http://datex2.eu/schema/3"><status/></payload>', "not the status"),
        ("<list><item>1</item></list>", r"XML \(<list>\)"),
        ('<?pi <kml ?><!DOCTYPE a [<!ENTITY a "b">]><kml/>', "defines entities"),
        ("<a><energyInfrastructureSite>" + "<b>" * 200, "nested deeper"),
        ("<a><energyInfrastructureSite>\n<b>", "line 2: the XML is broken"),
        ('[{"a": 1},\n{"a": 2},\n{"a" 3}]', "line 3: the JSON is broken"),
    ],
    ids=range(9),
)
def test_what_is_not_read_is_named(tmp_path, content, message):
    (tmp_path / "f").write_text(content)
    with pytest.raises(InputError, match=message):
        inspect_file(tmp_path / "f")


@pytest.mark.parametrize("form", ['[{"a": "%s"}]', "<a><energyInfrastructureSite>%s<b/></a>"])
def test_one_record_may_not_be_of_any_size(tmp_path, monkeypatch, form):
    monkeypatch.setattr(limits, "MAX_RECORD_CHARACTERS", 1000)
    (tmp_path / "f").write_text(form % ("a" * 300_000))
    with pytest.raises(InputError, match="over the limit of 1,000 characters"):
        inspect_file(tmp_path / "f")


def test_json_as_python_writes_it_is_read(tmp_path):
    (tmp_path / "f").write_text('[{"A": NaN, "b": "two\nlines", "c": 123456789012345678901}]')
    expected = {"a": None, "b": "two lines", "c": 123456789012345678901}
    assert list(read_records(tmp_path / "f")) == [expected]


def test_a_stop_counts_if_anybody_may_get_on_or_off(tmp_path):
    tables = {
        "stops": "stop_id,stop_name,stop_lon,stop_lat\n"
        + "".join(f"{n},S,15.1,52\n" for n in "abc"),
        "routes": "route_id,route_type\nr,3\n",
        "trips": "route_id,trip_id\nr,t\n",
        "stop_times": "trip_id,stop_id,pickup_type,drop_off_type\nt,a,,1\nt,b,1,1\nt,c,1,0\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.txt").write_text(text)
    stops = read_stops(FileSource(path=tmp_path)).rows
    assert stops["secondary_stops"].tolist() == [True, False, True]
