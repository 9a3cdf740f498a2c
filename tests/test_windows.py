"""What Windows does differently, simulated. Nothing here has run on Windows itself."""

import errno
import os
import subprocess
import tempfile
from pathlib import Path

import osmium
import pytest

from chargeplan.common import atomic, windows
from chargeplan.common.atomic import replacing
from chargeplan.config import Config
from chargeplan.sources import osm_file
from chargeplan.sources.fetch import localise
from flows.cli import commands
from flows.service.server import Server
from tests.loopback import serving
from warehouse.workspace import Workspace

BOUNDS = (14, 51, 16, 53)


@pytest.fixture
def car_park(tmp_path):
    with osmium.SimpleWriter(str(tmp_path / "city.osm.pbf")) as writer:
        writer.add(osmium.osm.mutable.Node(id=1, location=(15, 52), tags={"amenity": "parking"}))
    return tmp_path / "city.osm.pbf"


def test_osmium_never_gets_a_path_with_a_polish_letter(tmp_path, car_park, monkeypatch):
    def narrow(opener):
        def open_path(path, *more, **options):
            if isinstance(path, str | Path) and not str(path).isascii():
                raise RuntimeError(f"Open failed for '{path}'")
            return opener(path, *more, **options)

        return open_path

    home = tmp_path / "Michał"
    home.mkdir()
    with serving(tmp_path) as server:
        monkeypatch.setattr(windows, "IS_WINDOWS", True)
        monkeypatch.setattr(tempfile, "tempdir", str(home))
        monkeypatch.setenv("PUBLIC", str(tmp_path))
        monkeypatch.setattr(osm_file, "_IN_MEMORY_BYTES", 0)
        monkeypatch.setattr(osmium, "SimpleWriter", narrow(osmium.SimpleWriter))
        monkeypatch.setattr(osmium.index, "create_map", narrow(osmium.index.create_map))
        config = Config(name="t", area={"bbox": (15, 52, 15.01, 52.01)}, services=server.services)
        fetched = Path(localise(config, home).sources.osm.path)
    monkeypatch.setattr(osmium.io, "File", narrow(osmium.io.File))
    assert len(osm_file.read_objects(fetched, {"amenity": []}, BOUNDS).objects) == 1


def test_a_mapped_file_that_cannot_be_truncated_does_no_harm(car_park, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(osm_file, "_IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(os, "truncate", refuse)
    assert len(osm_file.read_objects(car_park, {"amenity": []}, BOUNDS).objects) == 1


@pytest.fixture
def held(tmp_path, monkeypatch):
    """A file that cannot be replaced for as many tries as its list has entries."""
    path, refusals, replace = tmp_path / "plan.xlsx", [], Path.replace

    def replace_unless_held(source, target):
        if refusals and refusals.pop():
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        return replace(source, target)

    def write():
        with replacing(path) as draft:
            draft.write_text("new")

    path.write_text("old")
    monkeypatch.setattr(Path, "replace", replace_unless_held)
    monkeypatch.setattr(atomic, "_WAITS_S", [0] * len(atomic._WAITS_S))
    return path, refusals, write


def test_a_file_held_for_a_moment_is_replaced(held):
    path, refusals, write = held
    refusals += [True] * 3
    write()
    assert path.read_text() == "new"


def test_a_file_open_in_excel_is_named_with_the_remedy(held, monkeypatch, capsys):
    path, refusals, write = held
    refusals += [True] * 100
    monkeypatch.setattr(commands, "app", write)
    with pytest.raises(SystemExit, match="2"):
        commands.run_command()
    message = capsys.readouterr().err
    assert f"{path}: Access is denied" in message and "open in Excel" in message
    assert list(path.parent.glob("*.xlsx")) == [path] and path.read_text() == "old"


def test_the_server_is_kept_from_ctrl_c_by_a_process_group(tmp_path, monkeypatch):
    workspace, started = Workspace(tmp_path), {}
    workspace.prefect_home.mkdir()
    monkeypatch.setattr(windows, "IS_WINDOWS", True)
    monkeypatch.setattr(subprocess, "Popen", lambda line, **options: started.update(options))
    Server(workspace, "127.0.0.1", 0, with_ui=False)
    assert started["creationflags"] == 0x200
