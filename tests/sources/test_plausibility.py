"""Figures that no real city has give a warning that names their source; real ones give none."""

import pytest
import shapely

from chargeplan.model.city import SourceRecord
from chargeplan.sources.plausibility import implausible_figures
from chargeplan.sources.reading import Reading
from tests.builders import area, at, layer, square, stations, xy

PLACES = [(0, 0), (500, 0), (900, 0)]


def counts(vehicles):
    return layer([at(0, 10)], vehicles_per_hour=[vehicles])


def people(residents, side_m=10_000):
    return layer([square(0, 0, side_m)], residents=[residents], estimated=[False])


def warnings(**changed):
    layers = {
        "stations": stations(PLACES, points=20, power_kw=400),
        "population": people(30_000),
        "zones": layer([square(0, 0, 10_000)], trips=[200_000], estimated=[False]),
        "traffic_counts": counts(3000),
        **changed,
    }
    readings = [
        Reading({name: frame}, (SourceRecord(name, f"{name}.csv", "CSV", "", "", 1),))
        for name, frame in layers.items()
    ]
    street = layer([shapely.LineString(xy((-99, 0), (99, 0)))], highway=["residential"])
    return implausible_figures({**layers, "area": area(), "roads": street}, readings)


def test_a_busy_but_real_city_gives_none():
    assert warnings() == []


@pytest.mark.parametrize(
    ("name", "frame", "words"),
    [
        ("stations", stations(PLACES, points=[2, 2, 900]), "900 points at one place"),
        ("stations", stations(PLACES, points=64), "64 points on average"),
        ("stations", stations([(n, 0) for n in range(400)], points=9), "3,600 charging points for"),
        ("stations", stations(PLACES, power_kw=1900), "1,900 kW"),
        ("population", people(9e6), "90,000 residents per km²"),
        ("population", people(500_000, 1000), "a quarter 500,000 residents per km²"),
        (
            "zones",
            layer([square(0, 0, 99)], trips=[6e7], estimated=[False]),
            "2,000 trips for each",
        ),
        ("traffic_counts", counts(12_000), "6,000 an hour in each lane"),
    ],
    ids=range(8),
)
def test_each_impossible_figure_names_its_source(name, frame, words):
    (warning,) = warnings(**{name: frame})
    assert warning.startswith(f"{name}.csv: ") and words in warning
