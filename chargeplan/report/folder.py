"""A run's folder of outputs, of which summary.json is the last to be written."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from filelock import FileLock

from chargeplan.common.atomic import replacing
from chargeplan.config.pipeline import Config
from chargeplan.methods import STUDY_METHODS
from chargeplan.report.language import council_language

# The page has this in place of its run's date and id until it is written. Text from users cannot
# imitate it, since that is escaped.
STAMP = "<!--stamp-->"
# What an earlier run may have left that this one does not write.
_PLAN_FILES = ("build_list.csv", "districts.csv", "plan/*.csv")


@dataclass(frozen=True)
class Summary:
    """The content of summary.json."""

    run_id: str
    name: str
    snapshot_id: str
    out: str
    headline: str
    chosen: dict[str, Any]
    today: dict[str, float | None]
    counts: dict[str, int]
    studies: dict[str, dict[str, Any]]
    tasks: dict[str, int]
    timings_s: dict[str, float]
    warnings: tuple[str, ...]
    plan: dict[str, Any] | None = None


@contextmanager
def writing(out: Path, last: str) -> Iterator[None]:
    """Take turns with other runs. The file `last` goes first and is to come back last, so that it
    marks a folder whose files are all of one run."""
    out.mkdir(parents=True, exist_ok=True)
    with FileLock(out / ".lock"):
        (out / last).unlink(missing_ok=True)
        for leftover in (*out.glob(".partial-*"), *out.glob("*/.partial-*")):
            leftover.unlink()
        yield


def run_in(out: Path) -> str | None:
    """The id of the run whose outputs the folder holds."""
    try:
        return str(json.loads((out / "summary.json").read_bytes())["run_id"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def stamped(page: str, config: Config, run_id: str, started_at: datetime) -> str:
    """The page with the date and the run that it belongs to."""
    say = council_language(config)
    return page.replace(STAMP, say("{date} · run {run}", date=say.date(started_at), run=run_id), 1)


def write_folder(summary: Summary, page: str, exports: Mapping[str, bytes]) -> None:
    """Replace an earlier run's files by this one's. `exports` has each file by its path."""
    out = Path(summary.out)
    files = {
        **exports,
        "report.html": page.encode(),
        "summary.json": json.dumps(asdict(summary), indent=2).encode(),
    }
    with writing(out, "summary.json"):
        for pattern in (*_PLAN_FILES, *(f"studies/{method}-*.csv" for method in STUDY_METHODS)):
            for earlier in out.glob(pattern):
                earlier.unlink()
        for path, content in files.items():
            with replacing(out / path) as draft:
                draft.write_bytes(content)
