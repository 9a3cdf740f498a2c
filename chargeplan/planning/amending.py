"""Small changes to a plan that a planner has already seen, which leave the rest as it was."""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from chargeplan.common.arrays import Ints
from chargeplan.common.geometry import centres
from chargeplan.config.decision import DecisionSettings
from chargeplan.errors import InfeasibleError
from chargeplan.planning.baseline import find_baseline
from chargeplan.planning.brief import Baseline
from chargeplan.planning.case import Case
from chargeplan.planning.joint import Variation, search_jointly
from chargeplan.planning.search import aims

# A lost site is replaced from among this many, so that a large city takes no longer than a town.
_NEAREST_SITES = 150


def meets_target(case: Case, network: Ints) -> bool:
    model = case.problem.model
    return bool((case.problem.served(network, model.years) >= model.need).all())


def baseline_if_as_good(case: Case, network: Ints) -> Baseline | None:
    """That of a narrowed case, unless it breaks a term or misses a target that the network met."""
    try:
        baseline = find_baseline(case.problem, case.brief, case.seeds)
    except InfeasibleError:
        return None
    if not baseline.falls_short:
        return baseline
    if meets_target(case, network):
        return None
    # A plan that was short of the target is mended, not enlarged: it serves what it did.
    problem = case.brief.counted(case.problem)
    served = np.minimum(baseline.served, problem.served(network, baseline.years))
    least = aims.trimmed(problem, baseline.network, baseline.years, served)
    return replace(baseline, network=least, cost=problem.cost(least), served=served)


def near_what_is_lost(case: Case, network: Ints) -> Case:
    """The case with only the network's sites, and the nearest to those that it has lost."""
    problem, xy = case.problem, centres(case.sites)
    usable = problem.worked(problem.model.ceiling)
    lost = problem.worked(network) & ~usable
    if not lost.any():
        return case
    away_m = np.where(usable, cdist(xy, xy[lost]).min(axis=1), np.inf)
    near = away_m.argsort(kind="stable").argsort() < _NEAREST_SITES
    return replace(case, problem=problem.without_sites(~(near | problem.forced)))


def with_forced_sites(case: Case, network: Ints) -> Ints | None:
    """The network with a charger at each forced site, less the chargers that this makes needless.

    None if that breaks a term, the number of stations or the budget.
    """
    problem, budget = case.brief.counted(case.problem), case.brief.budget
    years = problem.model.years
    need = problem.served(network, years)
    if budget is None:
        need = np.minimum(need, problem.model.need)
    grown = aims.trimmed(problem, problem.opening(problem.forced, network), years, need)
    affordable = budget is None or problem.cost(grown) <= budget[-1]
    return grown if affordable and problem.keeps_terms(grown) else None


def on_the_same_sites(
    case: Case, network: Ints, decision: DecisionSettings, search: Variation
) -> Ints | None:
    """The best network of a case that has few sites but the network's, if it keeps the brief."""
    problem, stations = case.problem, case.brief.stations
    if stations and (problem.forced & problem.is_new).sum() > stations[1]:
        return None
    if not (baseline := baseline_if_as_good(case, network)):
        return None
    # The network has used the premium already. It keeps that, and gets no more.
    baseline = replace(baseline, cost=max(baseline.cost, problem.cost(network)))
    if baseline.trades_demand:
        served = np.minimum(baseline.served, problem.served(network, baseline.years))
        baseline = replace(baseline, served=served)
    as_it_is = decision.model_copy(update={"premium": 0.0})
    return search_jointly(case, baseline, as_it_is, search, ()).network


def keeping(case: Case, network: Ints) -> Case:
    """The case in which the network's chargers are settled, as far as they are still allowed."""
    problem = case.problem
    least = np.maximum(problem.least, np.minimum(network, problem.model.ceiling))
    problem = replace(problem, least=least, forced=problem.forced | problem.worked(least))
    return replace(case, problem=problem, seeds=problem.forced)


def no_later_than(case: Case, schedule: Ints) -> Case:
    """The case in which no charger comes later than in this schedule, if the money is there."""
    return replace(case, brief=replace(case.brief, due=schedule))
