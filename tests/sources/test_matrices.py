"""Trip matrices in every format, and the layers of pairs, counts and demand."""

import h5py
import numpy as np
import openpyxl
import pytest
import shapely

from chargeplan.config.sources import CountSource, DemandSource, OdSource, ZoneSource
from chargeplan.errors import InputError
from chargeplan.sources.counts import read_counts
from chargeplan.sources.demand import read_demand
from chargeplan.sources.matrices.read import read_matrix
from chargeplan.sources.zones import read_zones
from tests.builders import CRS, X0, Y0, area, at, layer, square

AREA = area()
CELLS = [[0, 4, 1], [2.5, 6, 0], [0, 0, 8]]
PAIRS = {("1", "2"): 4, ("1", "7"): 1, ("2", "1"): 2.5, ("2", "2"): 6, ("7", "7"): 8}
LONG = "".join(f"{a},{b},{trips}\n" for (a, b), trips in PAIRS.items())
TEXTS = {
    "long": "from,to,cars\n" + LONG,
    "long without a header": LONG,
    "long with a total": "Origin,Destination,Trips\n" + LONG + "Total,,21.5\n",
    "long with names": "from,to,cars,from_name\n" + LONG.replace("\n", ",A\n"),
    "square": ",1,2,7\n1,0,4,1\n2,2.5,6,\n7,-,0,8\n",
    "square with sums": "Trips\nfrom/to;7;2;1;Sum\n1;1;4;0;5\n2;0;6;2,5;8,5\n7;8;0;0;8\n"
    "Sum;9;10;2,5;21,5\n",
    "long with a row for all": "start_zone,end_zone,trips\n" + LONG + "All,All,21.5\n",
    "square with sums by any name": ",1,2,7,Out\n1,0,4,1,5\n2,2.5,6,0,8.5\n7,0,0,8,8\n"
    "In,2.5,10,9,\n",
    "square from R": ",X1,X2,X7\n1,0,4,1\n2,2.5,6,0\n7,0,0,8\n",
    "square copied from Visum": "3 x 3,,,1,2,7\n,Name,,A,B,C\n,,Sum,2.5,10,9\n1,A,5,0,4,1\n"
    "2,B,8.5,2.5,6,0\n7,C,8,0,0,8\n",
    "$V wrapped": "$V;D3\n* Zeit\n0.00 24.00\n0.5\n3\n1 2\n7\n* Obj 1\n- 8 2 5\n12 0\n0 0 16\n"
    '$NAMES\n1 "Süd 5"\n',
    "$VM": "$VMR;Y5\n* Mittel\n4\n0 24\n1\n3\n1 2 7\n0 4 1\n2.5 6 0\n0 0 8\n",
    "$VN": "$VN\n3\n1 2 7\n0 4 1\n2.5 6 0\n0 0 8\n",
    "$O": "$OM;D2\n4\n0 24\n1.00\n" + LONG.replace(",", " ") + "7 1 -\n",
    "$E": "$E\n0 24\n1\n1 2 4 7 1\n2 1 2.5 2 6\n7 7 8\n",
}


def pairs(path, **options):
    matrix = read_matrix(OdSource(path=path, **options))
    rows = matrix.pairs.itertuples(index=False)
    return {(matrix.zones[a], matrix.zones[b]): trips for a, b, trips in rows}


def omx(path, lookups, **matrices):
    with h5py.File(path, "w") as file:
        for group, arrays in (("data", matrices), ("lookup", lookups)):
            for name, values in arrays.items():
                file[f"{group}/{name}"] = values
    return path


@pytest.mark.parametrize("layout", TEXTS)
def test_every_layout_gives_the_same_pairs(tmp_path, layout):
    (tmp_path / "m").write_text(TEXTS[layout], encoding="cp1252")
    assert pairs(tmp_path / "m") == PAIRS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,all,car\n1,2,5,3\n", r"several value columns \(all, car\)"),
        ("from,to,car\n1,2,-3\n", "row 2: car is '-3'"),
        ("$V\n0 24\n1\n2\n1 2\n1 2 3\n", "does not hold the 2 x 2 values"),
        ("$V\n0 24\n1\n2\n1 2\n1 2 3 4 5\n", "does not hold the 2 x 2 values"),
        ("0,4,1,2\n2,6,0,1\n0,0,8,3\n1,1,1,1\n", "Add the zones' ids"),
        ("$O\n0 24\n1\n1 2\n", "row 4: expected an origin"),
        ("\x03\0$BK\0\0", "binary Visum matrix"),
    ],
)
def test_a_matrix_that_is_unclear_or_broken_names_the_cause(tmp_path, text, message):
    (tmp_path / "m").write_text(text)
    with pytest.raises(InputError, match=message):
        pairs(tmp_path / "m")


@pytest.mark.parametrize(
    "text", [",A,B,All\nA,1,2,4\nB,3,4,1\nAll,1,1,5\n", "o,d,n\nA,B,20\nA,All,2"]
)
def test_a_zone_called_all_is_not_a_total(tmp_path, text):
    (tmp_path / "m").write_text(text)
    assert sum(pairs(tmp_path / "m").values()) == 22


def test_one_of_several_omx_matrices_must_be_chosen(tmp_path):
    path = omx(tmp_path / "m", {"no": [1, 2, 7], "ring": [1, 1, 2]}, car=CELLS, bus=np.eye(3))
    with pytest.raises(InputError, match=r"several matrices \(bus, car\)"):
        pairs(path)
    assert pairs(path, value="car") == PAIRS


