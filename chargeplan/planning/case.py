"""From a city, its sites and the settings to the problem that every plan is measured by."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from geopandas import GeoDataFrame

from chargeplan.common.arrays import Floats, Mask
from chargeplan.common.geometry import centres
from chargeplan.config.pipeline import Config
from chargeplan.config.sizing import SizingScenario
from chargeplan.model.city import City
from chargeplan.model.criteria import Criterion
from chargeplan.model.sites import EXISTING
from chargeplan.planning.brief import Brief
from chargeplan.planning.commitments import (
    budget_by_year,
    due_by_year,
    extending,
    least_works,
    room_by_slot,
)
from chargeplan.planning.sampling import sampled_terms
from chargeplan.planning.search.merit import gains_of
from chargeplan.planning.search.problem import JointProblem
from chargeplan.planning.terms import TERM_LAYERS, terms_of
from chargeplan.planning.terms_conflicts import check_terms
from chargeplan.planning.use import full_stations
from chargeplan.scoring.atoms import Atoms
from chargeplan.scoring.coverage import layers_scored
from chargeplan.sizing.scenario import layers_used
from chargeplan.sizing.setup import Setup, set_up
from chargeplan.sizing.solvers.model import build_model


@dataclass(frozen=True)
class Case:
    """`seeds` are sites that together keep the quotas. `offsets` are those of `Wishes`."""

    setup: Setup
    problem: JointProblem
    brief: Brief
    seeds: Mask
    criteria: tuple[Criterion, ...]
    offsets: Floats
    warnings: tuple[str, ...]

    @property
    def sites(self) -> GeoDataFrame:
        return self.setup.sites.table

    @property
    def technologies(self) -> list[str]:
        return [technology.name for technology in self.setup.sites.technologies]


def prepare_case(
    city: City,
    config: Config,
    sites: GeoDataFrame,
    criteria: Sequence[Criterion],
    stations: tuple[int, int] | None,
    siting_plan: Collection[str] | None = None,
) -> Case:
    """`stations` is the fewest and the most new ones. A `siting_plan` names the only sites."""
    asked = config.sizing.brief
    setup = set_up(city, sites, asked.model_copy(update={"sites": "all", "target_of": "demand"}))
    terms = terms_of(city, config, sites)
    if siting_plan is not None:
        chosen = sites["site_id"].isin(siting_plan).to_numpy()
        terms = replace(terms, forced=chosen, barred=~chosen)
    atoms = sampled_terms(city, centres(sites), criteria, config.siting.zone_shares)
    model, room = build_model(setup.problem), room_by_slot(setup)
    power_kw = np.repeat([float(kind.power_kw) for kind in asked.technologies.values()], len(sites))
    if stations:
        stations = (
            max(stations[0] - terms.built_stations, 0),
            max(stations[1] - terms.built_stations, 0),
        )
    budget = budget_by_year(asked.budget, setup.demand.years, terms.spent)
    opening_cost, opening_kw = least_works(model, room, terms, power_kw)
    seeds = check_terms(
        terms,
        opening_cost=opening_cost,
        opening_kw=opening_kw,
        stations=stations,
        budget=None if budget is None else float(budget[-1]),
    )
    least = model.floor + terms.least_chargers.ravel()
    # The model offers no charger where there is no demand, but the terms may ask for one there.
    wanted = np.tile(seeds | terms.forced, len(setup.sites.technologies)) & (room > 0)
    ceiling = np.max([model.ceiling, least, model.floor + wanted], axis=0)
    problem = JointProblem(
        model=replace(model, ceiling=ceiling),
        is_new=(sites["kind"] != EXISTING).to_numpy(),
        forced=terms.forced,
        least=least,
        power_kw=power_kw,
        quotas=terms.quotas,
        supply=terms.supply,
        gains=gains_of([*atoms, _needing_consent(sites)], len(sites)),
    ).without_sites(terms.barred)
    usual = "reachable" if siting_plan is not None and not asked.target else "demand"
    if (asked.target_of or usual) == "reachable":
        problem = _of_reachable(problem, setup.problem.targets)
    due = due_by_year(model, setup.demand.years, terms.due)
    if budget is None:
        problem, due = extending(problem, full_stations(city, sites, asked).ravel(), due)
    return Case(
        setup=setup,
        problem=problem,
        brief=Brief(
            budget=budget,
            stations=stations,
            firm=bool(asked.target),
            effort=asked.effort,
            seed=config.seed,
            due=due,
        ),
        seeds=seeds,
        criteria=tuple(criteria),
        offsets=np.array([*map(_offset, criteria, atoms)]),
        warnings=(
            *setup.demand.warnings,
            *setup.sites.warnings,
            *setup.reach.warnings,
            *terms.warnings,
        ),
    )


def _of_reachable(problem: JointProblem, targets: Floats) -> JointProblem:
    most = problem.served(problem.model.ceiling, problem.model.years)
    need = np.minimum((targets * most * (1 - 1e-11)).astype(np.int64), most)
    return replace(problem, model=replace(problem.model, need=need))


def _needing_consent(sites: GeoDataFrame) -> Atoms:
    """The count of new stations on other people's land, the last term that the search weighs."""
    own = np.flatnonzero(sites["needs_consent"].fillna(False)).astype(np.int32)
    return Atoms(np.arange(len(own) + 1), own, np.ones(len(own)), base=0, total=len(own))


def _offset(criterion: Criterion, term: Atoms) -> float:
    """Half an object for a count, and otherwise a two-hundredth of all that there is."""
    if criterion.kind in ("count", "stations"):
        return 0.5
    return max(0.005 * (term.base if criterion.kind == "distance" else term.total), 1e-9)


def case_layers(
    brief: SizingScenario, criteria: Sequence[Criterion], available: Collection[str]
) -> list[str]:
    """The layers that `prepare_case` reads."""
    return [*layers_used(brief, available), *TERM_LAYERS, *layers_scored(criteria)]
