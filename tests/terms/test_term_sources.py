"""The readers of districts, priority areas, the grid and an earlier plan."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from chargeplan.config.sources import MergeSettings
from chargeplan.config.terms import DistrictSource, GridSource, PreviousPlanSource, PrioritySource
from chargeplan.errors import InputError
from chargeplan.sources.inspection.file import inspect_file
from chargeplan.sources.terms.areas import read_districts, read_priority_areas
from chargeplan.sources.terms.built import with_built
from chargeplan.sources.terms.grid import read_grid, substation_of
from chargeplan.sources.terms.previous import read_previous_plan
from tests.builders import area, at, city_of, layer, square, stations


def vector_file(tmp_path, shapes, **columns):
    path = tmp_path / "areas.geojson"
    layer(shapes, **columns).to_crs(4326).to_file(path)
    return str(path)


def table_at(places, **columns):
    points = layer([at(*place) for place in places]).to_crs(4326).geometry
    return pd.DataFrame({**columns, "lon": points.x, "lat": points.y})


def csv_file(tmp_path, table):
    table.to_csv(tmp_path / "rows.csv", index=False)
    return str(tmp_path / "rows.csv")


def test_districts_are_joined_by_id_and_a_neighbours_sliver_is_none(tmp_path):
    shapes = [square(-2500, 2500, 5000), square(-2500, -2500, 5000), square(7490, 0, 5000)]
    path = vector_file(tmp_path, shapes, WD23CD=["01", "01", "02"], WD23NM=["West", "West", "Far"])
    reading = read_districts(DistrictSource(path=path), area())
    districts = reading.layers["districts"]
    assert districts[["district_id", "name"]].to_numpy().tolist() == [["01", "West"]]
    assert districts.area.sum() == pytest.approx(50e6, rel=1e-4)
    assert reading.records[0].dropped == {"only a sliver lies in the area": 1}
    assert "cover only 50%" in reading.warnings[0]


def test_districts_as_points_are_refused(tmp_path):
    with pytest.raises(InputError, match="needs outlines as polygons"):
        read_districts(DistrictSource(path=vector_file(tmp_path, [at(0, 0)], name=["A"])), area())


@pytest.mark.parametrize(
    ("need", "keys", "neediest"),
    [
        ([-3, 9, 1, 2, 3, 4, 5, 6, 7, 8], {}, [1, 9]),
        ([-3, 9, 1, 2, 3, 4, 5, 6, 7, 8], {"neediest": "lowest", "top_share": 0.3}, [0, 2, 3]),
        ([0, 0, 0, 1, 0, 0, 0, 0, 0, 0], {}, [3]),
        ([1, 1, 1, 1, 1, 1, 0, 0, 0, 0], {}, [0, 1, 2, 3, 4, 5]),
    ],
)
def test_the_top_share_of_areas_has_priority_and_ties_stay_together(tmp_path, need, keys, neediest):
    path = vector_file(tmp_path, [square(500 * n - 2500, 0, 500) for n in range(10)], score=need)
    areas = read_priority_areas(PrioritySource(path=path, column="score", **keys), area())
    areas = areas.layers["priority_areas"]
    assert np.flatnonzero(areas["neediest"]).tolist() == neediest
    assert (areas["fifth"].iloc[neediest[0]], areas["fifth"].max() <= 5) == (1, True)


def test_need_is_of_the_latest_year_and_of_one_kind(tmp_path):
    shapes = [square(0, 0, 500), square(500, 0, 500)] * 2
    path = vector_file(tmp_path, shapes, year=[2015, 2015, 2019, 2019], score=[9, 1, 2, 3])
    areas = read_priority_areas(PrioritySource(path=path, column="score"), area())
    assert areas.layers["priority_areas"]["neediest"].tolist() == [False, True]
    path = vector_file(tmp_path, shapes, domain=["income", "income", "health", "health"], score=1)
    with pytest.raises(InputError, match="a row for each domain"):
        read_priority_areas(PrioritySource(path=path, column="score"), area())


def test_spare_power_may_be_blank_or_negative_and_lie_outside_the_area(tmp_path):
    places = [(-3000, 0), (0, 0), (5500, 0), (20_000, 0)]
    columns = {"name": list("ABCD"), "Headroom (MVA)": ["n/a", "−1,5", "0,25", "9"]}
    reading = read_grid(GridSource(path=csv_file(tmp_path, table_at(places, **columns))), area())
    spare_kva = reading.layers["grid"]["spare_kva"]
    np.testing.assert_array_equal(spare_kva, [np.nan, -1500, 250])
    assert reading.records[0].dropped == {"others are nearer to the area": 1}
    assert len(reading.warnings) == 2


@pytest.mark.parametrize(
    ("header", "unit", "value", "message"),
    [
        ("spare", None, "5", "in kVA or in MVA"),
        ("spare_kva", "MVA", "5", "but sources.grid.unit is MVA"),
        ("spare", "kVA", "plenty", "row 2: spare is 'plenty'"),
    ],
)
def test_doubtful_spare_power_is_an_error(tmp_path, header, unit, value, message):
    path = csv_file(tmp_path, table_at([(0, 0), (9, 9)], **{header: [value, "50"]}))
    with pytest.raises(InputError, match=message):
        read_grid(GridSource(path=path, column=header, unit=unit), area())


def test_a_site_belongs_to_its_smallest_supply_area_or_else_the_nearest():
    grid = layer([square(0, 0, 4000), square(0, 0, 500), at(2100, 0)], spare_kva=[1.0, 2.0, 3.0])
    sites = layer([at(1990, 0), at(0, 0), at(2090, 0), at(0, 2500)])
    assert substation_of(sites, grid).tolist() == [0, 1, 2, 0]


def build_list(status, **changes):
    columns = {
        "year": [2027, 2028, 2027],
        "site_id": ["way/1", "way/1", "existing/7"],
        "kind": ["car park", "car park", "existing station"],
        "technology": ["slow", "slow", "fast"],
        "chargers": [4, 2, 1],
        "chargers_after": [4, 6, 1],
        "cost": ["£50,000.00", "15000", "180000 €"],
        "status": status,
    }
    return table_at([(0, 0), (0, 0), (900, 0)], **columns | changes)


def previous(path):
    return read_previous_plan(PreviousPlanSource(path=str(path)), area())


@pytest.mark.parametrize(
    ("status", "expected"),
    [
        (["Refused ", "", ""], ["refused", "refused", "planned"]),
        (["BUILT", "abgelehnt", "awaiting consent"], ["built", "refused", "planned"]),
    ],
)
def test_one_refused_row_refuses_all_that_is_not_built_there(tmp_path, status, expected):
    rows = previous(csv_file(tmp_path, build_list(status))).layers["previous_plan"]
    assert rows["status"].tolist() == expected


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (build_list(["", "refsued", ""]), "row 3: the status 'refsued' is unclear"),
        (build_list(["not built", "", ""]), "row 2: the status 'not built' is unclear"),
        (build_list("", chargers=[4, 1.5, 1]), "row 3: chargers must be a whole number"),
        (build_list("").drop(columns="technology"), "no column technology"),
        (build_list("").assign(lat=[10, 10, 10]), "has nothing in the area"),
    ],
)
def test_a_doubtful_earlier_plan_is_an_error(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        previous(csv_file(tmp_path, table))


def test_the_build_list_is_found_in_a_workbook_under_translated_headers(tmp_path):
    table, book = build_list(["gebaut", None, None]), openpyxl.Workbook()
    for row in (["site_id", "cost"], ["way/1", 1], ["way/2", 2]):
        book.active.append(row)
    sheet = book.create_sheet("Bauliste")
    sheet.append(list(table.rename(columns={"chargers": "Ladepunkte [chargers]"})))
    for row in table.astype(object).where(table.notna(), None).to_numpy().tolist():
        sheet.append(row)
    book.save(tmp_path / "plan.xlsx")
    rows = previous(tmp_path / "plan.xlsx").layers["previous_plan"]
    assert rows["chargers"].tolist() == [4, 2, 1]
    assert rows["cost"].tolist() == [50_000, 15_000, 180_000]
    assert rows["status"].tolist() == ["built", "planned", "planned"]


def test_refusals_and_chargers_of_an_earlier_round_go_on_holding(tmp_path):
    build_list(["built", "", "refused"]).to_csv(tmp_path / "first.csv", index=False)
    second = build_list("built", kind="existing station")[1:2]
    source = PreviousPlanSource(path=csv_file(tmp_path, second), earlier=tmp_path / "first.csv")
    layers = read_previous_plan(source, area()).layers
    assert layers["previous_plan"]["status"].tolist() == ["built", "refused", "built"]
    assert with_built({**city_of().layers, **layers}, MergeSettings())["points"].tolist() == [6]


def test_inspect_knows_a_build_list(tmp_path):
    csv_file(tmp_path, build_list(["built", "", "refused"]))
    report = inspect_file(tmp_path / "rows.csv")
    counts = [report.figures[f"{name}_chargers"] for name in ("built", "planned", "refused")]
    assert (report.role, counts) == ("previous_plan", [4, 2, 1])


@pytest.mark.parametrize(
    ("places", "points", "fast_points"),
    [([(900, 0)], [2], [0]), ([(900, 0), (90, 0)], [3, 4], [1, 0])],
    ids=["not yet in the register", "in the register too"],
)
def test_built_chargers_exist_once(tmp_path, places, points, fast_points):
    reading = previous(csv_file(tmp_path, build_list(["built", "", "built"])))
    city = city_of(
        stations=stations(places, points=points, fast_points=fast_points),
        car_parks=layer([square(0, 0, 200)], source_id=["way/1"]),
    )
    merged = with_built({**city.layers, **reading.layers}, MergeSettings())
    assert merged[["points", "fast_points"]].to_numpy().tolist() == [[3, 1], [4, 0]]
