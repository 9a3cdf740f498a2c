"""Only our own car parks, from this spreadsheet."""

import pytest

from chargeplan.config.sites import CandidateRules, SiteListSource
from chargeplan.config.sizing import SizingScenario
from chargeplan.config.sources import VectorSource
from chargeplan.errors import InputError
from chargeplan.sites.table import city_sites
from chargeplan.sizing.setup import aims_at_reachable
from chargeplan.sources.layers import read_layer
from chargeplan.sources.site_list import read_site_list
from tests.builders import area, city_of, road, road_links, stations, xy
from tests.sites.drawn_map import DEGREES

HEADER = "Asset ref,Car park name,Bays,Owner,Set-up cost (£),Ward"
ROWS = ("007,Market Square,8,Council,£12000,East", "CP2,Library,40,Council,,West")


def written(tmp_path, header=HEADER, rows=ROWS):
    lines = [f"{header},lon,lat"]
    for number, row in enumerate(rows):
        lon, lat = DEGREES(*xy((1000 * number**3, 0))[0])
        lines.append(f"{row},{lon},{lat}")
    (tmp_path / "ours.csv").write_text("\n".join(lines), encoding="utf-8")
    return tmp_path / "ours.csv"


def values(reading):
    columns = ["source_id", "name", "spaces", "owner", "setup_cost"]
    return reading.layers["car_parks"][columns].fillna({"setup_cost": -1}).values.tolist()


EXPECTED = [["007", "Market Square", 8, "Council", 12000], ["CP2", "Library", 40, "Council", -1]]


def test_a_planners_headers_are_recognised_and_the_others_named(tmp_path):
    path = written(tmp_path)
    for reading in (
        read_site_list(SiteListSource(path=path), area()),
        read_layer(VectorSource(path=path), area(), "car_parks", "sources.layers.car_parks"),
    ):
        assert values(reading) == EXPECTED
        [warning] = reading.warnings
        assert "did not use the column Ward." in warning


def test_any_other_header_is_named_by_an_option(tmp_path):
    path = written(tmp_path, "Key,Label,Size,Dept,Civil works,Name")
    names = {"id": "Key", "name": "Label", "spaces": "Size", "owner": "Dept"}
    source = SiteListSource(path=path, setup_cost="Civil works", **names)
    assert values(read_site_list(source, area())) == EXPECTED


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("CP2,Depot,9,Council,,West", "row 4: Asset ref 'CP2' is on an earlier row"),
        ("CP3,Depot,many,Council,,West", "row 4: Bays is 'many'"),
    ],
)
def test_a_wrong_row_is_named(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read_site_list(SiteListSource(path=written(tmp_path, rows=(*ROWS, row))), area())


def test_a_site_outside_the_area_is_reported(tmp_path):
    path = written(tmp_path, rows=(*ROWS, "CP3,Far,9,Council,,West"))
    reading = read_site_list(SiteListSource(path=path), area())
    assert reading.records[0].dropped == {"outside the area": 1}
    assert "1 site outside the area (row 4)" in reading.warnings[-1]


def test_only_the_listed_car_parks_are_built_on_unless_kerbs_are_asked_for(tmp_path):
    city = city_of(
        car_parks=read_site_list(SiteListSource(path=written(tmp_path)), area()).layers[
            "car_parks"
        ],
        stations=stations([(1010, 0), (3000, 0)], source_id=["ours", "theirs"]),
        road_links=road_links(road((0, 100), (200, 100), name="Long Street")),
    )
    alone, with_kerbs = (city_sites(city, CandidateRules(kerbside=ask)) for ask in (None, True))
    assert alone.set_index("site_id")["buildable"].to_dict() == {
        "007": True,
        "existing/ours": True,
        "existing/theirs": False,
    }
    assert with_kerbs["kind"].tolist() == [*alone["kind"], "kerbside"]
    assert aims_at_reachable(city, alone, SizingScenario())
    assert not aims_at_reachable(city, alone, SizingScenario(target=0.5))
    assert not aims_at_reachable(city, with_kerbs, SizingScenario())
