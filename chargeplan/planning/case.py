"""From a city, its sites and the settings to the problem that every plan is measured by."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from geopandas import GeoDataFrame

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.common.geometry import centres
from chargeplan.config.pipeline import Config
from chargeplan.config.siting import SitingSettings
from chargeplan.model.city import City
from chargeplan.model.criteria import Criterion
from chargeplan.model.sites import EXISTING
from chargeplan.model.terms import Terms
from chargeplan.planning.brief import Brief
from chargeplan.planning.sampling import sampled_terms
from chargeplan.planning.search.merit import gains_of
from chargeplan.planning.search.problem import JointProblem
from chargeplan.planning.terms import check_terms, terms_of
from chargeplan.scoring.atoms import Atoms
from chargeplan.siting.schedule import station_counts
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
    """`stations` is the fewest and the most new ones. A `siting_plan` names the only sites to use."""
    asked = config.sizing.brief
    setup = set_up(city, sites, asked.model_copy(update={"sites": "all", "target_of": "demand"}))
    terms = terms_of(city, config, sites)
    if siting_plan is not None:
        chosen = sites["site_id"].isin(siting_plan).to_numpy()
        terms = replace(terms, forced=chosen, barred=~chosen)
    terms_atoms = sampled_terms(city, centres(sites), criteria, config.siting.zone_shares)
    model, allowed = build_model(setup.problem), _most_chargers(setup)
    brief = Brief(
        budget=_budget_by_year(asked.budget, len(model.years)),
        stations=stations,
        firm=bool(asked.target),
        effort=asked.effort,
        seed=config.seed,
    )
    seeds = check_terms(
        terms,
        opening_cost=_opening_cost(model, allowed, terms),
        stations=stations,
        budget=asked.total_budget,
    )
    least = model.floor + terms.least_chargers.ravel()
    # The model offers no charger where there is no demand, but the terms may ask for one there.
    wanted = np.tile(seeds | terms.forced, len(setup.sites.technologies))
    ceiling = np.maximum(model.ceiling, np.where(wanted & (allowed > 0), model.floor + 1, least))
    problem = JointProblem(
        model=replace(model, ceiling=ceiling),
        is_new=(sites["kind"] != EXISTING).to_numpy(),
        forced=terms.forced,
        least=least,
        power_kw=np.repeat(
            [float(kind.power_kw) for kind in asked.technologies.values()], len(sites)
        ),
        quotas=terms.quotas,
        supply=terms.supply,
        gains=gains_of(terms_atoms, len(sites)),
    ).without_sites(terms.barred)
    usual = "reachable" if siting_plan is not None and not asked.target else "demand"
    if (asked.target_of or usual) == "reachable":
        problem = _of_reachable(problem, setup.problem.targets)
    return Case(
        setup=setup,
        problem=problem,
        brief=brief,
        seeds=seeds,
        criteria=tuple(criteria),
        offsets=np.array([*map(_offset, criteria, terms_atoms)]),
        warnings=(*setup.sites.warnings, *setup.reach.warnings, *terms.warnings),
    )


def _budget_by_year(budget: float | tuple[float, ...] | None, years: int) -> Floats | None:
    """All that may be spent by the end of each year. Unspent money carries forward."""
    if budget is None:
        return None
    sums = np.cumsum(np.atleast_1d(budget), dtype=np.float64)
    return sums[np.minimum(np.arange(years), len(sums) - 1)]


def _most_chargers(setup: Setup) -> Ints:
    """By slot, how many chargers there is room to add."""
    existing = setup.sites.existing
    limits = [np.broadcast_to(t.max_chargers, existing.shape[1]) for t in setup.sites.technologies]
    return np.maximum(np.array(limits, np.int64) - existing, 0).ravel()


def _opening_cost(model: Model, allowed: Ints, terms: Terms) -> Floats:
    """The least for which each site gets a charger. Of equals, one with demand is the cheaper."""
    price = model.graph.setup_cost + model.graph.charger_cost + 1e-3 * (model.ceiling == 0)
    price = np.where(allowed > 0, price, np.inf).reshape(-1, len(terms.forced))
    return np.asarray(price.min(axis=0) + terms.supply.cable_cost)


def _of_reachable(problem: JointProblem, targets: Floats) -> JointProblem:
    most = problem.served(problem.model.ceiling, problem.model.years)
    need = np.minimum((targets * most * (1 - 1e-11)).astype(np.int64), most)
    return replace(problem, model=replace(problem.model, need=need))


def _offset(criterion: Criterion, term: Atoms) -> float:
    """Half an object for a count, and otherwise a two-hundredth of all that there is."""
    if criterion.kind in ("count", "stations"):
        return 0.5
    return max(0.005 * (term.base if criterion.kind == "distance" else term.total), 1e-9)


def stations_asked(config: Config, city: City, methods: Collection[str]) -> tuple[int, int] | None:
    """The fewest and the most new stations in the brief. Sizing on its own takes no such number."""
    settings = config.siting
    if not is_counted(settings) or set(methods) == {"sizing"}:
        return None
    counts, _ = station_counts(settings, city, candidates=0, mandatory=0)
    return min(counts), max(counts)


def is_counted(settings: SitingSettings) -> bool:
    """Whether the planner has said how many stations are wanted."""
    return bool(settings.new_stations or settings.target_points or settings.station_range)


def is_joint(config: Config, methods: Collection[str]) -> bool:
    """Whether a run of these methods ends in a plan with chargers and years."""
    return "sizing" in methods and config.decision.joint
