"""What a register's row is, and what its words mean, whatever its layout."""

import csv
import json
import random

import pytest
from pandas import Series

from chargeplan.config.sources import MergeSettings, RegisterSource
from chargeplan.sources.inspection.file import inspect_file
from chargeplan.sources.registers import words
from chargeplan.sources.registers.read import read_register
from chargeplan.sources.registers.speeds import speed_in_words
from chargeplan.sources.stations import merge_stations
from tests.builders import area, stations

FIGURES = ("usable_points", "fast_points", "installed_kw")


def inspect(tmp_path, content, *options):
    path = tmp_path / "register"
    if isinstance(content, list):
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(k for row in content for k in row)))
            writer.writeheader()
            writer.writerows(content)
    else:
        path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
    return inspect_file(path, "register", options)


def figures(report):
    return [report.figures[name] for name in FIGURES]


def network(seed):
    """Stations, each with its number, place and the kW of its points."""
    rng = random.Random(seed)
    return [
        (100 + n, round(15.01 + n / 90, 5), round(52.31 + rng.random() / 10, 5), powers)
        for n, count in enumerate([1, 3, *rng.choices(range(1, 7), k=5)])
        for powers in [[rng.choice([7, 11, 22, 50, 150]) for _ in range(count)]]
    ]


def each_point(sites):
    return [
        (site, {"lon": lon, "lat": lat}, f"PL*A*E{site}*{n}", kw, len(powers))
        for site, lon, lat, powers in sites
        for n, kw in enumerate(powers)
    ]


def by_plug_with_drift(sites):
    return [
        {"id": site, "lon": at["lon"] + drift, "lat": at["lat"], "evse_id": point, "Moc kW": rated}
        for site, at, point, kw, _ in each_point(sites)
        for drift, rated in ((0, kw), (0.00003, 3))
    ]


def by_point_with_totals_and_no_id(sites):
    return [{**at, "points": total, "kw": kw} for _, at, _, kw, total in each_point(sites)]


def in_two_versions(sites):
    return [
        {"id": site, **at, "evse_id": point, "kw": rated, "last_updated": day}
        for site, at, point, kw, _ in each_point(sites)
        for day, rated in (("02.03.2025", kw), ("28 Nov 2024", 350))
    ]


def in_two_years(sites):
    return [
        {"id": site, **at, "year": year, "kw": kw}
        for site, at, _, kw, _ in each_point(sites)
        for year in (2023, 2024)
    ]


def with_numbered_plugs(sites):
    return [
        {"lon": lon, "lat": lat} | {f"Socket {n} output (kW)": kw for n, kw in enumerate(powers, 1)}
        for _, lon, lat, powers in sites
    ]


def counted_by_power(sites):
    return [
        {"lon": lon, "lat": lat} | {f"{kw} kW": powers.count(kw) for kw in (7, 11, 22, 50, 150)}
        for _, lon, lat, powers in sites
    ]


def afdc_units(sites):
    return [
        {
            "ID": site,
            "EV Level2 EVSE Num": sum(other < 50 for other in powers),
            "EV DC Fast Count": sum(other >= 50 for other in powers),
            f"EV {'CCS' if kw >= 50 else 'J1772'} Power Output (kW)": kw,
            "Longitude": lon,
            "Latitude": lat,
            "Snapshot Date": day,
        }
        for day in ("2025-01-01", "2025-02-01")
        for site, lon, lat, powers in sites
        for kw in powers
    ]


def nested_json(sites):
    places = [
        {
            "where": {"lat": lat, "lng": lon},
            "max_kw": max(powers),
            "evses": [{"connectors": [{"rated_kw": kw}, {"rated_kw": 3}]} for kw in powers],
        }
        for _, lon, lat, powers in sites
    ]
    return {"standorte": places}


def bnetza_json(sites):
    devices = [
        {
            "id": site,
            "coordinates": {"latitude": lat, "longitude": lon},
            "status": {"operational": "In Betrieb"},
            "evses": [{"connectors": [{"max_electric_power_connector": kw}]} for kw in powers],
        }
        for site, lon, lat, powers in sites
    ]
    return {"documentDate": "2025-01-01", "chargingStations": devices}


