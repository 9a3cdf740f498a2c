import json
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from prefect.artifacts import Artifact

from benchmarks.plain_scoring import PlainScorer
from chargeplan.common.geometry import centres, lon_lat
from chargeplan.errors import InfeasibleError
from chargeplan.report.outputs import write_outputs
from flows.reproduce import reproduce
from warehouse.database import transaction
from warehouse.stored_runs import read_run


@pytest.fixture(scope="module")
def whole(project, town):
    """Every method, a range of counts, a proposal and a scenario that reads a file of its own."""
    lon, lat = lon_lat(town["shops"][:6]).T
    pd.DataFrame({"lon": lon, "lat": lat}).to_csv(project.inputs / "mayor.csv", index=False)
    town["area"].assign(cost=50_000).to_file(project.inputs / "costs.shp")
    summary = project.run(
        "siting.new_stations=[6, 8]",
        "siting.range_steps=2",
        "siting.proposals={mayor: mayor.csv}",
        "placement.cost_zones=costs.shp",
        "sizing.scenarios={target-80: {}, ours: {sites: siting_plan, target: 0.3}}",
        "decision={include: [placement], joint: false}",
        only=(),
    )
    return read_run(project.database, summary.run_id)


def test_every_study_is_scored_as_plain_geometry_scores_it(project, whole):
    criteria = whole.choice.alternatives.coverage_criteria
    plain, table = PlainScorer(whole.city, criteria), pd.read_csv(project.out / "plans.csv")
    assert (
        table["plan"].tolist()
        == [
            *(
                "recommended",
                "location:traffic",
                "placement:free",
                "sizing:target-80",
                "sizing:ours",
            ),
            *("proposal:mayor", "proposal:mayor:improved"),
        ][: len(table)]
    )
    assert len(table) >= 6
    for scored, (_, row) in zip(whole.studies, table[1:].iterrows(), strict=True):
        expected = plain(centres(scored.study.stations))
        assert [row[c.id] for c in criteria] == pytest.approx(expected, rel=0.01, abs=0.05)
    assert table.set_index("plan").loc["placement:free", "cost"] == 8 * 50_000


def test_counts_and_included_plans_are_compared_with_cost_as_a_criterion(project, whole):
    table = pd.read_parquet(project.out / "alternatives.parquet")
    drawn = table[table["origin"].str.startswith("policy:")]
    assert drawn["sites"].map(len).value_counts().to_dict() == {6: 1500, 8: 1500}
    assert (drawn["cost"] == 37_000 * drawn["stations"]).all()
    assert set(table["origin"][len(drawn) :]) == {"optimised", "placement:free"}
    assert whole.choice.criteria[-1].id == "cost"
    assert table.query("is_pareto")["stations"].nunique() == 2


def test_each_method_publishes_its_section_with_a_link_to_the_report(whole):
    for method in ("location", "placement", "sizing"):
        text = Artifact.get(f"demo-{method}").data
        assert f"/reports/{whole.run_id}.html" in text and "data:image/png" in text


def test_sizing_a_siting_plan_keeps_to_candidates(whole):
    [ours] = (scored.study for scored in whole.studies if scored.study.name == "ours")
    assert set(ours.stations["site_id"]) <= set(whole.choice.candidates.sites["site_id"])


def test_a_stored_run_gives_its_outputs_again(project, whole, tmp_path):
    write_outputs(whole, tmp_path)
    for path in project.out.rglob("*.csv"):
        assert (tmp_path / path.relative_to(project.out)).read_text() == path.read_text()
    stations = gpd.read_file(tmp_path / "plan.gpkg", layer="placement_free_stations")
    assert not stations.intersects(shapely.union_all(whole.city["water"].geometry)).any()
    with transaction(project.database) as connection:
        query = "SELECT details FROM study_stations WHERE method = 'placement' AND run_id = ?"
        rows = connection.execute(query, [whole.run_id]).fetchall()
    assert [json.loads(row[0])["load"] for row in rows] == pytest.approx(stations["load"].tolist())


def test_one_method_alone_recommends_its_own_plan(project, whole):
    summary = project.run("placement.stations=3", only=("placement",))
    assert summary.chosen["origin"] == "placement:free" and summary.counts["alternatives"] == 1
    assert len(pd.read_csv(project.out / "stations.csv")) == 3


def test_an_impossible_scenario_stops_the_run_only_if_it_is_required(project, whole):
    impossible = ("placement.max_load=10", "location=false", "sizing=false")
    with pytest.raises(InfeasibleError, match=r"placement\.scenarios\.free: .*max_load"):
        project.run(*impossible, only=())
    summary = project.run(*impossible, "placement.required=false", only=())
    assert not summary.studies and any("Left out" in warning for warning in summary.warnings)


def test_a_run_is_reproduced_without_sources_or_cache_and_a_change_is_noticed(project, whole):
    shutil.rmtree(project.inputs)
    shutil.rmtree(project.workspace / "cache")
    again = reproduce(whole.run_id, project.workspace)
    assert (again.identical, again.differences) == (True, ()) and again.tasks["computed"] > 20

    with transaction(project.database) as connection:
        query = "SELECT run_id FROM runs WHERE methods = ['placement']"
        [(run_id,)] = connection.execute(query).fetchall()
        connection.execute("UPDATE studies SET cost = ? WHERE run_id = ?", [np.pi, run_id])
    assert reproduce(run_id, project.workspace).differences == ("placement:free",)
