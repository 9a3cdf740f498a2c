"""Ctrl+C, sent to real processes."""

import os
import signal
import subprocess
import sys

import duckdb
import pytest

from benchmarks.trials.town import Town, end
from flows.cli.interrupt import interruptible
from tasks.cluster import dask_runner

ENDLESS_TASK = """
import threading
from concurrent.futures import ThreadPoolExecutor
from flows.cli.interrupt import interruptible

with interruptible(), ThreadPoolExecutor() as pool:
    task = pool.submit(threading.Event().wait)
    print(flush=True)
    task.result()
"""


@pytest.fixture(autouse=True)
def children_hear_ctrl_c():
    """They would inherit the deafness of a test run in a shell's background."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_a_run_hands_in_its_records_before_its_server_stops(tmp_path, town_folder):
    town = Town(tmp_path, town_folder)
    town.workspace.mkdir()
    with duckdb.connect(town.database):  # holds the flow at one known point
        process = town.start("run")
        try:
            assert any("another program" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            said = process.communicate(timeout=300)[1]
        finally:
            end(process)
    assert process.returncode == 130 and "Stopping once" in said
    assert "Error" not in said and "Traceback" not in said


def test_an_interruption_stays_one_when_a_library_wraps_it():
    with pytest.raises(KeyboardInterrupt), interruptible():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt as cause:
            raise ValueError("cannot serialise") from cause
    with pytest.raises(ValueError, match="its own"), interruptible():
        raise ValueError("a fault of its own")


def test_a_local_dask_worker_outlives_ctrl_c():
    with dask_runner("local", 1) as runner:
        [pid] = runner.client.run(os.getpid).values()
        os.kill(pid, signal.SIGINT)
        assert runner.client.submit(os.getpid, pure=False).result(60) == pid


def test_a_second_ctrl_c_does_not_wait_for_a_task():
    line = [sys.executable, "-c", ENDLESS_TASK]
    with subprocess.Popen(line, stdout=-1, stderr=-1, text=True) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            assert "Ctrl+C again" in process.stderr.readline() and process.poll() is None
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            end(process)
