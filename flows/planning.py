"""From a snapshot to a finished run. The flows plan, sweep and reproduce all come this way."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from geopandas import GeoDataFrame

from chargeplan import __version__
from chargeplan.common.run_ids import new_run_id
from chargeplan.common.text import counted
from chargeplan.config import Config
from chargeplan.decision import Beam, light_beam_search
from chargeplan.decision.alternatives import Alternatives, join_alternatives
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.methods import METHODS, TABLE
from chargeplan.model.study import ScoredStudy
from chargeplan.planning.asking import is_counted
from chargeplan.planning.choice import Choice, Optimum, as_candidates
from chargeplan.planning.joining import join_studies
from chargeplan.planning.run import Run
from chargeplan.planning.terms import without_refused
from chargeplan.planning.worth import good_plan_shares, stations_to_order
from chargeplan.scoring.plans import score_today
from flows.joint import Decided, decide_jointly, start_sizing, with_count_of
from flows.optimising import finish_optimising, start_optimising
from flows.preparing import Prepared, prepare
from flows.siting import draw_all
from flows.studies import finish_studies, needs_siting_plan, start_proposals, start_studies
from tasks.define import uncached_task
from tasks.layers import SharedCity
from tasks.libraries import library_versions
from tasks.optimise import build_order
from tasks.steps import Steps, log


def methods_of(config: Config, only: Collection[str]) -> tuple[str, ...]:
    """The methods asked for, or else those enabled; siting too if another builds on its plan."""
    if unknown := set(only) - set(METHODS):
        raise InputError(f"There is no method '{min(unknown)}'. Choose from: {', '.join(METHODS)}.")
    wanted = set(only) or {name for name, method in TABLE.items() if method.is_enabled(config)}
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
    prepared = prepare(steps, without_refused(config, shared.city), shared, methods)
    follows_siting, insist = config.sizing.brief.sites == "siting_plan", insist and bool(only)
    sizing = start_sizing(prepared, methods) if prepared.is_joint and not follows_siting else None
    counting = [name for name in methods if "new_stations" in TABLE[name].run_settings_used]
    started = start_studies(prepared, set(methods) - set(counting), insist=insist)
    if sizing and not is_counted(config.siting):
        prepared = with_count_of(prepared, sizing)
    drawn = draw_all(prepared) if "siting" in methods else []
    searches = start_optimising(prepared, drawn) if config.siting.optimise.enabled else []
    started += [*start_studies(prepared, counting, insist=insist), *start_proposals(prepared)]
    with steps.timed("pool_policies"):
        parts = drawn or [Alternatives.none(prepared.model.criteria)]
        alternatives = join_alternatives(parts) if len(parts) > 1 else parts[0]
    alternatives, optimum = finish_optimising(prepared, searches, alternatives)
    studies = finish_studies(prepared, started)
    if needs_siting_plan(config, methods):
        chosen = _siting_plan(prepared, alternatives)
        sites = steps.after_all().share(chosen)
        started = start_studies(prepared, methods, insist=True, siting_plan=sites)
        if prepared.is_joint and follows_siting:
            sizing = start_sizing(prepared, methods, chosen["site_id"].tolist())
        studies += finish_studies(prepared, started)
    studies.sort(key=lambda scored: (*METHODS, "proposal").index(scored.study.method))

    if sizing:
        decided = decide_jointly(prepared, methods, sizing, alternatives, studies)
    else:
        with steps.timed("light_beam_search"):
            decided = steps.after_all().do(decision, prepared, alternatives, studies)
    return Run(
        run_id=new_run_id(started_at),
        started_at=started_at,
        config=config,
        snapshot_id=shared.snapshot_id,
        versions={"chargeplan": __version__, **library_versions()},
        city=shared.city,
        choice=_conclude(prepared, decided, optimum),
        studies=tuple(studies),
        methods=methods,
        plan=decided.plan,
    )


def _beam(config: Config, alternatives: Alternatives) -> Beam:
    values, criteria = alternatives.values, alternatives.criteria
    return light_beam_search(values, criteria, config.decision, alternatives.is_pareto)


def _siting_plan(prepared: Prepared, alternatives: Alternatives) -> GeoDataFrame:
    """The sites that Schmidt's method chooses."""
    if not len(alternatives.plans):
        raise InfeasibleError(
            "sizing.sites is siting_plan, but there are too few candidates to draw one from. Relax "
            "siting.candidates, or leave sizing.sites out."
        )
    chosen = alternatives.plans[_beam(prepared.config, alternatives).middle]
    return prepared.sites.iloc[chosen].reset_index(drop=True)


def _conclude(prepared: Prepared, decided: Decided, optimum: Optimum) -> Choice:
    config, steps = prepared.config, prepared.steps
    sites, alternatives, beam = decided.sites, decided.alternatives, decided.beam
    chosen = stations_to_order(sites, alternatives.plans[beam.middle], decided.plan)
    log(
        f"Chose plan {beam.middle} of {len(alternatives.plans):,}, "
        f"with {counted(len(chosen), 'new station')}."
    )
    layers, criteria, shares = prepared.scoring
    order = steps.after_all().run(build_order, layers, chosen, criteria, shares).load()
    prepared.warnings.extend(
        f"decision.criteria.{name} has no effect: the plans are not compared on that criterion."
        for name in config.decision.criteria
        if name not in (criterion.id for criterion in alternatives.criteria)
    )
    if not alternatives.is_from_siting(beam.middle):
        optimum = replace(optimum, best={}, bound={})  # they hold only for plans of candidates
    return Choice(
        candidates=prepared.candidates,
        sites=sites,
        alternatives=alternatives,
        beam=beam,
        today=score_today(prepared.model),
        totals=prepared.model.totals,
        optimum=optimum,
        build_order=order,
        notes=tuple(prepared.notes),
        warnings=tuple(prepared.warnings),
    )


@uncached_task
def decision(
    prepared: Prepared, alternatives: Alternatives, studies: Sequence[ScoredStudy]
) -> Decided:
    """Choose among plans without chargers by Light Beam Search."""
    sites, alternatives = _entered(prepared, alternatives, studies)
    sites["good_plan_share"] = good_plan_shares(alternatives, len(sites), prepared.config.seed)
    return Decided(sites, alternatives, _beam(prepared.config, alternatives))


def _entered(
    prepared: Prepared, alternatives: Alternatives, studies: Sequence[ScoredStudy]
) -> tuple[GeoDataFrame, Alternatives]:
    """Studies enter the decision if the planner includes them, or if siting was not run."""
    config = prepared.config
    prefixes = tuple(f"{name}:" for name in config.decision.include)
    entering = [
        scored
        for scored in studies
        if not len(alternatives.plans) or f"{scored.study.label}:".startswith(prefixes)
    ]
    sites = as_candidates(prepared.sites)
    city, shares = prepared.shared.city, config.siting.zone_shares
    sites, alternatives = join_studies(sites, alternatives, entering, city, shares)
    if not len(alternatives.plans):
        said = " ".join(scored.study.headline for scored in studies)
        raise InfeasibleError(f"No scenario needs a new station, so there is no plan. {said}")
    return sites, alternatives
