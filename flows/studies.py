"""The fan-out of the methods' named scenarios, and of stakeholders' proposals."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from chargeplan.config import Config
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.methods import TABLE, MethodEntry
from chargeplan.model.study import ScoredStudy, Study
from chargeplan.planning.asking import is_joint
from chargeplan.report.proposals import improved_headline
from flows.preparing import Prepared
from tasks import studies as tasks
from tasks.optimise import improve_plan
from tasks.steps import Pending, log
from warehouse.store import Ref


@dataclass(frozen=True)
class Started:
    """`key` is the scenario's place in the settings. `describe` gives its study the sentences."""

    key: str
    step: str
    required: bool
    pending: Pending[Study]
    describe: Callable[[Study], Study] = lambda study: study


def needs_siting_plan(config: Config, methods: Collection[str]) -> bool:
    if is_joint(config, methods) and _builds_on_siting(config.sizing.brief):
        return True
    return any(
        _builds_on_siting(scenario)
        for method in methods
        for scenario in TABLE[method].scenarios(config).values()
    )


def _builds_on_siting(scenario: Any) -> bool:
    return getattr(scenario, "sites", None) == "siting_plan"


def start_studies(
    prepared: Prepared,
    methods: Collection[str],
    *,
    insist: bool,
    siting_plan: Ref[GeoDataFrame] | None = None,
) -> list[Started]:
    """Start the scenarios that work on all candidates, or else those that build on a plan."""
    config, started = prepared.config, []
    for method in sorted((TABLE[name] for name in methods), key=lambda entry: entry.section_no):
        for name, scenario in method.scenarios(config).items():
            if _builds_on_siting(scenario) == (siting_plan is not None):
                sites = siting_plan or prepared.offered_to(method, scenario)
                started.append(_start(prepared, method, name, sites, insist=insist))
    return started


def start_proposals(prepared: Prepared) -> list[Started]:
    area, started = prepared.shared.layers(()), []
    for name, source in prepared.config.siting.proposals.items():
        pending = prepared.steps.start(name, tasks.proposal, name, area, prepared.table, source)
        started.append(Started(f"siting.proposals.{name}", "proposals", True, pending))
    return started


def _start(
    prepared: Prepared, method: MethodEntry, name: str, sites: Ref[GeoDataFrame], *, insist: bool
) -> Started:
    config, key = prepared.config, f"{method.name}.scenarios.{name}"
    scenario, count = method.scenarios(config)[name], prepared.counts[len(prepared.counts) // 2]
    with _named(key):
        layers = method.layers_used(scenario, list(prepared.shared.city.layers))
    pending = prepared.steps.start(
        f"{method.name}: {name}",
        tasks.study,
        method.make_study,
        name=name,
        layers=prepared.shared.layers(layers),
        sites=sites,
        scenario=scenario,
        settings=method.run_settings(config, count),
    )
    return Started(
        key=key,
        step=method.name,
        required=insist or method.is_required(config),
        pending=pending,
        describe=lambda study: method.describe(study, scenario, config.currency),
    )


def finish_studies(prepared: Prepared, started: Sequence[Started]) -> list[ScoredStudy]:
    """A default scenario that has no solution becomes a warning; one asked for is an error."""
    found: dict[str, tuple[Study, Ref[Study]]] = {}
    for item in started:
        try:
            with prepared.steps.timed(item.step), _named(item.key):
                stored = prepared.steps.wait(item.pending)
        except InfeasibleError as error:
            if item.required:
                raise
            prepared.warnings.append(f"Left out, for want of a solution: {error}")
        else:
            study = item.describe(stored.load())
            found[item.key] = study, stored
            log(f"{study.label}: {study.headline}")
    studies = _scored(prepared, found)
    if prepared.config.siting.optimise.enabled:
        proposals = [scored for scored in studies if scored.study.method == "proposal"]
        studies += [better for scored in proposals for better in _improved(prepared, scored)]
    return studies


def _scored(prepared: Prepared, found: dict[str, tuple[Study, Ref[Study]]]) -> list[ScoredStudy]:
    layers, criteria, shares = prepared.scoring
    calls = {key: (layers, stored, criteria, shares) for key, (_, stored) in found.items()}
    results = []
    for key, scores in prepared.steps.fan_out(tasks.score_study, calls).items():
        study, _ = found[key]
        by_count = len(study.stations) * prepared.config.siting.station_cost
        cost = by_count if study.cost is None else study.cost
        results.append(ScoredStudy(study, scores.load(), float(cost)))
    return results


def _improved(prepared: Prepared, proposal: ScoredStudy) -> list[ScoredStudy]:
    """A plan of as many candidates that is at least as good on every criterion, if one is found."""
    study, config = proposal.study, prepared.config
    values = np.array(
        [proposal.scores[criterion.id] for criterion in prepared.model.criteria], float
    )
    own = np.flatnonzero(prepared.sites["site_id"].isin(study.stations["site_id"]))
    try:
        strata = prepared.strata(len(study.stations))
    except InfeasibleError as error:
        prepared.warnings.append(f"The proposal {study.name} cannot be improved: {error}")
        return []
    stored = prepared.steps.run(
        improve_plan,
        prepared.model_ref,
        strata,
        reference=values,
        start=own if len(own) else None,
        effort=config.siting.optimise.effort,
        seed=config.seed,
    )
    better = stored.load()
    if better.plan is None:
        prepared.notes.append(f"No plan was found that beats the proposal {study.name} throughout.")
        return []
    stations = prepared.sites.iloc[better.plan][["site_id", "name", "geometry"]]
    headline = improved_headline(study.name, len(stations), float(better.gains.mean()))
    improved = Study(
        "proposal", f"{study.name}:improved", headline, stations.reset_index(drop=True)
    )
    shared = prepared.steps.after(stored).share(improved)
    return _scored(prepared, {improved.label: (improved, shared)})


@contextmanager
def _named(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{key}: {error}") from None
