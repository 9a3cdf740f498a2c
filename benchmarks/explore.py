"""Steps on the decision page of the demo city, timed as whole HTTP answers, storing included.

Give a workspace that holds a run of the demo to spare planning it again. It is not changed.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import requests

from benchmarks.common import verdict
from chargeplan.decision import light_beam_search, pareto_mask
from chargeplan.decision.alternatives import Alternatives, minimised
from chargeplan.decision.plan_list import PlanList
from chargeplan.explore import open_dialogue
from chargeplan.planning.run import Run
from chargeplan.scoring.plans import score_plans
from flows.service.dialogues import StoredDialogue
from flows.service.explore_server import HOST, Session, listen, make_server
from warehouse.history import find_run
from warehouse.stored_runs import read_run
from warehouse.workspace import Workspace

ROUNDS, PARETO_PLANS = 5, 70_000
TARGETS_S = {"search": 5.0} | dict.fromkeys(("move", "prefer", "pin", "forbid", "back"), 0.3)


class Planner:
    """Takes steps over HTTP, and keeps their wall and CPU times by kind."""

    def __init__(self, url: str) -> None:
        self.url, self.http = url, requests.Session()
        self.http.trust_env = False
        self.times: dict[str, list[tuple[float, float]]] = defaultdict(list)

    def tries(self, **step: Any) -> None:
        """Take a step, and take it back unless it was refused."""
        if self._post(step).ok:
            self._post({"kind": "back"}).raise_for_status()

    def _post(self, step: dict[str, Any]) -> requests.Response:
        wall, cpu = time.perf_counter(), time.process_time()
        answer = self.http.post(f"{self.url}/api/step", json=step)
        self.times[step["kind"]].append((time.perf_counter() - wall, time.process_time() - cpu))
        if step["kind"] != "improve":
            answer.raise_for_status()
        return answer


def with_large_front(run: Run) -> Run:
    """The run's draws alone, since optimised plans dominate most, and more until enough stay."""
    known, rng = run.choice.alternatives, np.random.default_rng(0)
    model, mandatory = open_dialogue(run).searcher.model, run.choice.sites["mandatory"].to_numpy()
    plans = known.plans.padded(np.flatnonzero(known.is_drawn))
    values = known.values[known.is_drawn]
    while (front := pareto_mask(minimised(known.criteria, values))).sum() < PARETO_PLANS:
        luck = rng.random((10_000, len(mandatory))) - mandatory
        more = np.sort(luck.argsort(axis=1)[:, : plans.shape[1]])
        plans, values = np.vstack([plans, more]), np.vstack([values, score_plans(model, more)])
    origins, costs = np.full(len(plans), "policy:P27"), np.full(len(plans), known.costs[0])
    drawn = Alternatives(known.criteria, PlanList.of([plans]), origins, values, front, costs)
    beam = light_beam_search(values, known.criteria, among=front)
    return replace(run, choice=replace(run.choice, alternatives=drawn, beam=beam))


def measure(database: Path, run: Run, *, searches: bool) -> bool:
    dialogue = open_dialogue(run)
    dialogue.warm()
    state = dialogue.state
    print(f"{len(state.pool.front):,} plans, {state.pool.front.sum():,} of them Pareto-optimal")
    # From the rarest site of the plan to the commonest, whose loss brings most draws back.
    free = run.choice.sites.iloc[state.plan].query("not mandatory").sort_values("good_plan_share")
    free = free.iloc[np.linspace(0, len(free) - 1, ROUNDS).astype(int)]
    with listen(0) as listener:
        server = make_server(Session(StoredDialogue(database, dialogue), Path(), print), listener)
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            planner = Planner(f"http://{HOST}:{listener.getsockname()[1]}")
            residents = run.choice.scores(state.beam.middle)["C2.1"] or 0
            for turn, site in enumerate(free["site_id"]):
                wish = {"aspiration": residents * (1.2 + turn / 10), "min": residents / 2}
                planner.tries(kind="move", plan=int(state.beam.neighbourhood[turn]))
                planner.tries(kind="prefer", criteria={"C2.1": wish})
                planner.tries(kind="pin", site=site)
                planner.tries(kind="forbid", site=site)
            for kind in ["search", "search", "search", "improve"] * searches:
                planner.tries(kind=kind)
            for scored in run.studies:
                if scored.study.label not in state.pool.studies:
                    planner.tries(kind="enter", study=scored.study.label)
        finally:
            server.should_exit = True
            thread.join()
    met = []
    for kind, times in planner.times.items():
        wall, cpu = (statistics.median(column) for column in zip(*times, strict=True))
        claim = f"{kind}: median {wall:.2f} s ({cpu:.2f} CPU s), slowest {max(times)[0]:.2f} s"
        if target := TARGETS_S.get(kind):
            met.append(verdict(f"{claim} (target {target:g})", wall < target))
        else:
            print(f"      {claim}")
    return all(met)


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        database = Workspace(Path(folder)).database
        if len(sys.argv) > 1:
            shutil.copy(Workspace(Path(sys.argv[1])).database, database)
        else:
            command = [sys.executable, "-c", "from flows.cli import main; main()", "demo"]
            subprocess.run([*command, "--workspace", folder, "--out", f"{folder}/out"], check=True)
        run = read_run(database, find_run(database, "demo"))
        as_planned = measure(database, run, searches=True)
        return measure(database, with_large_front(run), searches=False) and as_planned


if __name__ == "__main__":
    sys.exit(not main())
