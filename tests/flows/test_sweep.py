import pandas as pd
import pytest

from chargeplan.config.sweep import sweep_scenarios
from chargeplan.errors import InputError
from flows.cli.runtime import run_flow
from flows.sweep import sweep
from tests.flows.conftest import LIGHT
from warehouse.history import read_records, sweep_scenario_names


def test_named_scenarios_are_crossed_with_the_grid(town_folder):
    given = (
        "sweep.grid={seed: [1, 2], siting.policies: [[P1], [P2, P3]], title: ['1', 'a, b']}",
        "sweep.scenarios={few: {siting.new_stations: 6}, usual: }",
    )
    configs = [s.config for s in sweep_scenarios(town_folder / "pipeline.yaml", (), given)]
    assert [(c.siting.new_stations, c.seed, c.siting.policies, c.title) for c in configs] == [
        (count, seed, policies, title)
        for count in (6, 8)
        for seed in (1, 2)
        for policies in (("P1",), ("P2", "P3"))
        for title in ("1", "a, b")
    ]


def test_commas_in_brackets_and_quotes_belong_to_a_value(town_folder):
    vary = ["siting.policies=[P1, P2],[P3]", "title='a, b',St John's"]
    configs = [s.config for s in sweep_scenarios(town_folder / "pipeline.yaml", vary)]
    assert [(len(c.siting.policies), c.title) for c in configs] == [
        *((2, "a, b"), (2, "St John's"), (1, "a, b"), (1, "St John's"))
    ]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        (["seed=1,2,-3"], "Scenario seed=-3: .*seed"),
        (["siting.new_station=1,2"], "Did you mean 'new_stations'"),
        (["seed"], "needs the form KEY=A,B,C"),
        ([], "has no sweep"),
        ([f"{key}={','.join(map(str, range(101)))}" for key in "ab"], "10,201 scenarios"),
    ],
)
def test_all_scenarios_are_validated_before_any_runs(town_folder, vary, message):
    with pytest.raises(InputError, match=message):
        sweep_scenarios(town_folder / "pipeline.yaml", vary)


def test_shared_steps_run_once_a_failure_spares_the_rest_and_a_sweep_resumes(project):
    def swept(counts):
        vary = [f"siting.new_stations={counts}"]
        given = {"workspace": project.workspace, "out": project.out, "only": ["siting"]}
        return run_flow(sweep, False, config=project.config, vary=vary, overrides=LIGHT, **given)

    first = swept("6,5000,7")
    assert (first.completed, list(first.failed)) == (2, ["siting.new_stations=5000"])
    computed = [name for name in project.results() if not name.startswith(("shared", "make_run"))]
    assert first.tasks["computed"] == len(computed)
    assert sum(name.startswith("coverage_model") for name in computed) == 1
    table = pd.read_csv(project.out / "sweep.csv")
    assert table["status"].tolist() == ["completed", "failed", "completed"]
    assert "5,000 new stations are wanted" in table["error"][1]

    second = swept("6,7,8")
    assert (second.completed, second.resumed, len(read_records(project.database))) == (3, 2, 3)
    table = pd.read_csv(project.out / "sweep.csv")
    alone = project.run()
    assert alone.tasks["computed"] == 3  # its exports, its papers and its report
    assert table["C2.1"][2] == pytest.approx(alone.chosen["criteria"]["C2.1"], rel=1e-12)
    chosen = table["sites"].str.split().explode().value_counts().to_dict()
    assert (
        pd.read_csv(project.out / "sweep_sites.csv", index_col=0)["scenarios"].to_dict() == chosen
    )
    names = sweep_scenario_names(project.database)
    assert [names[run_id] for run_id in table["run_id"]] == table["scenario"].tolist()
    assert alone.run_id not in names
    assert "Sensitivity to siting.new_stations" in (project.out / "sweep.html").read_text()