def oicp(sites):
    records = [
        {
            "EvseID": point,
            "ChargingStationId": site,
            "GeoCoordinates": {"Google": {"Coordinates": "{lat} {lon}".format(**at)}},
            "ChargingFacilities": {"power": str(kw)},
            "Accessibility": "Paying publicly accessible",
        }
        for site, at, point, kw, _ in each_point(sites)
    ]
    closed = records[0] | {"EvseID": "PL*B*1", "Accessibility": "Restricted access"}
    return {"EVSEData": [{"EVSEDataRecord": records[:2]}, {"EVSEDataRecord": [*records, closed]}]}


def datex_json(sites):
    def point(kw):
        return {"egiElectricChargingPoint": {"connector": [{"maxPowerAtSocket": 1000 * kw}]}}

    listed = [
        {
            "idG": f"s{site}",
            "locationReference": {"pointByCoordinates": {"latitude": lat, "longitude": lon}},
            "energyInfrastructureStation": [{"refillPoint": list(map(point, powers))}],
        }
        for site, lon, lat, powers in sites
    ]
    table = {"energyInfrastructureTable": [{"idG": "t", "energyInfrastructureSite": listed}]}
    return {"payload": [{"egiEnergyInfrastructureTablePublication": table}]}


def datex_xml(sites):
    listed = "".join(
        f'<e:energyInfrastructureSite id="s{site}"><e:locationReference><e:coordinatesForDisplay>'
        f"<e:latitude>{lat}</e:latitude><e:longitude>{lon}</e:longitude>"
        "</e:coordinatesForDisplay></e:locationReference><e:energyInfrastructureStation>"
        + "".join(
            f'<e:refillPoint id="p{n}"><e:connector><e:maxPowerAtSocket>{kw}000.0'
            "</e:maxPowerAtSocket></e:connector></e:refillPoint>"
            for n, kw in enumerate(powers)
        )
        + "</e:energyInfrastructureStation></e:energyInfrastructureSite>"
        for site, lon, lat, powers in sites
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<payload xmlns:e="urn:e">'
        f"<e:energyInfrastructureTable>{listed}</e:energyInfrastructureTable></payload>"
    )


