"""In which year each charger of a finished network is installed."""

from dataclasses import replace

import numpy as np

from chargeplan.common.arrays import Floats, Ints
from chargeplan.planning.brief import Brief
from chargeplan.planning.search import aims
from chargeplan.planning.search.anneal import Cooling, typical_costs
from chargeplan.planning.search.problem import JointProblem

# The share of a full search's work that all the earlier years get together.
_PHASING_SHARE = 0.02
# Returning to a site counts as this many chargers, so that a year's works gather at few sites.
_REVISIT_SHARE = 1.5
# Under a budget, works at a site also install what the next so many years would bring there.
_YEARS_AHEAD = 2


def phased(problem: JointProblem, brief: Brief, final: Ints, *, polish: bool) -> Ints:
    """The network at the end of each year, as [year, slot].

    A charger comes in the year in which the target first needs it. Under a budget, or where the
    target is out of reach, it comes once it would not stand mostly idle and the money is there.
    Without `polish`, no search lowers a year's spending or looks for idle chargers.
    """
    model = problem.model
    # Forced sites and quotas hold for the finished network, not on the way to it.
    staged = replace(
        problem.without_quotas(), model=model.within(final), forced=np.zeros(problem.sites, bool)
    )
    work = aims.work_for(problem, final) * brief.effort * _PHASING_SHARE / len(model.years)
    schedule = [model.floor]
    for year in model.years[:-1]:
        stage = replace(staged, least=_on_time(staged, brief, year, schedule[-1]))
        cooling = Cooling(work, (brief.seed, year), begins=0.3)
        network = _wanted(stage, brief, year, cooling if polish else None)
        if brief.budget is not None and stage.cost(network) > brief.budget[year]:
            network = _afforded(stage, year, float(brief.budget[year]), cooling)
        schedule.append(network)
    networks = np.array([*schedule[1:], final])
    if polish and brief.budget is not None:
        return _in_fewer_visits(problem, networks, brief.budget)
    return networks


def _in_fewer_visits(problem: JointProblem, networks: Ints, budget: Floats) -> Ints:
    """Bring chargers forward to works that take place anyway, as far as the money is there."""
    for year in range(len(networks) - 1):
        before = networks[year - 1] if year else problem.model.floor
        for later in range(year + 1, min(year + _YEARS_AHEAD + 1, len(networks))):
            is_worked = networks[year] > before
            for slot in np.flatnonzero(is_worked & (networks[later] > networks[year])):
                sooner = networks[year:later].copy()
                sooner[:, slot] = networks[later, slot]
                if (np.array([problem.cost(each) for each in sooner]) <= budget[year:later]).all():
                    networks[year:later] = sooner
    return networks


def _on_time(staged: JointProblem, brief: Brief, year: int, built: Ints) -> Ints:
    """An earlier plan's chargers come no later than it promised, if the money is there."""
    if brief.due is None:
        return built
    promised = np.maximum(built, np.minimum(brief.due[year], staged.model.ceiling))
    if brief.budget is not None and staged.cost(promised) > brief.budget[year]:
        return built
    return promised


def _wanted(stage: JointProblem, brief: Brief, year: int, cooling: Cooling | None) -> Ints:
    """The part of the final network that this year has a use for."""
    final, need = stage.model.ceiling, stage.model.need[[year]]
    most = stage.served(final, [year])
    has_target = brief.budget is None and most[0] >= need[0]
    network = aims.trimmed(stage, final, [year], need if has_target else most, closing=True)
    if cooling is None or (network == stage.least).all():
        return network
    if has_target:
        found = aims.least_cost(_with_visits(stage), [year], need, network, cooling)
    else:
        found = aims.most_in_use(stage, year, aims.IDLE_SHARE, network, cooling)
    return network if found is None else found


def _with_visits(stage: JointProblem) -> JointProblem:
    """The stage as it is priced for phasing alone: coming back to a site is not free."""
    model, graph = stage.model, stage.model.graph
    again = _REVISIT_SHARE * typical_costs(stage)
    first = (stage.least == model.floor) & (graph.setup_cost > 0)
    graph = graph._replace(setup_cost=np.where(first, graph.setup_cost, again))
    supply = replace(stage.supply, spare_kva=stage.supply.spare_kva - stage.loads_kva(stage.least))
    is_new = stage.is_new & ~stage.worked(stage.least)
    return replace(
        stage, model=replace(model, graph=graph, floor=stage.least), supply=supply, is_new=is_new
    )


def _afforded(stage: JointProblem, year: int, money: float, cooling: Cooling) -> Ints:
    start = aims.filled(stage, stage.least, [year], budget=money)
    if stage.cost(start) > money:  # the best buys take no account of the grid's costs
        start = stage.least
    found = aims.most_served(stage, year, money, start, cooling)
    return start if found is None else found
