"""A run of every method ends in one plan, the same in every file."""

import json
import shutil
from dataclasses import replace

import geopandas as gpd
import pandas as pd
import pytest
from prefect.artifacts import Artifact

from benchmarks.plain_flow import served_by_year
from chargeplan.common.geometry import lon_lat
from chargeplan.config import load_config
from chargeplan.errors import InputError
from chargeplan.report.outputs import write_outputs
from chargeplan.sizing.setup import set_up
from flows.reproduce import reproduce
from tests.released import surface
from warehouse.database import transaction
from warehouse.stored_runs import read_run

FREE = ("siting.new_stations=null", "sizing.years=3", "sizing.effort=0.03")


@pytest.fixture(scope="module")
def run(project, town):
    lon, lat = lon_lat(town["shops"][:6]).T
    pd.DataFrame({"lon": lon, "lat": lat}).to_csv(project.inputs / "mayor.csv", index=False)
    summary = project.run(*FREE, "siting.proposals={mayor: mayor.csv}", only=())
    return read_run(project.database, summary.run_id)


def test_every_method_proposes_and_is_compared_with_chargers(run):
    rivals = run.plan.tables["rivals"]
    methods = {"siting:drawn", "siting:optimised", "placement:free", "sizing:target-80"}
    methods |= {"location:traffic:p_median", "location:traffic:max_cover", "proposal:mayor"}
    assert set(rivals.query("role != 'other'")["origin"]) >= methods
    assert (rivals["chargers"] > 0).all()
    assert not rivals.set_index("origin").loc["sizing:target-70", "within_brief"]


def test_the_files_the_artifacts_and_the_warehouse_have_one_total(project, run):
    summary = json.loads((project.out / "summary.json").read_text())
    builds = pd.read_csv(project.out / "build_list.csv")
    plans = pd.read_parquet(project.out / "alternatives.parquet").set_index("id")
    with transaction(project.database) as connection:
        query = "SELECT sum(cost) FROM build_list WHERE run_id = ?"
        [(stored,)] = connection.execute(query, [run.run_id]).fetchall()
    totals = [
        summary["plan"]["cost"],
        sum(year["cost"] for year in summary["plan"]["years"]),
        plans.loc[summary["chosen"]["id"], "cost"],
        pd.read_csv(project.out / "plans.csv")["cost"][0],
        gpd.read_file(project.out / "plan.gpkg", layer="build_list")["cost"].sum(),
        stored,
    ]
    assert totals == pytest.approx([builds["cost"].sum()] * len(totals))
    assert f"{builds['cost'].sum():,.0f}" in summary["headline"]
    assert summary["headline"] in (project.out / "report.html").read_text()
    assert summary["headline"] in Artifact.get("demo-chosen-plan").data

    stations = pd.read_csv(project.out / "stations.csv").set_index("site_id")
    new = builds[builds["kind"] != "existing station"].groupby("site_id")
    assert stations["chargers"].to_dict() == new["chargers"].sum().to_dict()
    assert stations["year"].to_dict() == new["year"].min().to_dict()
    assert stations.sort_values("build_order")["year"].is_monotonic_increasing
    assert set(plans.loc[summary["chosen"]["id"], "sites"]) == set(stations.index)


def test_a_plain_flow_on_the_exported_list_meets_every_target(project, run):
    setup = set_up(run.city, run.choice.sites, run.config.sizing.brief)
    assert served_by_year(setup, pd.read_csv(project.out / "build_list.csv")).min() > 0.8 - 1e-6
    demand = gpd.read_file(project.out / "plan.gpkg", layer="demand")["demand_kwh"].sum()
    assert demand == pytest.approx(run.plan.years["demand_kwh"].iloc[-1])


def test_no_released_file_layer_or_column_is_lost(project, run):
    assert surface.lost(surface.released("run"), surface.describe_folder(project.out)) == []


def test_the_stored_plan_gives_its_files_again(project, run, tmp_path):
    write_outputs(run, tmp_path)
    for path in project.out.rglob("*.csv"):
        assert (tmp_path / path.relative_to(project.out)).read_text() == path.read_text()


def test_a_marked_list_is_not_written_over(project, run):
    marked = f"sources.previous_plan={project.out / 'build_list.csv'}"
    with pytest.raises(InputError, match="this run would replace it"):
        project.run(marked)
    revised = replace(run, config=load_config(project.config, [marked]))
    with pytest.raises(InputError, match="this run would replace it"):
        write_outputs(revised, project.out)


def test_sizing_alone_gives_a_plan_that_only_extends_stations(project, run):
    more = run.plan.years["served_without_plan"].iloc[-1] + 0.002
    given = (*FREE, f"sizing.target={more}", "siting.candidates.groups=[]")
    dear = [f"sizing.technologies.{name}.setup_cost=1e7" for name in ("slow", "fast")]
    summary = project.run(*given, *dear, only=("sizing",))
    assert summary.plan["new_stations"] == 0 < summary.plan["chargers"]
    assert set(pd.read_csv(project.out / "build_list.csv")["kind"]) == {"existing station"}


def test_the_plan_can_be_held_to_the_sites_that_siting_chooses(project, run):
    summary = project.run("sizing.sites=siting_plan", "sizing.effort=0.03", only=("sizing",))
    sited = pd.read_csv(project.out / "studies" / "sizing-custom-sites.csv")
    builds = pd.read_csv(project.out / "build_list.csv")
    assert summary.plan["new_stations"] == builds["site_id"].nunique() == 8
    assert set(builds["site_id"]) <= set(sited["site_id"])


def test_the_plan_is_reproduced_without_sources_or_cache(project, run):
    shutil.rmtree(project.inputs)
    assert reproduce(run.run_id, project.workspace).differences == ()
