"""Steps on the decision page of the demo city, timed as whole HTTP answers, storing included.

It times the demo's plan with chargers, and then a run of `--only siting`. To spare planning them
again, give a workspace whose latest run is either. It is not changed.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import requests

from benchmarks.common import verdict
from chargeplan.decision import light_beam_search, pareto_mask
from chargeplan.decision.alternatives import Alternatives, minimised
from chargeplan.decision.plan_list import PlanList
from chargeplan.explore import Dialogue, open_dialogue
from chargeplan.planning.run import Run
from chargeplan.scoring.plans import score_plans
from flows.service.dialogues import StoredDialogue
from flows.service.explore_server import HOST, Session, listen, make_server
from warehouse.history import find_run
from warehouse.stored_runs import read_run
from warehouse.workspace import Workspace

ROUNDS, PARETO_PLANS = 5, 70_000
REPLACING_S = 3.0
TARGETS_S = {"search": 5.0} | dict.fromkeys(("move", "prefer", "pin", "forbid", "back"), 0.3)


class Client:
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

    def meets(self, targets_s: Mapping[str, float]) -> bool:
        met = []
        for kind, times in self.times.items():
            wall, cpu = (statistics.median(column) for column in zip(*times, strict=True))
            claim = f"{kind}: median {wall:.2f} s ({cpu:.2f} CPU s), slowest {max(times)[0]:.2f} s"
            if target := targets_s.get(kind):
                met.append(verdict(f"{claim} (target {target:g})", wall < target))
            else:
                print(f"      {claim}")
        return all(met)


@contextmanager
def serving(database: Path, dialogue: Dialogue) -> Iterator[Client]:
    dialogue.warm()
    with listen(0) as listener:
        server = make_server(Session(StoredDialogue(database, dialogue), Path(), print), listener)
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield Client(f"http://{HOST}:{listener.getsockname()[1]}")
        finally:
            server.should_exit = True
            thread.join()


def measure_plan(database: Path, run: Run) -> bool:
    """`forbid` replaces one site of the plan, from its largest to its smallest."""
    assert run.plan is not None
    built, sites = run.plan.sites, run.choice.sites
    print(f"{run.plan.chargers:,} chargers at {len(built):,} of {len(sites):,} sites")
    free = built[~built["site_id"].isin(sites.loc[sites["mandatory"], "site_id"])]
    free = free.sort_values("chargers", ascending=False)["site_id"]
    unused = sites.loc[~sites["site_id"].isin(built["site_id"]), "site_id"]
    with serving(database, open_dialogue(run)) as client:
        for turn, place in enumerate(np.linspace(0, len(free) - 1, ROUNDS).astype(int)):
            client.tries(kind="forbid", site=free.iloc[place])
            client.tries(kind="pin", site=unused.iloc[turn])
            client.tries(kind="weigh", criterion=run.choice.criteria[turn].id, matters="more")
        client.tries(kind="search")
        client.tries(kind="improve")
    return client.meets({"forbid": REPLACING_S})


def with_large_front(run: Run) -> Run:
    """The run's draws alone, since optimised plans dominate most, and more until enough stay."""
    known, rng = run.choice.alternatives, np.random.default_rng(0)
    model, mandatory = open_dialogue(run).searcher.model, run.choice.sites["mandatory"].to_numpy()
    plans = known.plans.padded(np.flatnonzero(known.is_drawn))
    values = known.values[known.is_drawn]
    while (front := pareto_mask(minimised(known.criteria, values))).sum() < PARETO_PLANS:
        keys = rng.random((10_000, len(mandatory))) - mandatory
        more = np.sort(keys.argsort(axis=1)[:, : plans.shape[1]])
        plans, values = np.vstack([plans, more]), np.vstack([values, score_plans(model, more)])
    origins, costs = np.full(len(plans), "policy:P27"), np.full(len(plans), known.costs[0])
    drawn = Alternatives(known.criteria, PlanList.of([plans]), origins, values, front, costs)
    beam = light_beam_search(values, known.criteria, among=front)
    return replace(run, choice=replace(run.choice, alternatives=drawn, beam=beam))


def measure_sites(database: Path, run: Run, *, searches: bool) -> bool:
    dialogue = open_dialogue(run)
    state = dialogue.state
    print(f"{len(state.pool.front):,} plans, {state.pool.front.sum():,} of them Pareto-optimal")
    # From the rarest site of the plan to the commonest, whose loss brings most draws back.
    free = run.choice.sites.iloc[state.plan].query("not mandatory").sort_values("good_plan_share")
    free = free.iloc[np.linspace(0, len(free) - 1, ROUNDS).astype(int)]
    with serving(database, dialogue) as client:
        residents = run.choice.scores(state.beam.middle)["C2.1"] or 0
        for turn, site in enumerate(free["site_id"]):
            wish = {"aspiration": residents * (1.2 + turn / 10), "min": residents / 2}
            client.tries(kind="move", plan=int(state.beam.neighbourhood[turn]))
            client.tries(kind="prefer", criteria={"C2.1": wish})
            client.tries(kind="pin", site=site)
            client.tries(kind="forbid", site=site)
        for kind in ("search", "search", "search", "improve") if searches else ():
            client.tries(kind=kind)
        for scored in run.studies:
            if scored.study.label not in state.pool.studies:
                client.tries(kind="enter", study=scored.study.label)
    return client.meets(TARGETS_S)


def measure_latest(database: Path) -> bool:
    run = read_run(database, find_run(database))
    if run.plan:
        return measure_plan(database, run)
    as_planned = measure_sites(database, run, searches=True)
    return measure_sites(database, with_large_front(run), searches=False) and as_planned


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        database = Workspace(Path(folder)).database
        if len(sys.argv) > 1:
            shutil.copy(Workspace(Path(sys.argv[1])).database, database)
            return measure_latest(database)
        met = []
        for only in ([], ["--only", "siting"]):
            command = [sys.executable, "-c", "from flows.cli import main; main()", "demo", *only]
            subprocess.run([*command, "--workspace", folder, "--out", f"{folder}/out"], check=True)
            met.append(measure_latest(database))
        return all(met)


if __name__ == "__main__":
    sys.exit(not main())
