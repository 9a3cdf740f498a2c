"""In which year each charger of a finished network is installed."""

from dataclasses import replace

import numpy as np

from chargeplan.common.arrays import Ints
from chargeplan.planning.brief import Brief
from chargeplan.planning.search import aims
from chargeplan.planning.search.anneal import Cooling
from chargeplan.planning.search.problem import JointProblem
from chargeplan.sizing.solvers.anneal import prune

# The share of a full search's work that all the earlier years get together.
_PHASING_SHARE = 0.02


def phased(problem: JointProblem, brief: Brief, final: Ints, *, polish: bool) -> Ints:
    """The network at the end of each year, as [year, slot].

    A charger comes in the year in which it is first needed. Where the last year's target does not
    decide that, each year serves the same share as the last, or the most for that year's money.
    With `polish`, a short search lowers each year's spending.
    """
    model = problem.model
    needs = _yearly_needs(problem, brief, final)
    # Forced sites and quotas hold for the finished network, not on the way to it.
    staged = replace(
        problem.without_quotas(),
        model=replace(model.within(final), need=needs),
        forced=np.zeros(problem.sites, bool),
    )
    work = aims.work_for(problem, final) * brief.effort * _PHASING_SHARE / len(model.years)
    schedule = [model.floor]
    for year in model.years[:-1]:
        stage, cooling = replace(staged, least=schedule[-1]), Cooling(work, (brief.seed, year), 0.3)
        network: Ints | None = prune(stage.model, final, schedule[-1], [year])
        assert network is not None
        if brief.budget is not None and stage.cost(network) > brief.budget[year]:
            money = float(brief.budget[year])
            start = aims.filled(stage, stage.least, [year], budget=money)
            if stage.cost(start) > money:  # the best buys take no account of the grid's costs
                start = stage.least
            network = aims.most_served(stage, year, money, start, cooling)
        elif polish and (network > stage.least).any():
            network = aims.least_cost(stage, [year], needs[[year]], network, cooling)
        schedule.append(schedule[-1] if network is None else network)
    return np.array([*schedule[1:], final])


def _yearly_needs(problem: JointProblem, brief: Brief, final: Ints) -> Ints:
    model = problem.model
    most, totals = problem.served(final, model.years), model.demand.sum(axis=(1, 2))
    if brief.budget is None and most[-1] >= model.need[-1]:
        return np.minimum(model.need, most)
    if brief.budget is not None and np.ptp(brief.budget):
        return most
    share = most[-1] / max(totals[-1], 1)
    return np.minimum((share * totals).astype(np.int64), most)
