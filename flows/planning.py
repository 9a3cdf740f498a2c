"""From a snapshot to a finished run. The flows plan, sweep and reproduce all come this way."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
from geopandas import GeoDataFrame
from pandas import Series

from chargeplan import __version__
from chargeplan.config import Config
from chargeplan.decision import Beam, light_beam_search
from chargeplan.decision.alternatives import Alternatives, join_alternatives
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.methods import METHODS
from chargeplan.model.study import ScoredStudy
from chargeplan.planning.choice import Choice, Optimum
from chargeplan.planning.joining import join_studies
from chargeplan.planning.run import Run, new_run_id
from chargeplan.planning.worth import good_plan_shares
from chargeplan.scoring.plans import score_today
from flows.optimising import finish_optimising, start_optimising
from flows.siting import Ground, draw, prepare
from flows.studies import finish_studies, needs_siting_plan, start_studies
from tasks.keys import library_versions
from tasks.layers import SharedCity
from tasks.optimise import build_order
from tasks.steps import Steps


def methods_of(config: Config, only: Collection[str]) -> tuple[str, ...]:
    """The methods asked for, or else those enabled; siting too if another builds on its plan."""
    if unknown := set(only) - set(METHODS):
        raise InputError(f"There is no method '{min(unknown)}'. Choose from: {', '.join(METHODS)}.")
    wanted = set(only) or {m for m in METHODS if m == "siting" or getattr(config, m).enabled}
    if needs_siting_plan(config, wanted):
        wanted.add("siting")
    return tuple(method for method in METHODS if method in wanted)


def make_run(
    steps: Steps,
    config: Config,
    shared: SharedCity,
    only: Collection[str] = (),
    *,
    insist: bool = True,
) -> Run:
    """With `insist`, a method named in `only` must solve even its default scenarios."""
    started_at, methods = datetime.now(UTC), methods_of(config, only)
    ground = prepare(steps, config, shared)
    drawn = [draw(ground, count) for count in ground.counts] if "siting" in methods else []
    searches = start_optimising(ground, drawn) if config.siting.optimise.enabled else []
    started = start_studies(ground, methods, insist and bool(only))
    with steps.timed("pool_policies"):
        parts = drawn or [Alternatives.none(ground.model.criteria)]
        alternatives = join_alternatives(parts) if len(parts) > 1 else parts[0]
    alternatives, optimum = finish_optimising(ground, searches, alternatives)
    studies = finish_studies(ground, started)
    if needs_siting_plan(config, methods):
        plan = ground.sites.iloc[alternatives.plans[_beam(config, alternatives).middle]]
        sizing = start_studies(ground, methods, True, plan.reset_index(drop=True))
        studies += finish_studies(ground, sizing)
    studies.sort(key=lambda scored: (*METHODS, "proposal").index(scored.study.method))

    choice = _conclude(ground, alternatives, optimum, studies)
    versions = {"chargeplan": __version__, **library_versions()}
    identity = (new_run_id(started_at), started_at, config, shared.snapshot_id, versions)
    return Run(*identity, shared.city, choice, tuple(studies), methods)


def _beam(config: Config, alternatives: Alternatives) -> Beam:
    values, criteria = alternatives.values, alternatives.criteria
    return light_beam_search(values, criteria, config.decision, alternatives.is_pareto)


def _conclude(
    ground: Ground, alternatives: Alternatives, optimum: Optimum, studies: Sequence[ScoredStudy]
) -> Choice:
    config, steps = ground.config, ground.steps
    with steps.timed("light_beam_search"):
        sites, alternatives = _entered(ground, alternatives, studies)
        beam = _beam(config, alternatives)
        sites["good_plan_share"] = good_plan_shares(alternatives, len(sites), config.seed)
    layers, criteria, shares = ground.scoring
    chosen = sites.iloc[alternatives.plans[beam.middle]][["geometry"]]
    order = steps.run(build_order, layers, chosen, criteria, shares).load()
    ground.warnings.extend(
        f"decision.criteria.{name} has no effect: the plans are not compared on that criterion."
        for name in config.decision.criteria
        if name not in (criterion.id for criterion in alternatives.criteria)
    )
    if not alternatives.is_from_siting(beam.middle):
        optimum = replace(optimum, best={}, bound={})  # they hold only for plans of candidates
    found = (beam, score_today(ground.model), ground.model.totals, optimum, order)
    words = (tuple(ground.notes), tuple(ground.warnings))
    return Choice(ground.candidates, sites, alternatives, *found, *words)


def _entered(
    ground: Ground, alternatives: Alternatives, studies: Sequence[ScoredStudy]
) -> tuple[GeoDataFrame, Alternatives]:
    """Studies enter the decision if the planner includes them, or if siting was not run."""
    config = ground.config
    prefixes = tuple(f"{name}:" for name in config.decision.include)
    entering = [
        scored
        for scored in studies
        if not len(alternatives.plans) or f"{scored.study.label}:".startswith(prefixes)
    ]
    sites = ground.sites.assign(origin=Series(np.nan, ground.sites.index, "str"))
    city, shares = ground.shared.city, config.siting.zone_shares
    sites, alternatives = join_studies(sites, alternatives, entering, city, shares)
    if not len(alternatives.plans):
        said = " ".join(scored.study.headline for scored in studies)
        raise InfeasibleError(f"No scenario needs a new station, so there is no plan. {said}")
    return sites, alternatives
