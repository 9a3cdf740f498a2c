import pandas as pd
import pytest

from chargeplan.config.demand import UsageSource
from chargeplan.errors import InputError
from chargeplan.sources.inspection.file import inspect_file
from chargeplan.sources.need.layers import add_need_layers
from chargeplan.sources.need.usage import LOG, read_usage
from tests.builders import area, at, layer, stations

STATIONS = stations([(0, 0), (900, 0)], source_id=["7; 8", "21"], name=["Town Hall", "Park"])


def read(tmp_path, text, name="log.csv", **options):
    (path := tmp_path / name).write_text(text, encoding="utf-8")
    return read_usage(UsageSource(path=path, **options), area())


def joined(*readings):
    layers = {"stations": STATIONS, LOG: None}
    return add_need_layers(readings, layers), layers


def test_the_shared_logs_give_their_totals(shared_data):
    expected = pd.read_csv(shared_data / "usage" / "expected.csv")
    for file, rows in expected.groupby("file"):
        figures = inspect_file(shared_data / "usage" / file, "usage").figures
        assert [figures[key] for key in rows["key"]] == pytest.approx(rows["value"], rel=0.001)


@pytest.mark.parametrize(
    "start",
    [
        *("2025-03-14T18:30:00+01:00", "14/03/2025 18:30", "3/14/25 6:30 PM", "14.03.2025 18:30"),
        *("Fri 14 Mar 2025 18:30:00", '"March 14, 2025 6:30 pm"', "45730.7708333"),
        "2025-03-14 17:30:00Z",
    ],
)
def test_one_moment_is_read_however_it_is_written(tmp_path, start):
    text = f"Site,Start,Energy (Wh)\nPark,{start},9500\n"
    [row] = read(tmp_path, text, time_zone="Europe/Berlin").layers[LOG].itertuples()
    assert (row.start, row.energy_kwh) == (pd.Timestamp("2025-03-14 18:30"), 9.5)


@pytest.mark.parametrize(
    "text",
    [
        "Charger,Month,kWh\n21,2025-01,310\n21,2025-02,280\n",
        "Charger,Month,kWh\n21,01/01/2025,310\n21,01/02/2025,280\n",
        "Charger,Year,Month,Sessions,kWh\n21,2025,January,9,310\n21,2025,February,8,280\n",
        "Charger,Month,Energy (k Wh)\n21,45658,310\n21,45689,280\n",
        "Charger,Jan-25,Feb-25\n21,310,280\n",
    ],
)
def test_monthly_totals_are_read_in_their_usual_layouts(tmp_path, text):
    months = joined(read(tmp_path, text))[1]["station_months"]
    rows = months[["station_no", "month", "days", "energy_kwh"]].to_numpy().tolist()
    assert rows == [[1, "2025-01", 31, 310], [1, "2025-02", 28, 280]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Park,03/04/2025 10:00,5", "row 2: .* day or the month first. Set sources.usage.dates"),
        ("Park,13/04/2025 10:00,5\nPark,04/14/2025 10:00,5", "another order than the rest"),
        ("Park,13/04/2025 10:00,5\nPark,2025-12-04 10:00,5", "swapped by a spreadsheet"),
        ("Park,soon,5", "row 2: the date is blank or cannot be read"),
        ("Park,13/04/2025 10:00,9500", "9,500 kWh .* Set sources.usage.unit"),
        ("Park,13/04/2025 10:00,much", "row 2: kWh is 'much'"),
        ("Pier,13/04/2025 10:00,5", r"none of its stations \(such as Pier\)"),
    ],
)
def test_a_bad_log_is_refused_with_its_cause(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        joined(read(tmp_path, f"Site,Start,kWh\n{rows}\n"))


def test_sessions_are_joined_by_id_name_or_position_and_the_rest_is_counted(tmp_path):
    point = layer([at(930, 0)]).geometry.to_crs(4326)
    near = f"{point.x[0]:.6f},{point.y[0]:.6f}"
    text = f"""Site,Charger,Driver name,RFID card,Start,End,kWh,lon,lat
,008,Ann Secret,CARD-1,2025-03-01 10:00,2025-03-01 12:00,8,,
town hall,,Ann Secret,CARD-1,2025-03-01 11:30,2025-03-01 13:00,3,,
town hall,,Ann Secret,CARD-1,2025-03-01 11:30,2025-03-01 13:00,3,,
Other,,Bob Secret,CARD-2,2025-03-02 10:00,2025-03-02 11:00,4,{near}
Pier,,Bob Secret,CARD-2,2025-03-02 10:00,2025-03-02 11:00,5,,
Park,,Bob Secret,CARD-2,2025-03-02 15:00,2025-03-02 16:00,-2,,
"""
    first, again = read(tmp_path, text), read(tmp_path, text, "again.csv")
    (reading, repeat), layers = joined(first, again)
    dropped = {"negative energy": 1, "listed twice": 1, "matches no station": 1}
    assert reading.records[0].dropped == dropped and repeat.records[0].rows_kept == 0
    assert layers["station_months"][["days", "energy_kwh"]].to_numpy().tolist() == [[2, 11], [2, 4]]
    hall = layers["station_hours"].query("station_no == 0").set_index("hour")
    # Over two days, both chargers were taken from 11:30 to 12:00.
    assert hall["full_share"][hall["full_share"] > 0].to_dict() == pytest.approx({11: 0.25})
    assert hall.loc[10:12, "energy_kwh"].tolist() == pytest.approx([2, 2.5, 1])
    stored = [first.layers[LOG].to_csv(), *(rows.to_csv() for rows in layers.values())]
    assert not any(word in f"{stored}{reading}" for word in ("Secret", "CARD"))
