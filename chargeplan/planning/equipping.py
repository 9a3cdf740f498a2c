"""Give any method's sites chargers and years, against the one demand and the one price list."""

from dataclasses import dataclass, replace

import numpy as np

from chargeplan.common.arrays import Ints, Mask
from chargeplan.planning.brief import Brief
from chargeplan.planning.phasing import phased
from chargeplan.planning.search import aims
from chargeplan.planning.search.anneal import Cooling
from chargeplan.planning.search.problem import JointProblem

# The share of a full search's work that one proposal gets.
_EQUIPPING_SHARE = 0.03


@dataclass(frozen=True)
class Proposal:
    """A method's new stations, as positions among the sites. Sizing brings its `added` chargers."""

    origin: str
    sites: Ints
    added: Ints | None = None


@dataclass(frozen=True)
class Equipped:
    """A plan that can be compared with any other. `schedule` is its network by [year, slot]."""

    origin: str
    schedule: Ints

    @property
    def network(self) -> Ints:
        return np.asarray(self.schedule[-1])


def equip(problem: JointProblem, brief: Brief, proposal: Proposal) -> Equipped:
    """The proposal's stations, sized for the brief.

    Other sites are added as far as the target or the budget calls for them, unless the brief fixes
    the number of stations. A proposal that cannot keep the terms is equipped all the same.
    """
    model = problem.model
    if proposal.added is None:
        network = _sized(problem, brief, np.isin(np.arange(problem.sites), proposal.sites))
    else:
        network = np.minimum(model.floor + proposal.added.ravel(), model.ceiling)
    return Equipped(proposal.origin, phased(problem, brief, network, polish=False))


def _sized(problem: JointProblem, brief: Brief, sites: Mask) -> Ints:
    model, last = problem.model, problem.model.years[-1]
    own = replace(problem, forced=problem.forced | (sites & problem.worked(model.ceiling)))
    if brief.stations:
        own = own.without_quotas().without_sites(own.is_new & ~own.forced)
    years = model.binding(model.years)
    if brief.budget is not None:
        start = aims.filled(own, own.least, [last], budget=float(brief.budget[-1]))
    else:
        start = aims.filled(own, own.least, years)
    work = aims.work_for(own, start) * brief.effort * _EQUIPPING_SHARE
    cooling = Cooling(work, (brief.seed,), begins=0.4)
    if brief.budget is not None:
        found = aims.most_served(own, last, float(brief.budget[-1]), start, cooling)
    elif (own.served(start, years) >= model.need[years]).all():
        found = aims.least_cost(own, years, model.need[years], start, cooling)
    else:
        found = aims.most_in_use(own, last, aims.IDLE_SHARE, start, cooling)
    return start if found is None else found
