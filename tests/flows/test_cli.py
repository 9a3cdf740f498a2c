import json
import os
import shutil
import subprocess
import sys

import pytest
import yaml

from flows import cli
from tests.flows.conftest import QUICK
from tests.loopback import serving


@pytest.fixture
def chargeplan(project, monkeypatch, capsys):
    """Run the command in this process, on the tests' own Prefect server."""
    monkeypatch.chdir(project.inputs)
    monkeypatch.setattr(os, "environ", os.environ.copy())

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["chargeplan", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_score_gives_a_runs_own_figures_without_prefect(chargeplan, project):
    before, home = set(project.inputs.iterdir()), ("--workspace", project.workspace, "--json")
    run = json.loads(chargeplan("run", "--out", project.out, *QUICK, *home)[1])
    program = "from flows.cli import main; import sys, atexit; " + (
        "atexit.register(lambda: print('prefect' in sys.modules, file=sys.stderr)); main()"
    )
    line = [sys.executable, "-c", program, "score", project.config, project.out / "stations.csv"]
    score = subprocess.run([*line, *home], capture_output=True, text=True, check=True)
    scores = json.loads(score.stdout)
    assert scores.pop("homes") > 0  # a run of siting alone does not weigh it
    assert scores == pytest.approx(run["chosen"]["criteria"], rel=1e-4)
    assert score.stderr.endswith("False\n") and set(project.inputs.iterdir()) == before

    [listed] = json.loads(chargeplan("runs", *home)[1])
    assert (listed["run_id"], listed["criteria"]) == (run["run_id"], run["chosen"]["criteria"])
    assert "Sites shared with the first" in chargeplan("runs", "demo", "latest", *home[:2])[1]


def test_the_first_demo_plans_the_city_that_it_generates(chargeplan, project, monkeypatch):
    def prepare_town(folder):
        shutil.copytree(project.inputs, folder)
        few = "{new_stations: 8, alternatives: 200, policies: [P27], optimise: false}"
        settings = yaml.safe_load(project.config.read_text()) | {"siting": yaml.safe_load(few)}
        (folder / "pipeline.yaml").write_text(yaml.safe_dump(settings))

    monkeypatch.setattr("chargeplan.demo.config.prepare_demo", prepare_town)
    home = ("--workspace", project.workspace, "--out", project.out)
    code, out, err = chargeplan("demo", "--only", "siting", *home)
    assert code == 0 and "200 plans compared" in out
    assert err.index("Preparing the synthetic city") < err.index("Reading the sources")


@pytest.mark.parametrize("command", ["run", "refresh"])
def test_a_continent_is_refused_without_waiting_for_prefect(chargeplan, project, command):
    continent = ("--set", "area={bbox: [0, 40, 30, 60]}", "--workspace", project.workspace)
    code, _, err = chargeplan(command, *continent)
    assert code == 2 and "over the limit of 50,000" in err and "Starting Prefect" not in err


def test_a_name_that_the_output_cannot_encode_is_still_shown(tmp_path):
    (tmp_path / "Poznań.csv").write_text("lon,lat,points\n16.9,52.4,2\n")
    line = [sys.executable, "-c", "from flows.cli import main; main()", "inspect"]
    western = os.environ | {"PYTHONIOENCODING": "cp1252"}
    shown = subprocess.check_output([*line, tmp_path / "Poznań.csv"], env=western)
    assert rb"Pozna\u0144.csv: register" in shown


def test_a_place_name_alone_gives_a_plan_labelled_as_estimated(chargeplan, project, tmp_path):
    config = tmp_path / "pipeline.yaml"
    assert chargeplan("init", "Town, Land", "--file", config)[0] == 0
    assert chargeplan("init", "Town, Land", "--file", config)[0] == 2
    with serving(project.inputs) as server:
        options = ["--workspace", tmp_path, "--set", f"services={json.dumps(server.services)}"]
        code, out, err = chargeplan(
            "run", config, *options, "--out", tmp_path, *QUICK, "--set", "siting.alternatives=500"
        )
        assert code == 0 and "An estimated" in out and "scaled to 31,000" in err
        assert "is unchanged" in chargeplan("refresh", config, *options)[1]
        assert len(server.requests) == 4
    assert "Residents within 400 m (estimate)" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("sources.register=gone.csv", "gone.csv does not exist. Correct sources.register"),
        ("siting.new_station=3", "Did you mean 'new_stations'?"),
        ("sources.zones.path=chargers.csv", "chargers.csv has no column 'zone_id'"),
        ("sources.osm_layers.car_parks={amenity: none}", "The area has no car parks"),
        ("siting.new_stations=5000", "sites do not allow siting.new_stations of 5,000"),
    ],
)
def test_bad_input_exits_2_with_a_short_message(chargeplan, project, override, message):
    code, out, err = chargeplan(
        "run", "--set", override, "--workspace", project.workspace, "--out", project.out
    )
    assert (code, out) == (2, "") and message in err and "Traceback" not in err
