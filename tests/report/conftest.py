from dataclasses import replace

import pytest

from chargeplan.config import load_config
from chargeplan.demo.config import demo_yaml
from chargeplan.planning.direct import plan_city
from chargeplan.report.page import render_report
from chargeplan.sources.ingest import read_city
from tests.report.reading import NAME

QUICK = ("sizing.effort=0.02", "sizing.years=3", "siting.new_stations=null", "currency=GBP")


@pytest.fixture(scope="session")
def council_file(town_folder, tmp_path_factory):
    """The test town with all of a council's terms."""
    path = tmp_path_factory.mktemp("council") / "pipeline.yaml"
    path.write_text(demo_yaml(f"{town_folder.as_posix()}/", whole=True), encoding="utf-8")
    return path


@pytest.fixture(scope="session")
def run(council_file):
    """A whole plan, for a town in which every name begins with NAME."""
    config = load_config(council_file, QUICK)
    city = read_city(config)
    layers = {
        name: layer.assign(name=NAME + " " + layer["name"]) if "name" in layer else layer
        for name, layer in city.layers.items()
    }
    layers["car_parks"] = layers["car_parks"].assign(operator=NAME)
    return plan_city(replace(city, layers=layers), config.model_copy(update={"title": NAME}))


@pytest.fixture(scope="session")
def report(run):
    return render_report(run, [])[0]
