"""Own criteria, `homes` and `priority`, against arithmetic and brute force."""

import math

import numpy as np
import pytest
from pydantic import ValidationError

from chargeplan.config import Config
from chargeplan.config.siting import SitingSettings
from chargeplan.config.sources import VectorSource
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.model.criteria import CRITERION_IDS, column_ids, configured, plan_criteria
from chargeplan.scoring.coverage import build_coverage, layers_scored
from chargeplan.scoring.plans import score_all_sites, score_plans
from chargeplan.sources.layers import read_layer
from tests.builders import area, at, city_of, layer, square, stations, xy


def own(**keys):
    return configured(SitingSettings(own_criteria={"care": keys}))[-1:]


def with_layers(city=None, **layers):
    return City({**(city or city_of()).layers, **layers})


def clinics(tmp_path, beds):
    points = layer([at(100 * n, 0) for n in range(len(beds))]).to_crs(4326).geometry
    rows = [f"c{n};{p.x};{p.y};{b}" for n, (p, b) in enumerate(zip(points, beds, strict=True))]
    path = tmp_path / "clinics.csv"
    path.write_text("\n".join(["name;lon;lat;Beds (2024)", *rows]))
    return with_layers(**read_layer(VectorSource(path=str(path)), area(), "care", "key").layers)


@pytest.mark.parametrize("column", [None, "beds"])
def test_an_own_criterion_equals_brute_force(column):
    rng = np.random.default_rng(1)
    places, sites = rng.uniform(-1500, 1500, (300, 2)), rng.uniform(-1500, 1500, (40, 2))
    beds = rng.integers(0, 50, 300)
    care = layer([at(*place) for place in places], weight_beds=beds)
    city = with_layers(city_of(stations=stations([(0, 0)])), care=care)
    model = build_coverage(city, xy(*sites), own(radius_m=300, weight_column=column))
    plans = np.array([rng.choice(40, 6, replace=False) for _ in range(20)])
    for plan, (value,) in zip(plans, score_plans(model, plans), strict=True):
        network = np.vstack([sites[plan], [0, 0]])
        near = np.linalg.norm(places[:, None] - network, axis=2).min(axis=1) <= 300
        assert value == (beds[near].sum() if column else near.sum())


def test_a_polygons_weight_is_spread_over_it_beside_points():
    care = layer([square(0, 0, 1000), at(50, 0), at(900, 0)], weight_jobs=[1000, 7, 9])
    model = build_coverage(with_layers(care=care), xy((0, 0)), own(weight_column="Jobs"))
    assert score_all_sites(model)["care"] == pytest.approx(1000 * math.pi * 0.4**2 + 7, rel=1e-3)


def test_a_files_column_weighs_a_criterion_and_blanks_count_as_nothing(tmp_path):
    city = clinics(tmp_path, ["12", "", "2,5", "400"])
    model = build_coverage(city, xy((0, 0)), own(radius_m=250, weight_column="Beds (2024)"))
    assert score_all_sites(model)["care"] == 14.5
    assert model.totals == {"care": 414.5}
    assert "blank for 1 of the 4 objects" in model.warnings[0]


def test_a_wrong_weight_is_an_error_only_for_the_criterion_that_uses_it(tmp_path):
    city = clinics(tmp_path, ["12", "many", "3"])
    assert score_all_sites(build_coverage(city, xy((0, 0)), own()))["care"] == 3
    with pytest.raises(InputError, match=r"clinics.csv, row 3: Beds \(2024\) is 'many'"):
        build_coverage(city, xy((0, 0)), own(weight_column="Beds (2024)"))
    with pytest.raises(InputError, match="no column of numbers 'cots'"):
        build_coverage(city, xy((0, 0)), own(weight_column="cots"))


def test_a_missing_layer_is_named_with_the_nearest_one():
    with pytest.raises(InputError, match=r"no layer 'shop'.*Did you mean 'shops'"):
        layers_scored(own(layer="shop"), city_of().layers)


def test_priority_counts_the_residents_of_the_neediest_areas_alone():
    halves = [square(-1000, 0, 2000), square(1000, 0, 2000)]
    city = city_of(
        population=layer([square(0, 0, 2000)], residents=[4000.0], estimated=False),
        priority_areas=layer(halves, need=[9, 1], fifth=[1, 4], neediest=[True, False]),
        homes=layer([at(0, 399), at(0, 401)], without_home_charging=[3.0, 5.0], estimated=True),
    )
    config = Config.model_validate(
        {
            "name": "x",
            "area": {"place": "x"},
            "sources": {"priority_areas": {"path": "need.geojson", "column": "need"}},
        }
    )
    criteria = plan_criteria(config)
    assert column_ids(criteria) == (*CRITERION_IDS, "homes", "priority")
    model = build_coverage(city, xy((0, 0)), criteria[-2:])
    scores = score_all_sites(model)
    assert scores["priority"] == pytest.approx(1000 * math.pi * 0.4**2 / 2, rel=1e-3)
    assert scores["homes"] == 3
    assert model.totals == pytest.approx({"homes": 8, "priority": 2000})
    assert [c.estimated for c in model.criteria] == [True, False]


def test_a_title_stays_text_and_settings_reach_own_criteria():
    settings = SitingSettings(
        own_criteria={"a": {"title": "{0} GPs"}, "b": {}},
        criteria={"a": {"radius_m": 50}, "b": {"enabled": False}},
    )
    assert configured(settings)[-1].name == "{0} GPs within 50 m"


@pytest.mark.parametrize("name", ["cost", "Served", "c6", "homes", "site_id", "a b", "=1", ""])
def test_an_id_that_cannot_name_a_column_is_refused(name):
    with pytest.raises(ValidationError, match="own_criteria: the id"):
        SitingSettings(own_criteria={name: {"layer": "shops"}})
