import json

import numpy as np
import pytest
import shapely

from benchmarks.plain_scoring import PlainScorer
from chargeplan.common.geometry import centres
from chargeplan.config import load_config
from chargeplan.config.siting import SitingSettings
from chargeplan.model.criteria import configured
from chargeplan.network.walking import walking_distances
from chargeplan.scoring import coverage
from chargeplan.scoring.coverage import build_coverage
from chargeplan.scoring.plans import score_all_sites, score_plans, score_today
from chargeplan.sources.ingest import read_city
from chargeplan.sources.sites import read_sites
from tests.builders import X0, Y0, at, city_of, layer, square, stations


def test_two_overlapping_stations_score_what_arithmetic_says():
    city = city_of(
        population=layer([square(0, 0, 4000)], residents=[16_000], estimated=False),
        shops=layer([at(100, 0), at(100.01, 0), at(400, 50)]),
        secondary_stops=layer([at(200, 0)]),
        main_roads=layer([shapely.LineString([at(700, -50), at(700, 50)])]),
        industrial_areas=layer([square(0, 300, 50), square(900, 0, 50)]),
        stations=stations([(400, 0)]),
    )
    model = build_coverage(city, np.array([[X0, Y0]], dtype=float))
    lens_m2 = 400**2 * (2 * np.pi / 3 - 3**0.5 / 2)
    scores = score_all_sites(model)
    assert scores["C2.1"] == pytest.approx((2 * np.pi * 400**2 - lens_m2) / 1000, rel=2e-4)
    assert [scores[c] for c in ("C1.2", "C3.1", "C3.2", "C4", "C6")] == [1, 0, 1, 400, 2]
    assert scores["C8"] is None and any(w.startswith("C8") for w in model.warnings)
    assert score_today(model)["C4"] == 500


def test_holes_and_specks_keep_their_residents():
    ring = square(0, 0, 2000).difference(square(0, 0, 1000))
    people = layer([ring, square(10, 0.2, 0.3)], residents=[500, 7], estimated=False)
    model = build_coverage(city_of(population=people), np.array([[X0, Y0]], dtype=float))
    assert score_all_sites(model)["C2.1"] == pytest.approx(7)


@pytest.mark.parametrize("ranked", [512, 3])
def test_the_fast_scorer_agrees_with_plain_geometry_on_random_plans(town, ranked, monkeypatch):
    monkeypatch.setattr(coverage, "_RANKED", ranked)
    model = build_coverage(town, centres(town["car_parks"])[::3])
    plans = np.argsort(np.random.default_rng(0).random((2100, len(model.sites))))[:, :7]
    values = score_plans(model, plans)
    plain = PlainScorer(town, model.criteria, segments=400)
    assert len(model.criteria) == 13
    for row in (0, 31, 32, 1023, 1024, 2099):
        assert values[row] == pytest.approx(plain(model.sites[plans[row]]), rel=1e-3)


@pytest.mark.parametrize("name", ["newport", "las_palmas"])
def test_scores_match_the_independent_ones_of_real_cities(shared_data, name):
    folder = shared_data / "cities" / name
    city = read_city(load_config(folder / "pipeline.yaml"))
    sites, _ = read_sites(folder / "check_sites.csv", city)
    scores = score_all_sites(build_coverage(city, sites, with_existing=False))
    expected = json.loads((folder / "check_scores.json").read_text())
    assert {name: scores[name] for name in expected} == pytest.approx(expected, rel=5e-4)


def test_on_foot_an_object_counts_if_the_walk_to_any_station_is_short_enough(town):
    criteria = [c for c in configured(SitingSettings(distance="walking")) if c.walking]
    sites = centres(town["car_parks"])[::40]
    scores = score_all_sites(build_coverage(town, sites, criteria))
    straight = score_all_sites(build_coverage(town, sites))
    stations = np.vstack([sites, centres(town["stations"])])
    for c in criteria:
        walk_m = walking_distances(town, stations, centres(town[c.layer])).min(axis=0)
        assert scores[c.id] == (walk_m <= c.radius_m).sum() <= straight[c.id]
    assert scores["C7"] < straight["C7"] and "on foot" in criteria[0].name
