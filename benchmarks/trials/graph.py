"""A flow run's graph and log, from the API that Prefect's UI draws them from."""

from typing import Any

import networkx as nx
import requests

from benchmarks.trials.town import wait_for


def read_graph(url: str, run_id: Any, last: str) -> nx.DiGraph:
    """The tasks with their `name`, once the server has recorded the one called `last`."""

    def read() -> nx.DiGraph | None:
        answer = requests.get(f"{url}/api/flow_runs/{run_id}/graph-v2", timeout=60).json()
        nodes, graph = dict(answer["nodes"]), nx.DiGraph()
        for node_id, node in nodes.items():
            graph.add_node(node_id, name=node["label"].split()[0])
            parents = (parent["id"] for parent in node["parents"])
            graph.add_edges_from((parent, node_id) for parent in parents if parent in nodes)
        return graph if last in dict(graph.nodes(data="name")).values() else None

    return wait_for(read, f"the task {last}", 120, pause_s=0.5)


def share_with_upstream(graph: nx.DiGraph) -> float:
    return sum(degree > 0 for _, degree in graph.in_degree) / len(graph)


def log_lines(url: str, run_id: Any, last: str) -> str:
    """The log, once it holds the words `last`."""

    def read() -> str:
        wanted = {"logs": {"flow_run_id": {"any_": [str(run_id)]}}}
        entries = requests.post(f"{url}/api/logs/filter", json=wanted, timeout=60).json()
        text = "\n".join(entry["message"] for entry in entries)
        return text if last in text else ""

    return wait_for(read, "the log", 120, pause_s=0.5)


def flow_runs(url: str, parent: Any) -> dict[str, str]:
    """The ids of the flow runs that another started, by their names."""
    wanted = {"flow_runs": {"parent_flow_run_id": {"any_": [str(parent)]}}}
    runs = requests.post(f"{url}/api/flow_runs/filter", json=wanted, timeout=60).json()
    return {run["name"]: run["id"] for run in runs}
