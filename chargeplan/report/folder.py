"""A run's folder of outputs, of which summary.json is the last to be written."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from chargeplan.common.atomic import replacing
from chargeplan.methods import STUDY_METHODS
from chargeplan.model.criteria import column_ids
from chargeplan.model.plan import Plan
from chargeplan.planning.run import Run
from chargeplan.report.words import headline, stamp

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


def stamped(run: Run, page: str) -> str:
    return page.replace(STAMP, stamp(run), 1)


def write_folder(
    run: Run,
    out: Path,
    page: str,
    exports: Mapping[str, bytes],
    tasks: Mapping[str, int],
    timings_s: Mapping[str, float],
) -> Summary:
    """Replace an earlier run's files by this one's. `exports` has each file by its path."""
    summary = _summary(run, out, tasks, timings_s)
    files = {
        **exports,
        "report.html": stamped(run, page).encode(),
        "summary.json": json.dumps(asdict(summary), indent=2).encode(),
    }
    with writing(out, "summary.json"):
        for pattern in (*_PLAN_FILES, *(f"studies/{method}-*.csv" for method in STUDY_METHODS)):
            for earlier in out.glob(pattern):
                earlier.unlink()
        for path, content in files.items():
            with replacing(out / path) as draft:
                draft.write_bytes(content)
    return summary


def _summary(
    run: Run, out: Path, tasks: Mapping[str, int], timings_s: Mapping[str, float]
) -> Summary:
    choice, middle = run.choice, run.choice.beam.middle
    scores = choice.scores(middle)
    if run.plan:  # its cost and the demand served stand under `plan`
        scores = {name: scores[name] for name in column_ids(choice.criteria)}
    counts = {
        "existing_stations": len(run.city["stations"]),
        "new_stations": len(choice.chosen),
        "car_parks": len(choice.candidates.car_parks),
        "candidates": len(choice.candidates.sites),
        "alternatives": len(choice.alternatives.plans),
        "pareto": int(choice.alternatives.is_pareto.sum()),
    }
    studies = {
        scored.study.label: {
            "headline": scored.study.headline,
            "new_stations": len(scored.study.stations),
            "cost": scored.cost,
            "criteria": dict(scored.scores),
            "figures": dict(scored.study.figures),
        }
        for scored in run.studies
    }
    return Summary(
        run_id=run.run_id,
        name=run.config.name,
        snapshot_id=run.snapshot_id,
        out=str(out),
        headline=headline(run),
        chosen={"id": middle, "origin": choice.origin, "criteria": scores},
        today=choice.today,
        counts=counts,
        studies=json.loads(json.dumps(studies), parse_constant=lambda _: None),  # JSON has no NaN
        tasks=dict(tasks),
        timings_s={step: round(seconds, 3) for step, seconds in timings_s.items()},
        warnings=run.warnings,
        plan=_plan_summary(run.plan) if run.plan else None,
    )


def _plan_summary(plan: Plan) -> dict[str, Any]:
    columns = ["year", "cars", "demand_kwh", "served", "cost", "new_stations", "chargers"]
    return {
        "cost": plan.cost,
        "new_stations": plan.new_stations,
        "chargers": plan.chargers,
        "years": plan.years[columns].to_dict("records"),
        "figures": dict(plan.figures),
    }
