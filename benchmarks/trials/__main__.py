"""The long trials: `python -m benchmarks.trials [NAME]...`, with the names in `main`."""

import shutil
import sys
import tempfile
from pathlib import Path

import requests

from benchmarks.common import SHARED_DATA, verdict
from benchmarks.trials import cluster, kills, service, startup, tiles
from benchmarks.trials.town import Town, generate_town
from chargeplan.demo.config import prepare_demo

# The trials are of the service, so each plan is a small one.
SITING = ("--only", "siting", "--set", "siting.policies=[P4, P9, P27]")
SITING += ("--set", "siting.optimise={plans: 12, effort: 0.03}")


def service_trial(folder: Path, files: Path) -> bool:
    town = Town(folder, files)
    town.result("refresh")
    town.open_a_station("Opened today")
    with town.served(*service.EVERY_MINUTE) as url:
        print("scheduled:", service.scheduled_refresh_reports(url, "Opened today"))
        print("from the UI:", service.plan_from_the_ui(url, str(shutil.which("chromium")), 5))
        print("misspelt:", service.misspelt_parameter_fails(url, new_station=5))
        service.two_runs_and_a_shell(town, *SITING)
    service.two_runs_and_a_shell(town, *SITING)
    return verdict("schedule, UI, and two runs beside a shell, with and without `serve`", True)


def sweep_trial(folder: Path, files: Path) -> bool:
    same = True
    with Town(folder / "server", files).served() as url:
        for size in (10, 100):
            towns = [Town(folder / f"{size}-{n}", files, f"{url}/api") for n in range(2)]
            words = [*cluster.grid(size), *SITING]
            threads = towns[0].result("sweep", *words)
            dask = cluster.sweep_on_dask(towns[1], words, kill_after=size // 2)
            same &= verdict(
                f"{size} scenarios: {threads['seconds'] / size:.1f} s each on threads, "
                f"{dask['seconds'] / size:.1f} s on Dask with a worker killed midway; identical",
                cluster.table(towns[0]).equals(cluster.table(towns[1])),
            )
    return same


def compose_trial(folder: Path, files: Path) -> bool:
    """What compose.yaml starts, on loopback: `serve` with a password, and Dask workers."""
    town = Town(folder, files)
    town.environment["CHARGEPLAN_PASSWORD"] = "open:sesame"
    with (
        cluster.cluster(folder) as (address, _),
        town.served("--set", f"execution.dask={address}") as url,
    ):
        codes = [
            requests.post(f"{url}/api/flows/filter", auth=auth, timeout=60).status_code
            for auth in (None, ("open", "wrong"), ("open", "sesame"))
        ]
        summary = town.result("run", "--set", f"execution.dask={address}")
    claim = f"with a password the API answers {codes}, and a whole plan runs on the workers"
    return verdict(claim, codes == [401, 401, 200] and len(summary["studies"]) == 5)


def kills_trial(folder: Path, files: Path) -> bool:
    town, hits, seed = Town(folder, files), 0, 0
    while hits < 20:
        commands = (kills.COMMANDS * 7)[: 20 - hits]
        hits += kills.kill_and_recover(town, commands, *SITING, seed=(seed := seed + 1))
    return verdict(f"{hits} kills: nothing lost or half written, and each next run succeeded", True)


def cached_trial(folder: Path, _: Path) -> bool:
    town = Town(folder, prepare_demo(folder / "demo").parent)
    return all([startup.bad_setting(town), startup.first_line(town), startup.cached_run(town)])


def tiles_trial(folder: Path, files: Path) -> bool:
    """On Las Palmas if the shared data is there, and else on the generated town."""
    city = SHARED_DATA / "cities" / "las_palmas"
    return tiles.same_layers_from_tiles(
        (city if city.is_dir() else files) / "pipeline.yaml", folder
    )


def main() -> bool:
    trials = {
        "service": service_trial,
        "sweep": sweep_trial,
        "compose": compose_trial,
        "kills": kills_trial,
        "cached": cached_trial,
        "tiles": tiles_trial,
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = generate_town(folder / "town")
        results = [trials[wanted](folder / wanted, files) for wanted in sys.argv[1:] or trials]
    return all(results)


if __name__ == "__main__":
    sys.exit(not main())
