"""Repeat a plan whose settings, files and code are those of an earlier run.

Working out each task's cache key means loading the result before it, and importing every solver.
So a finished run leaves a note of its keys, and its repetition needs neither.
"""

import json
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from chargeplan.common.run_ids import new_run_id
from chargeplan.errors import InputError
from chargeplan.report.folder import Summary
from chargeplan.sources.files import sha256
from flows.artifacts import publish
from flows.handing_over import Drawings, hand_over
from flows.request import Request
from tasks.define import Visit, uncached_task
from tasks.dispatch import is_cached, revisit
from tasks.steps import log, run_uncached, show_progress
from warehouse.repeats import copy_run, is_current
from warehouse.store import Store


def remember(
    request: Request,
    summary: Summary,
    *,
    trail: Sequence[Visit],
    lines: Sequence[str],
    drawings: Drawings,
    sources_id: str,
    sources: str,
    fetched: Mapping[str, str],
) -> None:
    """Leave the note, unless a file was changed while the run read it."""
    note = {
        "summary": asdict(summary),
        "trail": [asdict(visit) for visit in trail],
        "lines": lines,
        "drawings": asdict(drawings),
        "sources_id": sources_id,
        "sources": sources,
        "fetched": fetched,
    }
    with suppress(InputError):
        if request.current_key() == request.key:
            Store(request.workspace.results).put(request.key, json.dumps(note))


def repeat(request: Request, out: Path) -> Summary | None:
    """A new run with an earlier one's results; None if there is none, or a part of it is gone."""
    home, started_at, start = request.workspace, datetime.now(UTC), time.perf_counter()
    if not (stored := request.note()):
        return None
    note = json.loads(stored.load())
    earlier, trail = Summary(**note["summary"]), [Visit(**visit) for visit in note["trail"]]
    if not (
        all(_is_unchanged(Path(path), digest) for path, digest in note["fetched"].items())
        and is_current(home.database, earlier.run_id, note["sources_id"])
        and all(is_cached(home, visit.key) for visit in trail if visit.key)
    ):
        return None
    log(f"The settings, files and code are those of run {earlier.run_id}, which logged:")
    for line in note["lines"]:
        log(line)
    show_progress(store_run.name, 0, 1)
    publish(earlier.name, "sources", note["sources"])
    run_id = new_run_id(started_at)
    storing = partial(store_run, home.database, earlier.run_id, run_id, started_at, out)
    run_uncached(
        store_run, storing, revisit([visit for visit in trail if visit.name != store_run.name])
    )
    show_progress(store_run.name, 1, 1)
    seconds = round(time.perf_counter() - start, 3)
    summary = replace(
        earlier,
        run_id=run_id,
        out=str(out),
        tasks={"computed": 0, "cached": sum(earlier.tasks.values())},
        timings_s=dict.fromkeys(earlier.timings_s, 0.0) | {store_run.name: seconds},
        warnings=tuple(earlier.warnings),
    )
    hand_over(home, request.config, summary, started_at, Drawings(**note["drawings"]))
    return summary


@uncached_task
def store_run(database: Path, earlier: str, run_id: str, started_at: datetime, out: Path) -> None:
    copy_run(database, earlier, new_id=run_id, started_at=started_at, out=out)


def _is_unchanged(path: Path, digest: str) -> bool:
    return path.exists() and sha256(path) == digest
