import shutil
from pathlib import Path

import pandas as pd
import pytest

from chargeplan.common import imports
from chargeplan.sources.osm import read_osm
from chargeplan.sources.zones import read_zones
from tasks import keys, siting


@pytest.fixture(scope="module", autouse=True)
def first(project):
    return project.run()


OUTPUTS = {"exports", "papers", "report"}
OPTIMISING = {"ideal_values", "improve_plan", "optimised_plans", "build_order"} | OUTPUTS


def test_a_second_run_is_served_from_the_cache_and_picks_the_same_plan(project, first):
    (project.inputs / "city.osm.pbf").touch()
    second = project.run()
    assert second.tasks == {"computed": 0, "cached": first.tasks["computed"]}
    assert (second.chosen, second.snapshot_id) == (first.chosen, first.snapshot_id)


def test_a_preference_redraws_nothing(project):
    assert (
        project.recomputed("decision.criteria.C6={aspiration: 90, reservation: 89}")
        <= {"build_order"} | OUTPUTS
    )


def test_a_radius_rescores_but_redraws_nothing(project):
    changed = project.recomputed("siting.criteria.C6.radius_m=150")
    assert changed == {"coverage_model", "score_alternatives", "pareto"} | OPTIMISING


def test_a_deleted_result_is_made_again_and_nothing_after_it(project):
    for path in (project.workspace / "cache" / "results").glob("candidates-*"):
        path.unlink()
    assert project.recomputed() == {"candidates"}


def test_a_changed_file_recomputes_what_reads_it(project):
    path = project.inputs / "population.geojson"
    path.write_text(path.read_text().replace('"population": ', '"population": 1'))
    expected = {"read_source", "merge_sources", "coverage_model", "score_alternatives", "pareto"}
    assert project.recomputed() == expected | {"identify_snapshot"} | OPTIMISING


def test_the_stopping_rule_ends_a_stage_and_the_second_stage_adds_its_policy(project):
    rule = "siting.stopping={min_new_pareto_per_1000: 1000, round_draws: 400}"
    project.run(rule, "siting.optimise=false", "siting.second_stage={P27: 300}")
    table = pd.read_parquet(project.out / "alternatives.parquet")
    assert len(table) == table["sites"].map(tuple).nunique() == 700
    assert set(table["origin"][400:]) == {"policy:P27x"}


@pytest.mark.parametrize(
    ("module", "expected"),
    [
        ("sites/thinning.py", {"candidates"}),
        ("scoring/atoms.py", {"coverage_model", "score_alternatives"}),
        ("sources/osm_tags.py", {"read_osm"}),
        ("report/words.py", set()),
    ],
)
def test_edited_library_code_changes_just_the_keys_that_use_it(
    tmp_path, monkeypatch, module, expected
):
    tasks = [siting.candidates, siting.coverage_model, siting.draw_policy]
    tasks += [siting.score_alternatives, siting.pareto]
    functions = [read_osm, read_zones, *(task.function for task in tasks)]
    before = [keys.code_hash(function) for function in functions]
    for package in ("chargeplan", "tasks", "warehouse"):
        shutil.copytree(
            imports._ROOT / package, tmp_path / package, ignore=lambda *_: ["__pycache__"]
        )
    with Path(tmp_path, "chargeplan", module).open("a") as file:
        file.write("EDITED = True\n")
    monkeypatch.setattr(imports, "_ROOT", tmp_path)
    after = [keys.code_hash.__wrapped__(function) for function in functions]
    assert {
        f.__name__ for f, a, b in zip(functions, before, after, strict=True) if a != b
    } == expected
