"""Rows that repeat by year, direction, hour or matrix are settled before anything is added up."""

import json
import random

import numpy as np
import pytest
import rasterio
from pyproj import Geod

from chargeplan.errors import InputError
from chargeplan.sources.inspection.file import inspect_file


def inspect(tmp_path, text, role, *options):
    (tmp_path / "table").write_text(text, encoding="utf-8")
    return inspect_file(tmp_path / "table", role, options)


@pytest.mark.parametrize("seed", range(4))
def test_counts_in_any_breakdown_give_each_points_busiest_hour(tmp_path, seed):
    rng = random.Random(seed)
    minutes = ["00", "30"] if seed % 2 else ["00"]
    # Point, year, day, hour, slot within the hour, direction.
    cars = np.random.default_rng(seed).integers(1, 400, (3, 2, 2, 3, len(minutes), 2))
    rows = [
        f"P{point},{2020 + year},{2020 + year}-05-0{day + 1} 0{7 + hour}:{minutes[slot]},"
        f"{'NS'[way]},{15.1 + point / 10 + year / 1e5},52.3,{count}\n"
        for (point, year, day, hour, slot, way), count in np.ndenumerate(cars)
    ]
    rng.shuffle(rows)
    text = "site,year,timestamp,direction,lon,lat,vehicles\n" + "".join(rows)
    report = inspect(tmp_path, text, "traffic_counts")
    busiest = cars[:, -1].sum(axis=(3, 4)).mean(axis=1).max(axis=1)
    assert report.figures["counts"] == 3
    assert report.figures["vehicles_per_hour"] == pytest.approx(busiest.sum())
    assert report.read_as["a row is"] == "a counting point, by direction, by timestamp"


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("site,direction,aadt", ["a,N,100", "a,S,200", "a,Both,300"], 30),
        ("site,year,direction,aadt", ["n,1,N,1", "n,2,N,100", "s,1,S,1", "s,2,S,200"], 30),
        ("site,date,daily traffic", ["a,2024-01-01,200", "a,2024-01-02,400"], 30),
        ("site,hour,aadt", ["a,7,300", "a,8,300"], 30),
        ("site,Total vehicle volume", ["a,30000"], 3000),
    ],
)
def test_a_total_a_day_or_a_direction_counts_once(tmp_path, header, rows, expected):
    text = f"{header},lon,lat\n" + "".join(f"{row},15.1,52.3\n" for row in rows)
    figures = inspect(tmp_path, text, None).figures
    assert (figures["counts"], figures["vehicles_per_hour"]) == (1, pytest.approx(expected))


def test_a_row_without_a_position_takes_that_of_its_id(tmp_path):
    text = "id,direction,lon,lat,vph\na,N,,,5\na,S,15.1,52.3,7\n"
    figures = inspect(tmp_path, text, "traffic_counts").figures
    assert (figures["vehicles_per_hour"], figures["bounds"][:2]) == (12, [15.1, 52.3])


SPLIT = {
    "od": ("from,to,kind,trips", "1,2,{},{}", "trips"),
    "population": ("lon,lat,kind,people", "15.1,52.3,{},{}", "people"),
    "zones": ("zone,lon,lat,kind,trips", "1,15.1,52.3,{},{}", "trips"),
    "charging_demand": ("zone,kind,day_slow_kwh", "1,{},{}", "demand_kwh"),
    "traffic_counts": ("lon,lat,kind,vph", "15.1,52.3,{},{}", "vehicles_per_hour"),
}


@pytest.mark.parametrize("role", SPLIT)
def test_a_column_that_splits_the_rows_is_asked_about(tmp_path, role):
    header, row, figure = SPLIT[role]
    text = "\n".join([header, *(row.format(*kind) for kind in (("a", 1), ("b", 20), ("c", 400)))])
    with pytest.raises(InputError, match=rf"each kind \(a, b, c\)\. Set sources.{role}.where.kind"):
        inspect(tmp_path, text, role)
    for option, expected in (
        ("where.kind=B", 20),
        ("where.kind=[a, c]", 401),
        ("add_up=kind", 421),
    ):
        assert inspect(tmp_path, text, role, option).figures[figure] == expected


def test_parts_are_not_added_to_their_total_and_a_wrong_choice_is_named(tmp_path):
    text = "lon,lat,sex,people\n15.1,52.3,f,3\n15.1,52.3,m,2\n15.1,52.3,all,5\n"
    with pytest.raises(InputError, match="would count everything twice"):
        inspect(tmp_path, text, "population", "add_up=sex")
    with pytest.raises(InputError, match=r"no row has sex 'x'.* f, m, all"):
        inspect(tmp_path, text, "population", "where.sex=x")


