"""A run's summary.json."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from chargeplan.model.criteria import column_ids
from chargeplan.model.plan import Plan
from chargeplan.planning.run import Run
from chargeplan.report.folder import Summary
from chargeplan.report.words import headline


def summarise(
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
