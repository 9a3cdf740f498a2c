"""Past a limit, an input is refused before it is unfolded; and pipeline.yaml saved on Windows."""

import bz2
import gzip
import zipfile

import h5py
import pytest

from chargeplan.common import limits
from chargeplan.config import load_config
from chargeplan.config.sources import AreaSettings, FileSource
from chargeplan.errors import InputError
from chargeplan.sources.area import read_area
from chargeplan.sources.inspection.file import inspect_file
from chargeplan.sources.osm import read_osm
from tests.builders import area

BASE = "name: town\narea: {bbox: [16, 52, 17, 53]}\n"
ROWS = b"lon,lat\n" + b"15.1,52.3\n" * 200_000


def refused(path, message):
    with pytest.raises(InputError, match=message):
        inspect_file(path)


def test_a_file_over_the_size_limit(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.write(ROWS[:70_000])
        file.truncate(limits.MAX_FILE_BYTES + limits.MB)  # sparse, so it takes no room
    refused(tmp_path / "big.csv", "has 2,001 MB, over the limit of 2,000")


@pytest.mark.parametrize("member", ["a.csv", "xl/workbook.xml", "stops.txt", "a.shp", None])
def test_an_archive_that_unpacks_to_too_much(tmp_path, monkeypatch, member):
    monkeypatch.setattr(limits, "PACKING_RATIO_FLOOR_BYTES", limits.MB)
    if member:
        with zipfile.ZipFile(tmp_path / "a", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(member, ROWS)
    else:
        (tmp_path / "a").write_bytes(gzip.compress(ROWS))
    refused(tmp_path / "a", "unpacks to more than 1 MB")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_an_osm_file_that_unpacks_to_too_much(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "PACKING_RATIO_FLOOR_BYTES", limits.MB)
    (tmp_path / "a").write_bytes(pack(b'<osm version="0.6" note="' + b"a" * 2 * limits.MB))
    refused(tmp_path / "a", "unpacks to more than 1 MB")
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        read_osm(FileSource(path=tmp_path / "a"), area(), {})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 100_000, "nested deeper"),
        ("[" + '{"a": 1},' * 9000 + '{"a":' * 5000 + "1" + "}" * 5000 + "]", "nested deeper"),
        ("n,wkt\n1," + "GEOMETRYCOLLECTION(" * 9000 + "POINT(1 2)" + ")" * 9000, "nested deeper"),
        ('<!DOCTYPE kml [<!ENTITY a "aa">]><kml>&a;</kml>', "defines entities"),
        ("$V\n0 24\n1\n2000000\n1 2\n", "2,000,000 zones, over the limit"),
        ("a," * 20_000 + "\n1,2\n", "columns, over the limit"),
    ],
    ids=["JSON", "late in JSON", "WKT", "XML entities", "Visum", "columns"],
)
def test_text_that_would_unfold_without_bound(tmp_path, text, message):
    (tmp_path / "a").write_text(text)
    with pytest.raises(InputError, match=message):
        inspect_file(tmp_path / "a", "od" if text[0] == "$" else "register")


def test_a_small_omx_file_that_announces_a_vast_matrix(tmp_path):
    with h5py.File(tmp_path / "a.omx", "w") as file:
        file.create_dataset("data/car", (10**6, 10**6), "f8", chunks=(10, 10))
    refused(tmp_path / "a.omx", "1,000,000 zones, over the limit")


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("MAX_ARCHIVE_MEMBERS", "2 files, over the limit"),
        ("MAX_RECORD_CHARACTERS", "a line over the limit"),
        ("MAX_TABLE_CELLS", "cells or more, over the limit"),
    ],
)
def test_a_table_with_too_much_in_it(tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 1)
    with zipfile.ZipFile(tmp_path / "a", "w") as archive:
        archive.writestr("a.csv", "lon,lat\n15.1,52.3\n")
        archive.writestr("README", "")
    refused(tmp_path / "a", message)


def test_an_area_over_the_limit():
    with pytest.raises(InputError, match="over the limit of 50,000"):
        read_area(AreaSettings(bbox=(0, 40, 20, 60)))


def laughs():
    lines = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 10)]
    return "a0: &a0 [x]\n" + "\n".join(lines)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (laughs(), "100,000 values, with aliases unfolded"),
        ("a: &a [*a]", "with aliases unfolded"),
        ("a: &a 1\nb: [" + "*a, " * 300 + "]", "200 aliases"),
        ("a: " + "[" * 500, "100 levels of nesting"),
        ("#" * 1_000_000, "over the limit of 1,000,000"),
        ("sources:\n\tosm: a.pbf", "Indent with spaces"),
    ],
    ids=["laughs", "loop", "aliases", "nesting", "size", "tabs"],
)
def test_yaml_past_a_limit(tmp_path, text, message):
    (tmp_path / "p.yaml").write_text(BASE + text)
    with pytest.raises(InputError, match=message):
        load_config(tmp_path / "p.yaml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("quote", ["", "'", '"'])
def test_a_pipeline_saved_on_windows(tmp_path, encoding, quote):
    text = BASE + f"seed:\u00a0010\nsources:\n  zones: {quote}.\\data\\new\\Köln.gpkg{quote}\t\n"
    (tmp_path / "p.yaml").write_text(text, encoding=encoding, newline="\r\n")
    config = load_config(tmp_path / "p.yaml")
    assert config.sources.zones.path == str(tmp_path / "data" / "new" / "Köln.gpkg")
    assert config.seed == 10
