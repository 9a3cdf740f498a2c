"""How the files in this folder were made. It runs on the code of release 0.1.0, not on today's.

    git worktree add ../release 9a1c095 && cd ../release
    PYTHONPATH=. python ../chargeplan/tests/released/record.py WORK_FOLDER

Never run it again to make a test pass. A later release adds files of its own.
"""

import json
import lzma
import re
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import surface
from flows.explore_server import Session, make_app
from starlette.testclient import TestClient

from benchmarks.trials.town import generate_town
from chargeplan.config import Config
from flows.cli import app
from warehouse import dialogues
from warehouse.database import transaction
from warehouse.history import read_records
from warehouse.stored_runs import read_run

DOCUMENTED = """
    chargeplan.errors.ChargeplanError chargeplan.errors.InputError chargeplan.errors.SolverError
    chargeplan.errors.InfeasibleError chargeplan.geometry.centres
    chargeplan.siting.alternatives.minimised chargeplan.siting.candidates.select_candidates
    chargeplan.siting.coverage.build_coverage chargeplan.siting.coverage.CoverageModel
    chargeplan.siting.scoring.score_plans chargeplan.sources.ingest.read_city
    chargeplan.network.walking.walking_distances chargeplan.network.walking.walking_reach
    chargeplan.location.scenario.run_scenario chargeplan.placement.scenario.run_scenario
    chargeplan.sizing.scenario.run_scenario chargeplan.location.scenario.run_scenario>return
    chargeplan.explore.open_dialogue>run chargeplan.explore.steps.Mark
    chargeplan.explore.steps.Search
    flows.plan.plan flows.refresh.refresh flows.sweep.sweep flows.reproduce.reproduce
    flows.plan.plan>return flows.refresh.refresh>return flows.sweep.sweep>return
    flows.reproduce.reproduce>return
"""
# Types that are not exported, of which only the attributes that the docs show are kept.
SHOWN = {
    "chargeplan.siting.candidates.select_candidates>return": ["sites"],
    "chargeplan.siting.coverage.CoverageModel": ["criteria", "sites"],
    "chargeplan.explore.Dialogue>state": ["beam"],
}
MAYOR = """name,lon,lat
Town hall,18.90026,55.90000
Market,18.90826,55.90300
Station,18.89426,55.89500
"""
COMMAND = [sys.executable, "-c", "from flows.cli import main; main()"]
ROUTES = ["/", "/report", "/api/city", "/api/state", "/api/plan?id=1"]


def plan_the_town(work):
    config = generate_town(work / "town") / "pipeline.yaml"
    text = config.read_text().replace("alternatives: 3000", "alternatives: 300")
    config.write_text(text.replace("# proposals:", "proposals:"))
    config.with_name("mayor.csv").write_text(MAYOR)
    common = [config, "--workspace", work / "ws", "--out"]
    subprocess.run([*COMMAND, "run", *common, work / "out/run"], check=True)
    vary = ["--only", "siting", "--vary", "siting.new_stations=6,7"]
    subprocess.run([*COMMAND, "sweep", *common, work / "out/sweep", *vary], check=True)


def explore(database, run_id, out):
    """An accepted plan, and then steps whose plans no run holds."""
    stored = dialogues.StoredDialogue(database, dialogues.begin_dialogue(database, run_id))
    client = TestClient(make_app(Session(stored, out, print), 80), "http://localhost")
    choice = stored.dialogue.run.siting
    free = choice.chosen.loc[~choice.chosen["mandatory"], "site_id"].tolist()
    for step in (
        {"kind": "prefer", "criteria": {"C2.1": {"aspiration": 20000, "veto": "60%"}}},
        {"kind": "forbid", "site": free[0]},
        {"kind": "pin", "site": free[1]},
        {"kind": "search", "stations": 9},
        {"kind": "accept"},
        *[{"kind": "back"}] * 3,
        {"kind": "enter", "study": "proposal:mayor"},
        {"kind": "search", "stations": 5},
    ):
        answer = client.post("/api/step", json=step)
        assert answer.status_code == 200, answer.json()["message"]
    routes = {}
    for route in [*ROUTES, "/api/plan?study=sizing:target-80"]:
        found = client.get(route).raise_for_status()
        routes[route] = surface.describe_json(found.json()) if "api" in route else {}
    return routes, answer.json()["state"]["current"]


def expected_run(database, record, out):
    folders = ["--workspace", database.parent, "--out", out]
    subprocess.run([*COMMAND, "report", record.run_id, *folders], check=True)
    summary = json.loads((out / "summary.json").read_bytes())
    beam = read_run(database, record.run_id).siting.beam
    return {
        "listed": {key: item for key, item in vars(record).items() if key != "settings"},
        "summary": {key: summary[key] for key in ("chosen", "today", "counts", "studies")},
        "files": {
            name: (out / name).read_text("utf-8-sig") for name in ("stations.csv", "plans.csv")
        },
        "neighbourhood": beam.neighbourhood.tolist(),
        "characteristic": dict(beam.characteristic),
    }


def pack(database, work, target):
    """A copy without the folder's path, in a fresh file so that no free block keeps it."""
    edited, fresh = shutil.copy(database, work / "edited.duckdb"), work / "fresh.duckdb"
    fresh.unlink(missing_ok=True)
    with transaction(edited) as connection:
        paths = "settings = replace(settings, $1, ''), details = replace(details, $1, '')"
        connection.execute(f"UPDATE runs SET {paths}", [f"{work}/"])
    with duckdb.connect(config={"geometry_minimum_shredding_size": -1}) as connection:
        connection.execute(f"ATTACH '{edited}' AS old")
        connection.execute(f"ATTACH '{fresh}' AS new (STORAGE_VERSION 'v1.5.0', BLOCK_SIZE 16384)")
        connection.execute("COPY FROM DATABASE old TO new")
    assert str(work.parent).encode() not in fresh.read_bytes()
    target.write_bytes(lzma.compress(fresh.read_bytes(), preset=9))


def main(work):
    if not (work / "ws").exists():
        plan_the_town(work)
    database = Path(shutil.copytree(work / "ws", work / "explored")) / "warehouse.duckdb"
    routes, end = explore(database, read_records(database)[0].run_id, work / "out/accepted")
    runs = [expected_run(database, r, work / "out" / r.run_id) for r in read_records(database)]
    names = [*surface.exported_names(), *DOCUMENTED.split()]
    with transaction(database) as connection:
        tables = surface.describe_tables(connection)
    described = {
        "names": {name: surface.describe_name(name) for name in names}
        | {name: {"attributes": shown} for name, shown in SHOWN.items()},
        "commands": surface.describe_commands(app),
        "keys": surface.describe_keys(Config),
        "steps": surface.describe_steps(),
        "routes": routes,
        "run": surface.describe_folder(work / "out/run"),
        "sweep": surface.describe_folder(work / "out/sweep"),
        "tables": tables,
    }
    assert all(described["names"].values())
    for name, content in (("surface", described), ("expected", {"runs": runs, "dialogue": end})):
        text = json.dumps(content, indent=1, ensure_ascii=False)
        # Each innermost list or object on one line.
        text = re.sub(r"[\[{]\n[^\[\]{}]*[\]}]", lambda m: re.sub(r"\n *", " ", m[0]), text)
        (surface.HERE / f"{name}.json").write_text(text + "\n", encoding="utf-8")
    pack(database, work, surface.HERE / "format_5.duckdb.xz")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
