"""A small generated town, and the real command run on it."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import psutil

from chargeplan.demo import generate_city
from chargeplan.demo.config import demo_yaml

T = TypeVar("T")
BIN = Path(sys.executable).parent


def generate_town(folder: Path) -> Path:
    """The demo city at a twentieth of its size, with its pipeline.yaml."""
    generate_city(folder, scale=0.05)
    text = demo_yaml().replace("new_stations: 73", "new_stations: 8").replace("155549", "3000")
    (folder / "pipeline.yaml").write_text(text, encoding="utf-8")
    return folder


def wait_for(found: Callable[[], T], what: str, seconds: float = 400, pause_s: float = 0.05) -> T:
    deadline = time.monotonic() + seconds
    while not (result := found()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(pause_s)
    return result


def end(process: subprocess.Popen[Any]) -> None:
    """Kill a process that we started, with all that it started."""
    if process.poll() is None:
        for member in psutil.Process(process.pid).children(recursive=True):
            member.kill()
        process.kill()
    process.wait()


class Town:
    """A copy of the town's files with a workspace and a results folder of its own."""

    def __init__(self, folder: Path, files: Path, api_url: str | None = None) -> None:
        self.folder, self.inputs = folder, Path(shutil.copytree(files, folder / "inputs"))
        self.config = self.inputs / "pipeline.yaml"
        self.workspace, self.out = folder / "workspace", folder / "out"
        self.database = self.workspace / "warehouse.duckdb"
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
        self.environment |= {"PREFECT_API_URL": api_url} if api_url else {}

    def start(self, command: str, *words: object, **streams: Any) -> subprocess.Popen[str]:
        line = [BIN / "chargeplan", command, *words, "--workspace", self.workspace]
        if command in ("run", "refresh", "sweep", "serve"):
            line += [self.config, "--out", self.out]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        return subprocess.Popen(list(map(str, line)), text=True, env=self.environment, **pipes)

    def result(self, command: str, *words: object) -> Any:
        return finished(self.start(command, *words, "--json"))

    def open_a_station(self, name: str, north_deg: float = 0.009) -> None:
        """Add a row to the register, north of its first."""
        register = self.inputs / "chargers.csv"
        header, first, *_ = (line.split(",") for line in register.read_text("utf-8").splitlines())
        row = dict(zip(header, first, strict=True))
        row |= {"name": name, "lat": f"{float(row['lat']) + north_deg:.6f}"}
        with register.open("a", encoding="utf-8") as file:
            file.write(",".join(row[column] for column in header) + "\n")

    @contextmanager
    def served(self, *words: object) -> Iterator[str]:
        """Run `chargeplan serve`, yield its address, and see that it stops cleanly."""
        log, marker = self.folder / "serve.log", self.workspace / "prefect" / "served"
        with log.open("w") as file:
            process = self.start("serve", "--port", 0, *words, stdout=file, stderr=file)
        try:
            wait_for(lambda: marker.exists() or process.poll() is not None, "serve")
            assert marker.exists(), log.read_text()
            yield marker.read_text().split()[1]
            family = psutil.Process(process.pid).children(recursive=True)
            process.terminate()
            assert process.wait(120) == 0 and "Traceback" not in log.read_text(), log.read_text()
            assert not psutil.wait_procs(family, 10)[1] and not marker.exists()
        finally:
            end(process)


def finished(process: subprocess.Popen[str]) -> Any:
    """The JSON that a command prints, once it has ended well."""
    out, err = process.communicate(timeout=3600)
    assert process.returncode == 0 and "Traceback" not in err, err
    return json.loads(out)