LAYOUTS = [
    *(by_plug_with_drift, by_point_with_totals_and_no_id, in_two_versions, in_two_years),
    *(with_numbered_plugs, counted_by_power, afdc_units, nested_json),
    *(bnetza_json, oicp, datex_json, datex_xml),
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_random_network_is_the_same_in_every_layout(tmp_path, layout):
    sites = network(layout.__name__)
    powers = [kw for *_, powers in sites for kw in powers]
    report = inspect(tmp_path, layout(sites))
    assert figures(report) == [len(powers), sum(kw >= 50 for kw in powers), sum(powers)]
    assert report.read_as["a row is"]


def test_two_devices_of_two_points_are_not_one_that_repeats_its_total(tmp_path):
    text = "lon,lat,points,kw\n" + "15.1,52.3,2,22\n" * 2 + "15.2,52.3,2,22\n"
    assert figures(inspect(tmp_path, text)) == [6, 0, 132]


def test_a_year_of_opening_is_not_a_version(tmp_path):
    rows = ["a,1,2019", "a,2,2023", "b,1,2020", "b,2,2020", "c,1,2021"]
    text = "id,evse_id,year,lon,lat\n" + "".join(f"{row},15.1,52.3\n" for row in rows)
    assert inspect(tmp_path, text).figures["usable_points"] == 5


def test_an_unexplained_column_that_splits_a_station_is_named(tmp_path):
    text = "id,lon,lat,points,kw,scenario\na,15.1,52.3,2,22,today\na,15.1,52.3,6,22,target\n"
    assert "where.scenario" in " ".join(inspect(tmp_path, text).warnings)
    assert inspect(tmp_path, text, "where.scenario=today").figures["usable_points"] == 2


def test_speed_in_words():
    speeds = {"Schnellladen": 1, "Normalladen": 0, "semi-rápida": 0, "RAPIDA": 1, "AC": 0}
    speeds |= {"DC Fast": 1, "Level 2": 0, "Fast": 1, "Kerbside": -1}
    assert speed_in_words(Series(list(speeds))).fillna(-1).tolist() == list(speeds.values())
    assert speed_in_words(Series(["Slow", "Fast", "Rapid", "Ultra-rapid"])).tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("header", "rows", "options", "expected"),
    [
        ("points,Charger type", ["2,Rapid", "4,Fast"], [], [6, 2]),
        ("points,Vermogen", ["2,150", "4,11"], [], [6, 2]),
        ("points,Q7", ["2,DC", "4,AC"], ["columns.speed=Q7"], [6, 2]),
        ("points,Q7", ["2,DC", "4,AC"], ["columns.power_kw=Q7"], [6, 2]),
        ("AC points,DC points", ["1,2", "3,"], [], [6, 2]),
        ("Type 2,CCS,CHAdeMO", ["1,2,2", "4,0,0"], [], [6, 2]),
        ("points,plugs", ['4,"Type 2, CCS"', "2,Type 2"], [], [6, 2]),
        ("points,kw,vehicle type", ["2,50,Car or bus", "4,7,", "8,7,Moto"], [], [6, 2]),
        ("No of connectors,Level", ["2,3", "4,2"], [], [6, 2]),
        ("points,port1kW,port2kW", ["2,50,50", "4,7,7"], [], [6, 2]),
        ("points,plugs", ["2,CCS 50kW", "4,J1772 (IEC 62196) 7 kW"], [], [6, 2]),
        ("Charge type", ["2x 50 kW DC", "4 x 7kW"], [], [6, 2]),
        ("points,plugs", ["2,[{'kw': 50}]", "4,[{'fast': False; 'kw': 7}]"], [], [6, 2]),
        ("points,kw,Q7", ["2,50,öffentlich", "4,7,halböffentlich", "8,7,privat"], [], [6, 2]),
        ("points,kw,ownership", ["2,50,Public", "4,7,Private"], [], [6, 2]),
        ("betreiber,anzahl_ladepunkte,leistung", ["A,2,50", "B,4,22"], [], [6, 2]),
    ],
)
def test_speed_is_found_wherever_a_table_has_it(tmp_path, header, rows, options, expected):
    lines = [f"{header},lon,lat", *(f"{row},15.{n + 1},52.3" for n, row in enumerate(rows))]
    report = inspect(tmp_path, "\n".join(lines), *options)
    assert figures(report)[:2] == expected
    assert report.figures["unknown_speed_points"] == 0


def test_missing_power_is_counted_in_the_area_alone(tmp_path):
    (tmp_path / "r").write_text("lon,lat,points,kw\n15.01,52.35,2,\n15.02,52.35,3,22\n20.5,50,9,\n")
    reading = read_register(RegisterSource(path=tmp_path / "r"), area())
    assert "no power or speed for 2 of 5 points" in reading.warnings[0]


def test_words_in_many_languages():
    source = RegisterSource(path="r")
    cases = {
        words.status_verdicts: {
            "usable": "Operativo|in gebruik|En service|Existing|Occupied|['REMOVED', 'AVAILABLE']",
            "unusable": "Außer Betrieb|fuori servizio|Installed - not live|outOfOrder|inattivo",
            "unknown": "Phase 2|Bavaria|3",
        },
        words.access_verdicts: {
            "usable": "öffentlich|Private, open to the public|semi-public|24/7|unrestricted",
            "unusable": "nicht öffentlich|closed to the public|Public sector staff only|privé",
            "unknown": "Category B",
        },
    }
    for judge, verdicts in cases.items():
        expected = {cell: key for key, cells in verdicts.items() for cell in cells.split("|")}
        found = judge(Series(list(expected)), source)
        assert dict(zip(expected, found, strict=True)) == expected


