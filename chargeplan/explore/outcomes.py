"""Where a step led, in a form that can be stored and brought back without a search."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

import numpy as np
from pandas import DataFrame, Index
from pydantic import BaseModel

from chargeplan.config.decision import DecisionSettings
from chargeplan.decision.alternatives import OPTIMISED
from chargeplan.errors import InputError
from chargeplan.explore.dialogue import Dialogue
from chargeplan.explore.fronts import refiltered, unfiltered
from chargeplan.explore.state import Pool, settle
from chargeplan.explore.steps import Enter, Prefer, Step
from chargeplan.explore.studies import find_study, with_study
from chargeplan.model.criteria import COST

_EQUIPMENT = ["year", "site_no", "technology", "chargers"]


class StoredPlan(BaseModel):
    """`chargers` has the year, site id, technology and number of each, if the plan has any."""

    number: int
    site_ids: list[str]
    origin: str
    values: dict[str, float]
    cost: float
    chargers: list[tuple[int, str, str, int]] | None = None


class Outcome(BaseModel):
    """The plans that a step added, and the state that it ended in."""

    found: list[StoredPlan]
    current: StoredPlan
    moved: bool
    decision: DecisionSettings
    pinned: list[str]
    forbidden: list[str]
    action: str
    result: str
    admitted: list[int] | None = None
    stations: int | None = None


def outcome_of(dialogue: Dialogue) -> Outcome:
    """That of the latest step in force."""
    before, state = dialogue.trail[-2:]
    pool = state.pool
    added = range(len(before.pool.alternatives.plans), len(pool.alternatives.plans))
    return Outcome(
        found=[_stored(pool, plan) for plan in added],
        current=_stored(pool, state.beam.middle),
        moved=state.moved,
        decision=state.decision,
        pinned=pool.ids(pool.pinned),
        forbidden=pool.ids(pool.forbidden),
        action=state.action,
        result=state.outcome,
        admitted=None if pool.admitted is None else np.flatnonzero(pool.admitted).tolist(),
        stations=pool.stations,
    )


def restore(dialogue: Dialogue, step: Step, outcome: Outcome) -> Dialogue:
    """The dialogue after a step that once had this outcome."""
    pool = dialogue.state.pool
    if isinstance(step, Enter) and not pool.has_chargers:
        pool = with_study(pool, dialogue.run, find_study(dialogue.run, step.study))
    pool = _with_plans(pool.marked(outcome.pinned, outcome.forbidden), outcome.found)
    pool, plan = _with_plan(pool, outcome.current)
    if outcome.admitted is not None:
        admitted = np.isin(np.arange(len(pool.alternatives.plans)), outcome.admitted)
        pool = replace(pool, admitted=admitted, stations=outcome.stations)
    state = settle(pool, outcome.decision, plan)
    state = replace(state, moved=outcome.moved, action=outcome.action, outcome=outcome.result)
    return dialogue.with_state(step, state)


def restore_plan(
    dialogue: Dialogue,
    step: Step,
    *,
    number: int,
    site_ids: list[str],
    values: dict[str, float],
    pinned: list[str],
    forbidden: list[str],
    description: str,
) -> Dialogue:
    """The dialogue after a step of which only the plan that it ended at was stored.

    The step is taken again, for the other plans that it found. If it now fails or ends elsewhere,
    the stored plan is put in its place, perhaps under another number.
    """
    with suppress(InputError):
        again = dialogue.after(step)
        if again.state.pool.ids(again.state.plan) == site_ids:
            return again
    state = dialogue.state
    cost = values.get(COST.id, float(state.pool.alternatives.costs[state.beam.middle]))
    decision = state.decision
    if isinstance(step, Prefer | Enter):
        decision = step.applied_to(decision)
    outcome = Outcome(
        found=[],
        current=StoredPlan(
            number=number, site_ids=site_ids, origin=OPTIMISED, values=values, cost=cost
        ),
        moved=True,
        decision=decision,
        pinned=pinned,
        forbidden=forbidden,
        action=description.partition(". ")[0],
        result="",
    )
    return restore(dialogue, step, outcome)


def _stored(pool: Pool, plan: int) -> StoredPlan:
    alternatives = pool.alternatives
    ids = [criterion.id for criterion in alternatives.criteria]
    chargers = None
    if alternatives.is_equipped[plan]:
        rows = alternatives.equipment_of(plan).assign(
            site_no=lambda rows: pool.ids(rows["site_no"])
        )
        chargers = list(rows[_EQUIPMENT].itertuples(index=False, name=None))
    return StoredPlan(
        number=plan,
        chargers=chargers,
        site_ids=pool.ids(alternatives.plans[plan]),
        origin=str(alternatives.origins[plan]),
        values=dict(zip(ids, alternatives.values[plan].tolist(), strict=True)),
        cost=float(alternatives.costs[plan]),
    )


def _with_plan(pool: Pool, plan: StoredPlan) -> tuple[Pool, int]:
    """The pool with this plan, and the number that it has there."""
    if plan.number < len(pool.alternatives.plans) and _stored(pool, plan.number) == plan:
        return pool, plan.number
    found = pool.alternatives.find(np.array(pool.positions(plan.site_ids)), plan.cost)
    if found is None:
        return _with_plans(pool, [plan]), len(pool.alternatives.plans)
    return pool, found


def _with_plans(pool: Pool, plans: Sequence[StoredPlan]) -> Pool:
    if pool.has_chargers:
        return _with_equipped(pool, plans) if plans else pool
    for origin, group in groupby(plans, key=lambda plan: plan.origin):
        alike, known = list(group), pool.alternatives
        grown = unfiltered(known).with_plans(
            [np.array(pool.positions(plan.site_ids)) for plan in alike],
            origin,
            np.array([[plan.values[c.id] for c in known.coverage_criteria] for plan in alike]),
            np.array([plan.cost for plan in alike]),
        )
        pool = replace(pool, alternatives=refiltered(known, grown))
    return pool


def _with_equipped(pool: Pool, plans: Sequence[StoredPlan]) -> Pool:
    known, site_ids = pool.alternatives, Index(pool.sites["site_id"])
    tables = [DataFrame(plan.chargers, columns=_EQUIPMENT) for plan in plans]
    types = {"year": "int64", "technology": "str", "chargers": "int64"}
    grown = known.with_equipped(
        plans=[np.array(pool.positions(plan.site_ids), np.int64) for plan in plans],
        origins=[plan.origin for plan in plans],
        values=np.array([[plan.values[c.id] for c in known.criteria] for plan in plans]),
        equipment=[
            table.assign(site_no=site_ids.get_indexer(table["site_no"])).astype(types)
            for table in tables
        ],
    )
    return replace(pool, alternatives=grown)