def test_a_matrix_of_several_years_is_that_of_the_latest(tmp_path):
    text = "home_tract,work_tract,year,jobs\n1,2,2020,5\n2,1,2020,70\n1,2,2021,9\n"
    assert inspect(tmp_path, text, None).figures["trips"] == 9
    assert inspect(tmp_path, text, None, "where.year=2020").figures["trips"] == 75


def test_ids_that_a_spreadsheet_rounded_are_named_and_join_nothing(tmp_path):
    report = inspect(tmp_path, "from,to,trips\n1.2E+11,7,3\n1.2E+11,8,1\n", "od")
    assert "rounded 2 ids (1.2E+11)" in report.warnings[0]
    report = inspect(tmp_path, "id,lon,lat,points\n" + "1.2E+11,15.1,52.3,2\n" * 2, "register")
    assert report.figures["points"] == 4


def test_a_censuss_codes_are_nobody_but_other_negatives_are_errors(tmp_path):
    cells = ["12", "-1", "-99997.0", "-666666666", "x", "30"]
    text = "lon,lat,people\n" + "".join(f"15.{n + 1},52.3,{cell}\n" for n, cell in enumerate(cells))
    report = inspect(tmp_path, text, "population")
    assert report.figures["people"] == 42 and "in 4 rows" in report.warnings[0]
    with pytest.raises(InputError, match="'-25'"):
        inspect(tmp_path, text.replace("-1\n", "-25\n"), "population")


@pytest.mark.parametrize(
    ("unit", "options", "per_km2"), [("people/km²", [], 1), ("", ["per=hectare"], 100)]
)
def test_a_raster_of_densities_is_multiplied_by_the_ground(tmp_path, unit, options, per_km2):
    grid = rasterio.Affine(0.01, 0, 15, 0, -0.01, 60)
    shape = {"width": 2, "height": 3, "count": 1, "dtype": "float32"}
    with rasterio.open(tmp_path / "p.tif", "w", crs="EPSG:4326", transform=grid, **shape) as file:
        file.write(np.full((1, 3, 2), 40, "float32"))
        file.units = (unit,)
    m2, _ = Geod(ellps="WGS84").polygon_area_perimeter(
        [15, 15, 15.02, 15.02], [60, 59.97, 59.97, 60]
    )
    people = inspect_file(tmp_path / "p.tif", options=options).figures["people"]
    assert people == pytest.approx(40 * per_km2 * m2 / 1e6, rel=1e-4)


def test_a_column_of_densities_is_too(tmp_path):
    text = "cell,Einwohner je ha,density\nCRS3035RES200mN3273000E4552000,10,10\n"
    report = inspect(tmp_path, text, "population", "column=Einwohner je ha")
    assert report.figures["people"] == pytest.approx(40, rel=1e-4)
    assert "population.per" in inspect(tmp_path, text, "population", "column=density").warnings[0]


PLACES = [{"lon": 15.1, "lat": 52.3, "people": 1}, {"lon": 15.2, "lat": 52.3, "people": 1}]
POINT = {"type": "Point", "coordinates": [15.1, 52.3]}
FEATURES = {
    "type": "FeatureCollection",
    "features": [{"type": "Feature", "properties": {"people": 1}, "geometry": POINT}],
}


@pytest.mark.parametrize(
    ("pages", "mark"),
    [
        ([{"total_results": 9, "fuel_stations": PLACES}], "2 of 9 records (total_results)"),
        ([{"result": {"records": PLACES, "total": 3}}], "2 of 3 records (total)"),
        ([{"results": PLACES, "links": [{"rel": "next"}]}], "(next)"),
        ([{"grid": PLACES, "meta": {"has_more": True}}], "(has_more)"),
        ([FEATURES | {"numberMatched": 40}], "1 of 40 records (numberMatched)"),
        ([FEATURES | {"exceededTransferLimit": True}], "(exceededTransferLimit)"),
        ([FEATURES | {"numberMatched": 1}], None),
        ([{"stats": {"total": 9}, "result": "ok", "data": PLACES}], None),
        (
            [{"count": 4, "next": "2", "data": PLACES}, {"count": 4, "next": None, "data": PLACES}],
            None,
        ),
    ],
)
def test_a_download_that_says_it_is_partial_is_believed(tmp_path, pages, mark):
    warnings = inspect(tmp_path, "\n".join(map(json.dumps, pages)), "population").warnings
    assert [mark in found for found in warnings if "INCOMPLETE" in found] == (
        [True] if mark else []
    )


def test_exactly_one_usual_page_of_open_charge_map_is_doubted(tmp_path):
    places = [
        {"ID": n, "AddressInfo": {"Latitude": 52.3, "Longitude": 15 + n / 999}} for n in range(100)
    ]
    assert "exactly 100 rows" in inspect(tmp_path, json.dumps(places), None).warnings[0]
