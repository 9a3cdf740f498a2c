"""A stored run of the town, made with the library alone."""

import shutil
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from pandas import Series

from chargeplan.common.geometry import centres
from chargeplan.config import load_config
from chargeplan.decision import light_beam_search
from chargeplan.decision.alternatives import Alternatives
from chargeplan.model.criteria import configured
from chargeplan.model.study import ScoredStudy, Study
from chargeplan.planning.choice import Choice, Optimum
from chargeplan.planning.direct import plan_city
from chargeplan.planning.run import Run
from chargeplan.planning.worth import order_of_building
from chargeplan.scoring.coverage import build_coverage
from chargeplan.scoring.plans import score_all_sites, score_plans, score_today
from chargeplan.sites.addresses import describe_sites
from chargeplan.sites.car_parks import select_candidates
from warehouse.runs import write_run
from warehouse.snapshots import write_snapshot
from warehouse.stored_runs import read_run

MARKUP = "<img src=x onerror=alert(1)>"
VERSIONS = {"chargeplan": "0"}


@pytest.fixture(scope="session")
def stored_town(town, town_folder, tmp_path_factory):
    """300 draws of the mandatory sites and two more, so few that searches list every plan.

    Its one study, a proposal of three kerbside stations, has markup in its names.
    """
    config = load_config(town_folder / "pipeline.yaml", ["siting.proposals.kerbs=kerbs.csv"])
    settings, shares = config.siting, config.siting.zone_shares
    candidates = select_candidates(town, settings.candidates, shares)
    sites = describe_sites(candidates.sites, town)
    sites = sites.assign(origin=Series(np.nan, sites.index, "str"), good_plan_share=0.0)
    model = build_coverage(town, centres(sites), configured(settings), shares)
    rng, free = np.random.default_rng(1), np.flatnonzero(~sites["mandatory"])
    mandatory = np.flatnonzero(sites["mandatory"])
    plans = np.sort([[*mandatory, *rng.choice(free[:-1], 2, replace=False)] for _ in range(300)])
    costs = np.full(len(plans), plans.shape[1] * float(settings.station_cost))
    alternatives = Alternatives.none(model.criteria)
    alternatives = alternatives.with_plans(plans, "policy:P27", score_plans(model, plans), costs)
    beam = light_beam_search(alternatives.values, model.criteria, among=alternatives.is_pareto)
    order = order_of_building(
        town, sites.iloc[alternatives.plans[beam.middle]], model.criteria, shares
    )
    optimum = Optimum({"C2.1": 1.0}, {"C2.1": 1e9})
    found = (beam, score_today(model), model.totals, optimum, order, (), ())

    kerbs = sites.iloc[free[:3]][["geometry"]].reset_index(drop=True)
    kerbs = kerbs.set_geometry(kerbs.translate(60, 60))
    kerbs = kerbs.assign(site_id=Series([None] * 3, dtype="str"), name=MARKUP)
    scores = score_all_sites(build_coverage(town, centres(kerbs), model.criteria, shares))
    proposal = ScoredStudy(Study("proposal", "kerbs", MARKUP, kerbs), scores, 50_000.0)

    database = tmp_path_factory.mktemp("stored") / "warehouse.duckdb"
    snapshot_id, _ = write_snapshot(database, config.name, town)
    identity = ("first", datetime(2020, 1, 1, tzinfo=UTC), config, snapshot_id, VERSIONS)
    choice = Choice(candidates, sites, alternatives, *found)
    write_run(database, Run(*identity, town, choice, (proposal,), ("siting",)))
    return database


@pytest.fixture(scope="session")
def town_run(stored_town):
    return read_run(stored_town, "first")


@pytest.fixture
def database(stored_town, tmp_path):
    return shutil.copy(stored_town, tmp_path / "warehouse.duckdb")


@pytest.fixture(scope="session")
def plan_the_town(town, town_folder, tmp_path_factory):
    """Plans the town with chargers under some settings. Gives the warehouse and the run as made."""

    def plan(*overrides):
        settings = ["siting.new_stations=null", "sizing.effort=0.1", "sizing.years=3", *overrides]
        config = load_config(town_folder / "pipeline.yaml", settings)
        database = tmp_path_factory.mktemp("planned") / "warehouse.duckdb"
        snapshot_id, _ = write_snapshot(database, config.name, town)
        run = replace(plan_city(town, config), snapshot_id=snapshot_id)
        write_run(database, run)
        return database, run

    return plan


@pytest.fixture(scope="session")
def planned(plan_the_town):
    """With a quota, and a criterion of the planner's own that has markup in its title."""
    own = f"{{title: '{MARKUP}', layer: secondary_stops, radius_m: 60}}"
    return plan_the_town(
        f"siting.own_criteria.buses={own}", "siting.quotas=[{zone_class: C, at_least: 2}]"
    )