def test_omx_zones_without_a_lookup_are_numbered_from_one(tmp_path):
    assert pairs(omx(tmp_path / "m", {}, car=[[0, np.nan], [3, 0]])) == {("2", "1"): 3}


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    book = openpyxl.Workbook()
    for name in ("am", "pm"):
        sheet = book.create_sheet(name)
        sheet.append([None, 1, 2, 7])
        for zone, row in zip((1, 2, 7), CELLS, strict=True):
            sheet.append([zone, *row])
    book.save(tmp_path / "m.xlsx")
    with pytest.raises(InputError, match=r"several sheets \(am, pm\)"):
        pairs(tmp_path / "m.xlsx")
    assert pairs(tmp_path / "m.xlsx", sheet="pm") == PAIRS


@pytest.fixture(scope="module")
def zones(tmp_path_factory):
    """One zone inside the area, one half inside and one outside."""
    path = tmp_path_factory.mktemp("zones") / "z.gpkg"
    shapes = [square(0, 0, 1000), square(5000, 0, 1000), square(9000, 0, 1000)]
    layer(shapes, NO=["01", "02", "03"], P=[10, 100, 5]).to_file(path)
    return path


def test_pairs_within_the_area_are_kept_beside_the_zones_own_trips(tmp_path, zones):
    (tmp_path / "od.csv").write_text("o,d,n\n1,2,10\n2,1,0\n1,3,5\n99,1,5\n1,2,\n")
    source = ZoneSource(path=zones, trips="P")
    reading = read_zones(source, AREA, OdSource(path=tmp_path / "od.csv"))
    assert reading.layers["zones"]["trips"].tolist() == [10, 50]
    assert reading.layers["od"].values.tolist() == [
        ["01", "02", 10, shapely.LineString([at(0, 0), at(4750, 0)])]
    ]
    assert reading.records[1].dropped == {
        "a blank cell": 1,
        "no trips": 1,
        "an end outside the area": 1,
        "one end is an unknown zone": 1,
    }
    assert any("no polygon matches 1 zone (99) with 12%" in text for text in reading.warnings)


def test_a_matrix_of_other_zones_shows_both_kinds_of_id(tmp_path, zones):
    (tmp_path / "od.csv").write_text("o,d,n\nA,B,10\n")
    with pytest.raises(InputError, match=r"such as A, B.*such as 01, 02"):
        read_zones(ZoneSource(path=zones), AREA, OdSource(path=tmp_path / "od.csv"))


@pytest.mark.parametrize(
    ("column", "options", "hourly"),
    [("vehicles", {}, 900), ("AADT", {}, 90), ("count", {"per": "day", "peak_share": 0.2}, 180)],
)
def test_counts_become_vehicles_an_hour(tmp_path, column, options, hourly):
    shapes = [at(0, 0), shapely.LineString([at(0, 0), at(9000, 0)]), at(9000, 0), at(5, 5)]
    layer(shapes, **{column: [900, 900, 1, None]}).to_file(tmp_path / "c.gpkg")
    reading = read_counts(CountSource(path=tmp_path / "c.gpkg", **options), AREA)
    assert reading.layers["traffic_counts"]["vehicles_per_hour"].tolist() == [hourly] * 2
    assert reading.records[0].dropped == {"outside the area": 1, "no count": 1}


def test_of_a_place_counted_in_several_years_the_latest_count_stands(tmp_path):
    rows = ["0,2022,1000", "0,2023,1100", "0,2024,", "9,2019,500"]
    text = "y,x,year,AADT\n" + "".join(f"{Y0},{X0 // 10}{row}\n" for row in rows)
    (tmp_path / "c.csv").write_text(text)
    reading = read_counts(CountSource(path=tmp_path / "c.csv", crs=CRS), AREA)
    assert reading.layers["traffic_counts"]["vehicles_per_hour"].tolist() == [110, 50]
    assert reading.records[0].dropped == {
        "an earlier year": 1,
        "another row of a counting point": 1,
    }


def demand(tmp_path, text, zones=None):
    (tmp_path / "d.csv").write_text(text)
    source = DemandSource(path=tmp_path / "d.csv", crs=CRS)
    reading = read_demand(source, AREA, zones and ZoneSource(path=zones))
    return reading.layers["charging_demand"], reading.records[0].dropped


@pytest.mark.parametrize(
    "text",
    [
        f"x,y,day_slow_kwh,Night Fast kWh\n{X0},{Y0},3,4\n",
        f"x,y,period,technology,kWh\n{X0},{Y0},Day,slow,3\n{X0},{Y0},night,FAST,4\n",
    ],
)
def test_wide_and_long_demand_are_the_same(tmp_path, text):
    rows, _ = demand(tmp_path, text)
    assert rows.drop(columns="year").values.tolist() == [
        ["row/2", "day", "slow", 3, at(0, 0)],
        ["row/2", "night", "fast", 4, at(0, 0)],
    ]
    assert rows["year"].isna().all()


def test_demand_by_zone_keeps_the_share_inside(tmp_path, zones):
    text = "zone,year,day_slow_kwh\n1,2030,10\n2,2031,10\n3,2030,10\n9,2030,10\n"
    rows, dropped = demand(tmp_path, text, zones)
    assert rows[["source_id", "year", "demand_kwh"]].values.tolist() == [
        ["01", 2030, 10],
        ["02", 2031, 5],
    ]
    assert dropped == {"not a known zone": 1, "outside the area": 1}


def test_negative_demand_names_its_row_and_number(tmp_path):
    with pytest.raises(InputError, match=r"row 3: day_slow_kwh is '-2\.5'"):
        demand(tmp_path, f"x,y,day_slow_kwh\n{X0},{Y0},3\n{X0},{Y0},-2.5\n")
