"""Small third-party inputs, each after a real file that was once misread."""

import csv
import json
import shlex
import shutil

import pytest
import typer
from typer.testing import CliRunner

from chargeplan.errors import InputError
from chargeplan.sources.inspection.file import inspect_file
from flows.cli.inspect import inspect


def inspected(path, arguments):
    app = typer.Typer()
    app.command()(inspect)
    try:
        result = CliRunner().invoke(
            app, [str(path), "--json", *shlex.split(arguments)], catch_exceptions=False
        )
    except InputError as error:
        return {"error": str(error)}
    return json.loads(result.stdout)


def holds(found, expected):
    if expected.startswith("contains:"):
        return expected.removeprefix("contains:") in str(found)
    if expected == "present":
        return bool(found)
    return found == pytest.approx(float(expected))


def test_every_known_fault_gives_its_right_value(shared_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with (shared_data / "faults" / "expected.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    reports = [inspected(shared_data / "faults" / row["file"], row["args"]) for row in rows]
    missed = {
        row["file"]: report.get(row["key"], report)
        for row, report in zip(rows, reports, strict=True)
        if not holds(report.get(row["key"]), row["value"])
    }
    assert rows and not missed


def test_reading_gml_writes_nothing_beside_it(shared_data, tmp_path):
    shutil.copy(shared_data / "faults" / "gml_leaves_gfs.gml", tmp_path / "a.gml")
    assert inspect_file(tmp_path / "a.gml").figures["people"] == 40
    assert [path.name for path in tmp_path.iterdir()] == ["a.gml"]
