"""Each register's own rules, on samples small enough to count by hand."""

import json

import pytest

from chargeplan.config.sources import RegisterSource
from chargeplan.errors import InputError
from chargeplan.sources.inspection.file import inspect_file
from chargeplan.sources.registers.read import register_table


def read(tmp_path, content, **options):
    path = tmp_path / "register"
    path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return register_table(RegisterSource(path=path, **options))


def values(table, *columns):
    return table.rows[list(columns)].astype(object).fillna("").values.tolist()


def test_bnetza_counts_identical_devices_and_the_power_of_points(tmp_path):
    header = "Betreiber;Breitengrad;Längengrad;Anschlussleistung;Anzahl Ladepunkte;"
    header += "Steckertypen1;P1 [kW];Steckertypen2;P2 [kW]\n"
    row = 'Werk;50,1;9,2;93;2;DC Kupplung Combo, DC CHAdeMO;"50; 50";AC Typ 2;43\n'
    table = read(tmp_path, header + row + row + "Werk;9,3;50,2;22;1;AC Typ 2;;;\n")
    assert values(table, "points", "fast_points", "power_kw") == [[2, 1, 50]] * 2 + [[1, 0, ""]]
    assert table.rows.geometry.x.tolist() == [9.2, 9.2, 9.3]


def test_irve_merges_real_ids_only_and_never_sums_the_stations_total(tmp_path):
    table = read(
        tmp_path,
        "id_pdc_itinerance;nbre_pdc;coordonneesXY;puissance_nominale;station_deux_roues;date_maj\n"
        "FRA1;6;[2.3, 48.8];50;false;2024-02-01\n"
        "FRA1;6;[2.3, 48.8];22;false;2023-02-01\n"
        "Non concerné;6;[48.8, 2.4];22000;0;\n"
        "Non concerné;6;[2.5,48.8];0;FAUX;\n"
        ";6;[55.4, -20.9];7,4;Oui;\n"
        ";6;[-20.9, 55.4];;;\n",
    )
    assert values(table, "points", "power_kw", "unusable") == [
        [1, 50, ""],
        [1, 22, ""],
        [1, "", ""],
        [1, 7.4, "not for cars"],
        [1, "", ""],
    ]
    assert table.rows.geometry.x.tolist() == [2.3, 2.4, 2.5, 55.4, 55.4]


def test_afdc_adds_its_levels_and_keeps_public_open_electric_stations(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Fuel Type Code,Station Name,Status Code,Access Code,EV Level1 EVSE Num,"
        "EV Level2 EVSE Num,EV DC Fast Count,Latitude,Longitude\n"
        'ELEC,"Two\nlines",E,public,1,2,4,42.1,-71.1\nELEC,b,E,private,,8,,42.2,-71.2\n'
        "ELEC,c,T,public,,16,,42.3,-71.3\nCNG,d,E,public,,,,42.4,-71.4\n"
    )
    report = inspect_file(tmp_path / "a.csv")
    assert report.figures == {
        "points": 31,
        "usable_points": 7,
        "fast_points": 4,
        "estimated_points": 0,
        "unknown_speed_points": 0,
        "installed_kw": None,
        "bounds": [-71.1, 42.1, -71.1, 42.1],
    }
    assert report.dropped == {"not public": 1, "not in service": 1, "not electric": 1}


WHERE = {"AddressInfo": {"Latitude": 52.5, "Longitude": 13.4}}
PLUGS = [{"ConnectionTypeID": 25, "Quantity": 2}, {"ConnectionTypeID": 33, "PowerKW": 50}]
PLACES = [
    {"ID": 1, **WHERE, "NumberOfPoints": 3, "StatusTypeID": 75, "Connections": None},
    {"ID": 2, **WHERE, "Connections": PLUGS},
    {"ID": 3, **WHERE, "NumberOfPoints": 1, "StatusType": {"ID": 150}},
    {"ID": 4, **WHERE, "NumberOfPoints": 1, "UsageTypeID": 6},
]
FLAT = (
    "ID,NumberOfPoints,StatusTypeID,UsageTypeID,con-ConnectionTypeID,con-Quantity,con-PowerKW,"
    "AddressInfo.Latitude,AddressInfo.Longitude\n1,3.0,75,,,,,52.5,13.4\n2,,,,25,2,,52.5,13.4\n"
    "3,1,150.0,,,,,52.5,13.4\n2,,,,33,,50,52.5,13.4\n4,1,,6,,,,52.5,13.4\n"
)


@pytest.mark.parametrize("form", ["array", "lines", "folder", "flat"])
def test_open_charge_map_is_the_same_in_each_form(tmp_path, form):
    if form == "folder":
        for place in PLACES:
            (tmp_path / f"{place['ID']}.json").write_text(json.dumps(place))
        table = register_table(RegisterSource(path=tmp_path))
    else:
        lines = "\n".join(map(json.dumps, PLACES))
        table = read(tmp_path, {"array": PLACES, "lines": lines, "flat": FLAT}[form])
    assert values(table, "points", "fast_points", "points_estimated", "unusable") == [
        [3, 0, False, ""],
        [2, 1, True, ""],
        [1, 0, False, "not in service"],
        [1, 0, False, "not public"],
    ]


