import csv
import json

import pytest
import typer
from typer.testing import CliRunner

from chargeplan.config.sources import AreaSettings, OdSource, ZoneSource
from chargeplan.errors import InputError
from chargeplan.sources.area import read_area
from chargeplan.sources.inspection.file import inspect_file
from chargeplan.sources.zones import read_zones
from flows.cli.inspect import inspect
from tests.builders import area

OSM = """<osm version="0.6">
<node id="1" lat="52.35" lon="15.01"><tag k="amenity" v="parking"/></node></osm>"""
PIPELINE = """name: town
area: {bbox: [15, 52.3, 15.1, 52.4]}
sources: {osm: a.osm, register: r.csv, population: p.csv}
"""


def command(*arguments):
    app = typer.Typer()
    app.command()(inspect)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_every_sample_gives_its_published_figure(shared_data):
    with (shared_data / "expected.csv").open() as file:
        for row in csv.DictReader(file):
            figure = inspect_file(shared_data / row["file"]).figures[row["key"]]
            assert figure == pytest.approx(float(row["value"]), abs=1e-3), row["file"]


@pytest.mark.parametrize(("value", "trips"), [("car_driver", 343), ("all", 6555)])
def test_a_real_table_gives_the_chosen_column(shared_data, value, trips):
    path = shared_data / "models" / "edinburgh_od.csv"
    assert inspect_file(path, options=[f"value={value}"]).figures["trips"] == trips


def test_a_real_matrix_gives_each_zone_its_row_and_column(shared_data):
    folder = shared_data / "cities" / "las_palmas"
    around = read_area(AreaSettings(bbox=(-15.6, 28, -15.3, 28.2))).layers["area"]
    source = ZoneSource(path=folder / "zones_ine_mobility.geojson", id="ID_GRUPO")
    od = OdSource(path=folder / "od_daily_2019-11.csv")
    zones = read_zones(source, around, od).layers["zones"]
    with (folder / "od_daily_2019-11.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert zones["trips"].tolist() == pytest.approx(
        [
            sum(int(row["value"]) * [row["from"], row["to"]].count(zone) for row in rows)
            for zone in zones["zone_id"]
        ]
    )


def test_json_alone_is_on_standard_output(tmp_path):
    (tmp_path / "r").write_text(
        "lon,lat,points\n15.1,52.3,2\n52.4,15.2,3\n15.3,52.3,1\n0,0,4\n15,52,1"
    )
    result = command(tmp_path / "r", "--json")
    report = json.loads(result.stdout)
    assert (report["points"], report["usable_points"]) == (11, 7)
    assert report["bounds"] == [15, 52, 15.3, 52.4]
    assert "swapped in 1 row" in result.stderr
    assert "no position: 1" in command(tmp_path / "r").stdout


def test_an_error_says_how_to_give_the_option_here(tmp_path):
    area().assign(a=5, b=7).to_file(tmp_path / "p.gpkg")
    with pytest.raises(InputError, match="add --set column="):
        command(tmp_path / "p.gpkg", "--as", "population")
    result = command(tmp_path / "p.gpkg", "--as", "population", "--set", "column=b", "--json")
    assert json.loads(result.stdout)["people"] == 7


def test_an_option_may_be_given_as_a_message_names_it(tmp_path):
    (tmp_path / "r.csv").write_text("lon,lat,kW,Number\n15,52.3,22,4\n")
    option = "sources.register.columns.points=Number"
    result = command(tmp_path / "r.csv", "--as", "register", "--set", option, "--json")
    assert json.loads(result.stdout)["points"] == 4


def test_a_pipeline_names_every_bad_source_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"a.osm": OSM, "pipeline.yaml": PIPELINE, "r.csv": "a,b\n1,2\n", "p.csv": ""}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=r"(?s)r\.csv has no columns of coord.*p\.csv is empty"):
        command("pipeline.yaml")
    (tmp_path / "r.csv").write_text("lon,lat,points\n15.05,52.35,2\n16,52,9\n")
    (tmp_path / "p.csv").write_text("lon,lat,people\n15.05,52.35,80\n")
    report = json.loads(command("pipeline.yaml", "--json").stdout)
    assert (report["points"], report["people"], report["layers"]["car_parks"]) == (2, 80, 1)
    assert "kept 1 of 2; dropped: outside the area: 1" in command("pipeline.yaml").stdout
    assert {path.name for path in tmp_path.iterdir()} == set(files)
