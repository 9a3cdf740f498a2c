"""The table of methods is all that the rest of the library knows of them."""

import inspect
import subprocess
import sys
from types import SimpleNamespace

import pytest
from geopandas import GeoDataFrame, points_from_xy
from shapely import box

from chargeplan.config import Config
from chargeplan.methods import METHODS, SCENARIO_METHODS, TABLE, Method, MethodEntry, by_method
from chargeplan.model.city import LAYER_COLUMNS, City, empty_layer
from chargeplan.model.study import Study
from chargeplan.report.scene import BASE_LAYERS
from chargeplan.report.sections import render_section

CONFIG = Config.model_validate({"name": "town", "area": {"bbox": [16, 52, 17, 53]}})
CRS = 32633


def test_the_table_loads_without_the_numerical_libraries():
    code = "import sys, chargeplan.methods; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_choices_of_the_command_line_are_the_rows_of_the_table():
    assert [method.value for method in Method] == list(METHODS)
    assert METHODS[:4] == ("siting", "location", "placement", "sizing")


@pytest.mark.parametrize("name", SCENARIO_METHODS)
def test_every_method_has_the_same_parts_with_the_same_arguments(name):
    def arguments(function):
        return list(inspect.signature(function).parameters)

    method = TABLE[name]
    assert method.scenarios(CONFIG) and method.is_enabled(CONFIG)
    assert arguments(method.layers_used) == ["scenario", "available"]
    assert arguments(method.make_study) == ["name", "city", "sites", "scenario", "settings"]
    assert arguments(method.describe) == ["study", "scenario", "currency"]
    assert arguments(method.section) == ["city", "studies"]


def test_a_method_is_given_only_the_settings_that_it_uses():
    sizing, location = TABLE["sizing"], TABLE["location"]
    assert sizing.run_settings(CONFIG, 5) == sizing.run_settings(CONFIG, 50)
    assert location.run_settings(CONFIG, 5).new_stations == 5


def test_a_new_row_and_its_modules_give_a_described_study_and_a_section(monkeypatch):
    def make_study(name, city, sites, scenario, settings):
        return Study("lottery", name, "", sites.head(settings.new_stations))

    def describe(study, scenario, currency):
        return Study(study.method, study.name, f"{len(study.stations)} drawn.", study.stations)

    for name, module in {
        "chargeplan.lottery.scenario": SimpleNamespace(make_study=make_study),
        "chargeplan.report.lottery.words": SimpleNamespace(describe=describe),
        "chargeplan.report.lottery.section": SimpleNamespace(
            section=lambda city, studies: [study.headline for study in studies]
        ),
    }.items():
        monkeypatch.setitem(sys.modules, name, module)
    lottery = MethodEntry("lottery", "Drawing lots", "By chance", 0, ("new_stations",))
    monkeypatch.setitem(TABLE, "lottery", lottery)
    layers = {name: empty_layer(name, CRS) for name in (*LAYER_COLUMNS, *BASE_LAYERS)}
    city = City(layers | {"area": GeoDataFrame(geometry=[box(0, 0, 900, 900)], crs=CRS)})
    sites = GeoDataFrame(geometry=points_from_xy([1, 2, 3], [1, 2, 3]), crs=CRS)

    study = lottery.run("once", city, sites, None, lottery.run_settings(CONFIG, 2))
    others = [Study(method, "other", "", sites) for method in ("location", "proposal", "sizing")]
    grouped = by_method([*others, study])
    assert list(grouped) == ["lottery", "sizing", "location"]
    section = render_section(city, grouped["lottery"], credit="")
    assert (section.title, section.blocks) == ("By chance", ("2 drawn.",))
