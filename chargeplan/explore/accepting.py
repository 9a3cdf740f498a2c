"""The run that results when a planner accepts the middle point."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from chargeplan.common.text import counted
from chargeplan.decision import light_beam_search
from chargeplan.decision.alternatives import Alternatives
from chargeplan.explore.dialogue import Dialogue
from chargeplan.explore.plan_steps import known_in, marks_of
from chargeplan.explore.state import Pool
from chargeplan.planning.choice import Optimum
from chargeplan.planning.run import Run
from chargeplan.planning.worth import good_plan_shares, order_of_building, stations_to_order

_PINNED, _FORBIDDEN = "The planner asked for a station at: ", "The planner ruled out: "
_RESIZED = "The planner chose a plan of another size: "


def accepted_run(dialogue: Dialogue, run_id: str, started_at: datetime, dialogue_id: str) -> Run:
    """The dialogue's run, with the final preferences, the plans found and the plan accepted."""
    run, state = dialogue.run, dialogue.state
    pool, middle, config = state.pool, state.beam.middle, run.config
    alternatives, beam, plan, admitted = pool.alternatives, state.beam, None, None
    if dialogue.planner:
        found, plan = dialogue.planner.finish(known_in(state), beam, state.decision, marks_of(pool))
        alternatives, admitted = found.alternatives, found.admitted
        resized = pool.stations is not None
    else:
        # Among all Pareto plans, since a run knows no pins.
        values, criteria, front = alternatives.values, alternatives.criteria, alternatives.is_pareto
        beam = light_beam_search(values, criteria, state.decision, front, centre=middle)
        resized = bool(alternatives.is_drawn.any()) and not _has_drawn_size(alternatives, middle)
    notes = [n for n in run.choice.notes if not n.startswith((_PINNED, _FORBIDDEN, _RESIZED))]
    if resized:
        notes.append(f"{_RESIZED}{counted(len(state.plan), 'new station')}.")
    shares = good_plan_shares(alternatives, len(pool.sites), config.seed, among=admitted)
    stations = stations_to_order(pool.sites, state.plan.astype(np.int64), plan)
    choice = replace(
        run.choice,
        sites=pool.sites.assign(good_plan_share=shares),
        alternatives=alternatives,
        beam=beam,
        optimum=run.choice.optimum if plan else _optimum(run.choice.optimum, alternatives, middle),
        build_order=order_of_building(
            run.city, stations, alternatives.coverage_criteria, config.siting.zone_shares
        ),
        notes=(*notes, *_notes(pool)),
    )
    return replace(
        run,
        run_id=run_id,
        started_at=started_at,
        config=config.model_copy(update={"decision": state.decision}),
        choice=choice,
        dialogue_id=dialogue_id,
        plan=plan,
    )


def _has_drawn_size(alternatives: Alternatives, plan: int) -> bool:
    sizes = alternatives.plans.sizes
    return sizes[plan] in sizes[alternatives.is_drawn]


def _optimum(optimum: Optimum, alternatives: Alternatives, plan: int) -> Optimum:
    """Best values and bounds hold only for plans of candidates, of the sizes that were drawn."""
    if not (alternatives.is_from_siting(plan) and _has_drawn_size(alternatives, plan)):
        return replace(optimum, best={}, bound={})
    best = {
        str(c.id): (max if c.maximised else min)(optimum.best[c.id], float(value))
        for c, value in zip(alternatives.criteria, alternatives.values[plan], strict=True)
        if c.id in optimum.best
    }
    return replace(optimum, best=best)


def _notes(pool: Pool) -> list[str]:
    def listed(sites: tuple[int, ...]) -> str:
        rows = pool.sites.iloc[list(sites)].itertuples()
        return "; ".join(f"{site.name} ({site.site_id})" for site in rows)

    marked = ((_PINNED, pool.pinned), (_FORBIDDEN, pool.forbidden))
    return [f"{opening}{listed(sites)}." for opening, sites in marked if sites]
