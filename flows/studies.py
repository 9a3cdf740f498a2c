"""The fan-out of named scenarios: location, placement, sizing, and stakeholders' proposals."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from geopandas import GeoDataFrame

from chargeplan.common.text import counted
from chargeplan.config import Config
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.location import scenario as location
from chargeplan.model.study import ScoredStudy, Study
from chargeplan.placement import city_inputs as placement
from chargeplan.sizing import scenario as sizing
from flows.siting import Ground
from tasks import studies as tasks
from tasks.optimise import improve_plan
from tasks.steps import Pending
from warehouse.store import Ref


@dataclass(frozen=True)
class Started:
    key: str
    step: str
    required: bool
    pending: Pending[Study]


def needs_siting_plan(config: Config, methods: Collection[str]) -> bool:
    wanted = (scenario.sites == "siting_plan" for scenario in config.sizing.scenarios.values())
    return "sizing" in methods and any(wanted)


def start_studies(
    ground: Ground, methods: Collection[str], insist: bool, plan: GeoDataFrame | None = None
) -> list[Started]:
    """Start the scenarios that work on all candidates, or those that size a siting `plan`."""
    steps, config, layers = ground.steps, ground.config, ground.shared.layers
    sites = ground.sites_ref if plan is None else steps.store.share(plan)
    count, seed = ground.counts[len(ground.counts) // 2], config.seed
    started = []

    def start(method: str, name: str, pending: Pending[Study]) -> None:
        required = insist or getattr(config, method).required
        started.append(Started(f"{method}.scenarios.{name}", method, required, pending))

    for name, sized in config.sizing.scenarios.items() if "sizing" in methods else ():
        if (sized.sites == "siting_plan") == (plan is not None):
            asked = (name, layers(sizing.LAYERS), sites, sized, seed, config.currency)
            start("sizing", name, steps.start(name, tasks.sizing, *asked))
    if plan is not None:
        return started
    for name, located in config.location.scenarios.items() if "location" in methods else ():
        given = (name, layers(location.LAYERS), sites, located, seed, count)
        start("location", name, steps.start(name, tasks.location, *given))
    for name, placed in config.placement.scenarios.items() if "placement" in methods else ():
        with _named(f"placement.scenarios.{name}"):
            placement.check_layers(placed, list(ground.shared.city.layers))
        used = layers(placement.layers_used(placed))
        cost = (config.siting.station_cost, config.currency)
        pending = steps.start(name, tasks.placement, name, used, sites, placed, seed, count, *cost)
        start("placement", name, pending)
    for name, source in config.siting.proposals.items():
        pending = steps.start(name, tasks.proposal, name, layers(()), sites, source)
        started.append(Started(f"siting.proposals.{name}", "proposals", True, pending))
    return started


def finish_studies(ground: Ground, started: list[Started]) -> list[ScoredStudy]:
    """A default scenario that has no solution becomes a warning; one asked for is an error."""
    found: dict[str, Ref[Study]] = {}
    for item in started:
        try:
            with ground.steps.timed(item.step), _named(item.key):
                found[item.key] = ground.steps.wait(item.pending)
        except InfeasibleError as error:
            if item.required:
                raise
            ground.warnings.append(f"Left out, for want of a solution: {error}")
    studies = _scored(ground, found)
    if ground.config.siting.optimise.enabled:
        proposals = [scored for scored in studies if scored.study.method == "proposal"]
        studies += [better for scored in proposals for better in _improved(ground, scored)]
    return studies


def _scored(ground: Ground, found: dict[str, Ref[Study]]) -> list[ScoredStudy]:
    layers, criteria, shares = ground.scoring
    calls = {key: (layers, study, criteria, shares) for key, study in found.items()}
    results = []
    for key, scores in ground.steps.fan_out(tasks.score_study, calls).items():
        study = found[key].load()
        by_count = len(study.stations) * ground.config.siting.station_cost
        cost = by_count if study.cost is None else study.cost
        results.append(ScoredStudy(study, scores.load(), float(cost)))
    return results


def _improved(ground: Ground, proposal: ScoredStudy) -> list[ScoredStudy]:
    """A plan of as many candidates that is at least as good on every criterion, if one is found."""
    study, config = proposal.study, ground.config
    values = np.array([proposal.scores[criterion.id] for criterion in ground.model.criteria], float)
    own = np.flatnonzero(ground.sites["site_id"].isin(study.stations["site_id"]))
    how = (values, own if len(own) else None, config.siting.optimise.effort, config.seed)
    try:
        strata = ground.strata(len(study.stations))
    except InfeasibleError as error:
        ground.warnings.append(f"The proposal {study.name} cannot be improved: {error}")
        return []
    better = ground.steps.run(improve_plan, ground.model_ref, strata, *how).load()
    if better.plan is None:
        ground.notes.append(f"No plan was found that beats the proposal {study.name} throughout.")
        return []
    stations = ground.sites.iloc[better.plan][["site_id", "name", "geometry"]]
    headline = (
        f"{counted(len(stations), 'candidate car park')} would do at least as well as the proposal "
        f"{study.name} on every criterion, and {better.gains.mean():.0%} better on average."
    )
    improved = Study(
        "proposal", f"{study.name}:improved", headline, stations.reset_index(drop=True)
    )
    return _scored(ground, {improved.label: ground.steps.store.share(improved)})


@contextmanager
def _named(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{key}: {error}") from None
