"""The `explore` command: the decision page on a stored run. It does not start Prefect."""

import os
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chargeplan.errors import InputError
from flows.cli import console
from flows.cli.options import Folder, RunName
from warehouse.workspace import DEFAULT_WORKSPACE, Workspace, results_folder

if TYPE_CHECKING:
    from flows.service.dialogues import StoredDialogue

# Somebody is waiting at the page, so a stranger's hold on the warehouse is reported soon.
_LOCK_WAIT_S = 2.0


def explore(
    run: RunName = "latest",
    workspace: Folder = DEFAULT_WORKSPACE,
    out: Annotated[
        Path | None,
        typer.Option(help="Folder for an accepted plan's outputs.", show_default="the run's own"),
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The page's port; 0 for any.")] = 8765,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
    replay: Annotated[
        str | None,
        typer.Option(metavar="DIALOGUE", help="Open a stored dialogue, and go on from its end."),
    ] = None,
) -> None:
    """Steer a stored run's plan, step by step, on a local page."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    console.err.print("Opening the run...")
    with suppress(KeyboardInterrupt):
        from flows.service.explore_server import listen
        from warehouse.database import patience
        from warehouse.history import out_folder

        path = Workspace(workspace).database.resolve()
        with patience(_LOCK_WAIT_S), listen(port) as listener:
            stored = _open(path, run, replay)
            begun = stored.dialogue.run
            out = results_folder(begun.config.name, out or out_folder(path, begun.run_id))
            _serve(stored, out, listener, not no_browser)


def _open(database: Path, run: str, replay: str | None) -> "StoredDialogue":
    from chargeplan.common.text import counted
    from flows.service import dialogues
    from warehouse.dialogues import find_dialogue
    from warehouse.history import find_run

    run_id = find_run(database, run)
    if replay is None:
        return dialogues.StoredDialogue(database, dialogues.begin_dialogue(database, run_id))
    earlier = find_dialogue(database, replay)
    console.err.print(f"Replaying dialogue {earlier}...")
    dialogue = dialogues.replay_dialogue(database, earlier)
    if run not in ("latest", dialogue.run.config.name) and run_id != dialogue.run.run_id:
        raise InputError(
            f"Dialogue {earlier} began from run {dialogue.run.run_id}, not {run_id}. Leave out RUN."
        )
    console.out.print(
        f"Replayed {counted(len(dialogue.steps), 'step')}, each to the same plan as before, "
        f"ending at plan {dialogue.state.beam.middle}."
    )
    return dialogues.StoredDialogue(database, dialogue, earlier)


def _serve(stored: "StoredDialogue", out: Path, listener: socket.socket, browse: bool) -> None:
    import webbrowser

    from flows.service.explore_server import HOST, Session, make_server

    server = make_server(Session(stored, out, console.out.print), listener)
    run, url = stored.dialogue.run, f"http://{HOST}:{listener.getsockname()[1]}/"
    warming = _in_background(stored.dialogue.warm)
    with suppress(KeyboardInterrupt):
        console.out.print(f"Exploring {run.config.display_name}, run {run.run_id}, at {url}")
        console.out.print("Press Ctrl+C to stop.")
        if browse:
            _in_background(lambda: webbrowser.open(url))
        server.run([listener])
    if stored.is_stored:
        console.out.print(f"To go on later: chargeplan explore --replay {stored.dialogue_id}")
    if warming.is_alive():
        # Compiling cannot be interrupted and has nothing to save, and Python would wait for it.
        sys.stdout.flush()
        os._exit(0)


def _in_background(work: Callable[[], object]) -> threading.Thread:
    def quietly() -> None:
        with suppress(Exception):  # the step that needs this work will meet the error and say so
            work()

    thread = threading.Thread(target=quietly, daemon=True)
    thread.start()
    return thread
