"""What Prefect's UI shows of a run, read through the API that draws it."""

from itertools import pairwise

import networkx as nx
import pytest

from benchmarks.trials.graph import flow_runs, log_lines, read_graph, share_with_upstream
from flows.plan import plan
from flows.sweep import sweep
from tests.flows.conftest import LIGHT

STAGES = ("read_source", "snapshot", "site_table", "draw_policy", "pareto", "decision", "report")


@pytest.mark.parametrize("served_from", ["computed", "cached"])
def test_the_graph_leads_from_the_sources_to_the_report(served, project, served_from):
    state = plan(
        project.config, LIGHT, project.workspace, project.out, ["siting"], return_state=True
    )
    counts, run_id = state.result().tasks, state.state_details.flow_run_id
    assert counts[served_from] == sum(counts.values())
    graph = read_graph(served.url, run_id, last="report")
    assert share_with_upstream(graph) >= 0.8 and nx.is_directed_acyclic_graph(graph)
    node = {name: node for node, name in graph.nodes(data="name")}
    for before, after in pairwise(STAGES):
        assert nx.has_path(graph, node[before], node[after]), (before, after)
    assert "Drew 3,000 plans of 8 stations" in log_lines(served.url, run_id, last="Wrote run")


def test_each_scenario_of_a_sweep_is_a_run_with_a_whole_graph(served, project):
    vary, given = ["siting.new_stations=6,7"], (*LIGHT, "siting.optimise=false")
    state = sweep(
        project.config, vary, given, project.workspace, project.out, ["siting"], return_state=True
    )
    scenarios = flow_runs(served.url, parent=state.state_details.flow_run_id)
    assert sorted(scenarios) == [f"scenario siting.new_stations={count}" for count in (6, 7)]
    for run_id in scenarios.values():
        graph = read_graph(served.url, run_id, last="build_order")
        assert "coverage_model" in dict(graph.nodes(data="name")).values()
        assert share_with_upstream(graph) >= 0.8