@pytest.mark.parametrize(
    ("first", "options", "usable", "warning"),
    [
        ("working", [], 1, "left out 4 points whose status is not understood (Phase 2: 4)"),
        ("working", ["usable=phase 2"], 5, None),
        ("working", ["usable=unknown"], 5, "counted 4 points"),
        ("Phase 1", [], 5, "counted 5 points whose status is not understood (Phase 2: 4, Phase 1"),
        ("Phase 1", ["usable=Phase 1", "unusable=Phase 2"], 1, None),
    ],
)
def test_an_unknown_status_is_told_with_its_count(tmp_path, first, options, usable, warning):
    text = f"lon,lat,kw,points,status\n15.1,52.3,7,1,{first}\n15.2,52.3,7,4,Phase 2\n"
    report = inspect(tmp_path, text, *options)
    assert report.figures["usable_points"] == usable
    assert [warning in found for found in report.warnings] == ([True] if warning else [])


def test_a_format_whose_reader_finds_no_power_is_read_as_any_other(tmp_path):
    evses = [{"uid": 1, "connectors": [{"kilowatts": 150}]}, {"uid": 2, "connectors": [{"kw": 11}]}]
    place = {"id": "a", "coordinates": {"latitude": 52.3, "longitude": 15.1}, "evses": evses}
    report = inspect(tmp_path, {"data": [place]})
    assert figures(report) == [2, 1, 161]
    assert "looks like OCPI" in report.warnings[-1]


def test_ocpi_points_for_some_people_or_motorcycles_do_not_count(tmp_path):
    evses = [
        {"uid": n, "parking_restrictions": [only], "connectors": [{"power_type": "DC"}]}
        for n, only in enumerate(["EV_ONLY", "EMPLOYEES", "MOTORCYCLES"], 1)
    ]
    place = {"id": "a", "coordinates": {"latitude": 52.3, "longitude": 15.1}, "evses": evses}
    assert inspect(tmp_path, {"data": [place]}).dropped == {"not public": 1, "not for cars": 1}


def test_open_charge_map_keeps_the_latest_version_and_nothing_delisted(tmp_path):
    where = {"AddressInfo": {"Latitude": 52.5, "Longitude": 13.4}}
    places = [
        {"ID": 1, **where, "NumberOfPoints": 4, "DateLastStatusUpdate": "2025-01-01"},
        {"ID": 1, **where, "NumberOfPoints": 2, "DateLastStatusUpdate": "2020-01-01"},
        {"ID": 2, **where, "NumberOfPoints": 8, "SubmissionStatus": {"ID": 1010}},
    ]
    report = inspect(tmp_path, json.dumps(places))
    assert report.figures["usable_points"] == 4
    assert report.dropped == {"listed twice": 1, "delisted": 1}


@pytest.mark.parametrize("order", [1, -1])
def test_the_register_with_power_informs_the_one_without(order):
    bare = stations([(0, 0), (3, 0)], source_id="row 2", points=1, points_estimated=True)
    rated = stations([(9, 0)], source_id="77", fast_points=2, power_kw=50, installed_kw=100)
    sources = [bare.assign(speed_known=False), rated.assign(points_estimated=True)]
    merged = merge_stations(sources[::order], MergeSettings())
    columns = ["station_id", "points", "fast_points", "installed_kw", "speed_known"]
    assert merged[columns].values.tolist() == [["77", 2, 2, 100, True]]


@pytest.mark.parametrize("seed", range(3))
def test_a_stations_id_outlasts_new_rows_and_their_order(seed):
    rng = random.Random(seed)
    devices = [((500 * (n // 2), n % 2), str(95 + n)) for n in range(8)] + [((0, 900), "row 3")]
    later = [*devices[:-1], ((0, 900), "row 12"), ((2, 2), "300"), ((0, -900), "301")]
    rng.shuffle(later)

    def ids(rows):
        source = stations([xy for xy, _ in rows], source_id=[name for _, name in rows])
        return set(merge_stations([source], MergeSettings())["station_id"])

    assert ids(devices) > {"95", "97", "99", "101"}
    assert ids(later) == ids(devices) | {"301"}
