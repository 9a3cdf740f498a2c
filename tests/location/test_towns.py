"""Whole scenarios on the generated town and on a real one."""

import networkx as nx
import numpy as np
import pytest

from chargeplan.common.geometry import centres
from chargeplan.config import load_config
from chargeplan.config.location import LocationScenario, TrafficSettings
from chargeplan.config.sites import CandidateRules
from chargeplan.location import catchments
from chargeplan.location.demand import junction_demand
from chargeplan.location.scenario import run_scenario
from chargeplan.location.service import nearest_service
from chargeplan.network import graph
from chargeplan.report.location.section import section
from chargeplan.sites.addresses import describe_sites
from chargeplan.sites.car_parks import select_candidates
from chargeplan.sources.ingest import read_city


def candidates(city):
    return describe_sites(select_candidates(city, CandidateRules()).sites, city)


@pytest.fixture(scope="module")
def drives(town):
    """The town's sites and demand, and every drive between them according to networkx."""
    network = graph.load_network(town, "drive")
    demand = junction_demand(town, network, TrafficSettings())
    tied = graph.attach(network, centres(candidates(town)))
    backwards, oneway = nx.MultiDiGraph(), network.links["oneway"].to_numpy()[tied.network.link]
    for (a, b), metres, single in zip(
        tied.network.ends, tied.network.length_m, oneway, strict=True
    ):
        backwards.add_edges_from([(b, a)] if single else [(b, a), (a, b)], weight=metres)
    found = [nx.single_source_dijkstra_path_length(backwards, node) for node in tied.node]
    return (
        tied,
        demand,
        np.array([[f[node] for f in found] for node in demand.node]) + tied.offset_m,
    )


def test_catchments_and_service_equal_the_drives_of_networkx(drives, monkeypatch):
    monkeypatch.setattr(graph, "BLOCK_CELLS", 3000)
    tied, demand, expected = drives
    measured = catchments.measure_catchments(tied, demand, LocationScenario(), 10)
    assert measured.exact and (measured.covers.toarray() == (expected <= 800)).all()
    np.testing.assert_allclose(measured.distance_m, expected, atol=1e-3)
    service = nearest_service(tied, demand, np.array([7, 2, 5]))
    np.testing.assert_allclose(service.drive_m, expected[:, [7, 2, 5]].min(axis=1), atol=1e-3)


def test_grouping_keeps_each_sites_total_and_a_cut_off_keeps_the_covering(drives, monkeypatch):
    tied, demand, expected = drives
    grouped = catchments.measure_catchments(tied, demand, LocationScenario(demand_points=40), 10)
    assert len(grouped.distance_m) == 40 and not grouped.exact
    totals = grouped.group_weights @ grouped.distance_m
    np.testing.assert_allclose(totals, demand.vehicles_per_hour @ expected)
    monkeypatch.setattr(catchments, "_FULL_SEARCH_PAIRS", 0)
    cut = catchments.measure_catchments(tied, demand, LocationScenario(), 200)
    assert not cut.exact and (cut.covers.toarray() == (expected <= 800)).all()
    assert (cut.distance_m <= expected + 1e-3).all() and (cut.distance_m < expected - 1).any()


def test_the_town_gets_its_stations_from_traffic_that_is_labelled_an_estimate(town):
    study = run_scenario("traffic", town, candidates(town), LocationScenario(), 1, 6)
    assert study.stations["site_id"].nunique() == 6 and study.figures["shortlist"] == 10
    assert "estimated traffic" in study.headline and "an estimate" in study.assumptions[0]
    assert study.figures["mean_drive_m"] < study.figures["mean_drive_today_m"]
    assert len(study.tables["audit"]) == len(town["stations"])


def test_groups_are_mentioned_only_if_the_p_median_runs(town):
    for model, mentioned in (("p_median", True), ("max_cover", False)):
        scenario = LocationScenario(model=model, demand_points=40, method="greedy")
        study = run_scenario("traffic", town, candidates(town), scenario, 1, 3)
        assert any("as 40 groups" in line for line in study.assumptions) == mentioned


def test_a_real_town_runs_with_the_defaults(shared_data, tmp_path):
    city = read_city(load_config(shared_data / "cities/bad_hersfeld/pipeline.yaml"), tmp_path)
    study = run_scenario("traffic", city, candidates(city), LocationScenario(), 1, 10)
    assert len(study.stations) == 10 and section(city, [study])
    assert study.figures["covered_share"] > study.figures["covered_share_today"]
