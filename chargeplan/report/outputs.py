"""A run's folder: exports, the report, and last of all summary.json."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from chargeplan.atomic import replacing
from chargeplan.report.exports import write_exports
from chargeplan.report.page import write_report
from chargeplan.report.picture import draw_picture
from chargeplan.report.scene import plan_scene
from chargeplan.report.sections import Section, by_method, data_url, render_section
from chargeplan.report.words import headline
from chargeplan.run import Run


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


@contextmanager
def writing(out: Path, last: str) -> Iterator[None]:
    """Take turns with other runs. The file `last` goes first and is to come back last, so that it
    marks a folder whose files are all of one run."""
    out.mkdir(parents=True, exist_ok=True)
    with FileLock(out / ".lock"):
        (out / last).unlink(missing_ok=True)
        for leftover in (*out.glob(".partial-*"), *out.glob("studies/.partial-*")):
            leftover.unlink()
        yield


def write_outputs(run: Run, out: Path, sections: Sequence[Section] | None = None) -> Summary:
    """Write everything for a run that is at hand, such as one read from the warehouse."""
    if sections is None:
        grouped = by_method(scored.study for scored in run.studies).values()
        sections = [render_section(run.city, studies, run.config.credit) for studies in grouped]
    with writing(out, "summary.json"):
        write_exports(run, out)
        scene = plan_scene(run)
        write_report(run, scene, data_url(draw_picture(scene)), sections, out / "report.html")
        return write_summary(run, out, {"computed": 0, "cached": 0}, {})


def write_summary(
    run: Run, out: Path, tasks: Mapping[str, int], timings_s: Mapping[str, float]
) -> Summary:
    siting, middle = run.siting, run.siting.beam.middle
    counts = {
        "existing_stations": len(run.city["stations"]),
        "new_stations": len(siting.chosen),
        "car_parks": len(siting.candidates.car_parks),
        "candidates": len(siting.candidates.sites),
        "alternatives": len(siting.alternatives.plans),
        "pareto": int(siting.alternatives.is_pareto.sum()),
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
    summary = Summary(
        run_id=run.run_id,
        name=run.config.name,
        snapshot_id=run.snapshot_id,
        out=str(out),
        headline=headline(run),
        chosen={"id": middle, "origin": siting.origin, "criteria": siting.scores(middle)},
        today=siting.today,
        counts=counts,
        studies=json.loads(json.dumps(studies), parse_constant=lambda _: None),  # JSON has no NaN
        tasks=dict(tasks),
        timings_s={step: round(seconds, 3) for step, seconds in timings_s.items()},
        warnings=run.warnings,
    )
    with replacing(out / "summary.json") as draft:
        draft.write_text(json.dumps(asdict(summary), indent=2), encoding="utf-8")
    return summary
