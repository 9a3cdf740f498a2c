"""From a city, its sites and the settings to the problem that every plan is measured by."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from geopandas import GeoDataFrame

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.common.geometry import centres
from chargeplan.config.pipeline import Config
from chargeplan.config.sizing import SizingScenario
from chargeplan.model.city import City
from chargeplan.model.criteria import Criterion
from chargeplan.model.sites import EXISTING
from chargeplan.model.terms import Terms
from chargeplan.planning.brief import Brief
from chargeplan.planning.sampling import sampled_terms
from chargeplan.planning.search.merit import gains_of
from chargeplan.planning.search.problem import JointProblem
from chargeplan.planning.terms import TERM_LAYERS, terms_of
from chargeplan.planning.terms_conflicts import check_terms
from chargeplan.scoring.atoms import Atoms
from chargeplan.scoring.coverage import layers_scored
from chargeplan.sizing.scenario import layers_used
from chargeplan.sizing.setup import Setup, set_up
from chargeplan.sizing.solvers.model import Model, build_model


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
    model, room = build_model(setup.problem), _room(setup)
    power_kw = np.repeat([float(kind.power_kw) for kind in asked.technologies.values()], len(sites))
    if stations:
        stations = (
            max(stations[0] - terms.built_stations, 0),
            max(stations[1] - terms.built_stations, 0),
        )
    budget = _budget_by_year(asked.budget, setup.demand.years, terms.spent)
    opening_cost, opening_kw = _opening(model, room, terms, power_kw)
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
    return Case(
        setup=setup,
        problem=problem,
        brief=Brief(
            budget=budget,
            stations=stations,
            firm=bool(asked.target),
            effort=asked.effort,
            seed=config.seed,
            due=_due(model, setup.demand.years, terms.due),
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


def _budget_by_year(
    budget: float | tuple[float, ...] | None, years: Ints, spent: Mapping[int, float]
) -> Floats | None:
    """What is left to spend by the end of each year. Unspent money carries forward."""
    if budget is None:
        return None
    sums = np.cumsum(np.atleast_1d(budget), dtype=np.float64)
    sums = sums[np.minimum(np.arange(len(years)), len(sums) - 1)]
    gone = sum(cost for year, cost in spent.items() if year >= years[0])
    return np.maximum(sums - gone, 0)


def _due(model: Model, years: Ints, promised: Mapping[int, Ints]) -> Ints | None:
    if not promised:
        return None
    due = np.tile(model.floor, (len(years), 1))
    for year, chargers in promised.items():
        due[years >= year] += chargers.ravel()
    return due


def _room(setup: Setup) -> Ints:
    """By slot, how many chargers there is room to add."""
    existing = setup.sites.existing
    limits = [np.broadcast_to(t.max_chargers, existing.shape[1]) for t in setup.sites.technologies]
    return np.maximum(np.array(limits, np.int64) - existing, 0).ravel()


def _opening(model: Model, room: Ints, terms: Terms, power_kw: Floats) -> tuple[Floats, Floats]:
    """The least that works at each site cost, and the power that they add."""
    graph, settled = model.graph, terms.least_chargers
    # Of equal sites, one with demand in reach counts as the cheaper.
    first = graph.setup_cost + graph.charger_cost + (model.ceiling == 0)
    first = np.where(room > 0, first, np.inf).reshape(settled.shape)
    chargers = np.where(settled.any(axis=0), settled, np.eye(len(first))[first.argmin(axis=0)].T)
    slots = chargers.ravel()
    cost = (slots * graph.charger_cost + (slots > 0) * graph.setup_cost).reshape(settled.shape)
    cost = np.where(settled.any(axis=0), cost.sum(axis=0), first.min(axis=0))
    return cost, (slots * power_kw).reshape(settled.shape).sum(axis=0)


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