@pytest.mark.parametrize(
    ("key", "place"),
    [
        ("ID", {**WHERE, "NumberOfPoints": 2}),
        ("id", {"coordinates": {"latitude": 51.5, "longitude": 5.1}, "evses": [{"uid": 1}] * 2}),
    ],
)
def test_a_place_on_two_pages_of_a_download_counts_once(tmp_path, key, place):
    rows = read(tmp_path, [{**place, key: name} for name in (7, 8, 7, 0, 0)]).rows
    points = rows.groupby(rows["unusable"].fillna("usable"))["points"].sum()
    assert points.to_dict() == {"usable": 8, "listed twice": 2}


@pytest.mark.parametrize("wrapper", ["data", "items", None])
def test_ocpi_counts_evses_and_finds_their_power(tmp_path, wrapper):
    three = {"power_type": "AC_3_PHASE", "max_amperage": 32}
    plugs = [
        {"max_electric_power": 11000},
        {"max_electric_power": 11},
        {**three, "max_voltage": 400},
        {**three, "max_voltage": "230"},
        {"max_electric_power": "n/a"},
    ]
    evses = [{"status": "AVAILABLE", "connectors": [plug, {}]} for plug in plugs]
    where = {"coordinates": {"latitude": "51.5", "longitude": 5.1}}
    locations = [
        {"id": "a", **where, "evses": [*evses, {"status": "REMOVED"}]},
        {"id": "b", **where, "publish": False, "evses": [{"status": "AVAILABLE"}]},
        {"id": "c", **where},
    ]
    table = read(tmp_path, {"status_code": 1000, wrapper: locations} if wrapper else locations)
    assert values(table, "points", "power_kw", "unusable") == [
        *([1, power_kw, ""] for power_kw in (11, 11, 22.2, 22.1, "")),
        [1, "", "not in service"],
        [1, "", "not public"],
        [0, "", "no charging points"],
    ]


@pytest.mark.parametrize(
    ("header", "rows", "points"),
    [
        ("id,plug", ["a,CCS", "a,CHAdeMO", "b,Type 2", "b,Type 2"], [1, 2]),
        ("id,evse_id", ["a,1", "a,1", "a,2"], [2]),
        ("id,points", ["a,4", "a,4", "b,1", "b,2"], [4, 3]),
        ("id,points", ["0,2", "0,2", "n/a,1", "n/a,1", ",1", ",1"], [2, 2, 1, 1, 1, 1]),
    ],
)
def test_rows_of_one_station_fold_but_placeholder_ids_do_not(tmp_path, header, rows, points):
    text = f"{header},lon,lat\n" + "".join(f"{row},15.1,52.3\n" for row in rows)
    assert read(tmp_path, text).rows["points"].tolist() == points


def test_one_id_in_two_places_is_two_stations(tmp_path):
    assert len(read(tmp_path, "id,lon,lat\na,15.1,52.3\na,15.2,52.3\n").rows) == 2


def test_given_columns_and_several_plugs_in_a_cell(tmp_path):
    text = 'E,N,Ile,Moc\n15.1,52.3,3,"Type 2 22 kW, CCS2 150 kW"\n15.2,52.3,1,\n'
    table = read(tmp_path, text, columns={"lon": "E", "lat": "N", "points": "Ile"})
    assert values(table, "points", "power_kw") == [[3, 150], [1, ""]]


@pytest.mark.parametrize(
    "content",
    [
        "Lat (WGS84),Long (WGS84),No. of chargers,Ports,Output [kW]\n52.3,15.1,3,CCS,50\n",
        "Breite;Länge;Anzahl;Leistung\n52,3;15,1;3;50 DC\n",
        {"result": {"sites": [{"lat": 52.3, "lon": 15.1, "points": 3, "power": "50kWh"}]}},
        [{"geometry": {"coordinates": [15.1, 52.3]}, "properties": {"points": 3, "kw": 50}}],
    ],
)
def test_a_planners_own_list_is_understood(tmp_path, content):
    table = read(tmp_path, content)
    assert values(table, "points", "power_kw") == [[3, 50]]
    assert (table.rows.geometry.x.item(), table.notes) == (15.1, [])


def test_doubt_about_the_points_is_told(tmp_path):
    assert "columns.points" in read(tmp_path, "lon,lat,n\n15.1,52.3,4\n").notes[0]
    text = "lon,lat,capacity\n15.1,52.3,50\n"
    assert "columns.power_kw" in read(tmp_path, text).notes[0]
    table = read(tmp_path, text, columns={"power_kw": "capacity"})
    assert values(table, "points", "power_kw") == [[1, 50]]


def test_words_for_status_and_access(tmp_path):
    cases = {
        "in Betrieb,Public and residents": "",
        "czynna,Non-restricted": "",
        "nieczynna,": "not in service",
        "Temporarily unavailable,": "not in service",
        ",nicht öffentlich": "not public",
        ",Not for the public": "not public",
    }
    text = "status,access,lon,lat\n" + "".join(f"{case},15.1,52.3\n" for case in cases)
    assert values(read(tmp_path, text), "unusable") == [[reason] for reason in cases.values()]


def test_a_broken_record_is_no_crash(tmp_path):
    with pytest.raises(InputError, match="OCPI records is broken"):
        read(tmp_path, [{"party_id": "A", "coordinates": {}, "evses": [3]}])
