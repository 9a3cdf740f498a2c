"""Our own method: anneal the last year's network, then decide when to build each part of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from chargeplan.common.arrays import Ints
from chargeplan.common.clock import Clock
from chargeplan.sizing.solvers.anneal import Cooling, Subproblem, anneal, prune
from chargeplan.sizing.solvers.bound import Relaxation
from chargeplan.sizing.solvers.greedy import buy_best
from chargeplan.sizing.solvers.model import Model

# The default budget, in edges looked at: so much for each slot with new chargers, up to a town's.
_WORK_PER_SLOT, _TOWN_WORK, _TOWN_SLOTS = 8e6, 4e8, 100
# Beyond a town it grows with their cube root, and for a region in proportion again.
_LEAST_WORK_PER_SLOT = 5e5
_PHASING_SHARE = 0.08
# Good plans use few slots that the relaxation regrets, so the search begins without those. Each
# pass has the regret it tolerates, its share of the work, and where its cooling begins.
_PASSES = ((0.012, 0.6, 0.0), (0.04, 0.25, 0.3), (np.inf, 0.15, 0.5))


@dataclass(frozen=True)
class Annealer:
    """Anneals the networks of one model, within a budget of work that `effort` scales."""

    model: Model
    effort: float
    seed: int
    clock: Clock

    def improve(
        self,
        subproblem: Subproblem,
        start: Ints,
        share: float = 1,
        guides: Sequence[Relaxation] = (),
    ) -> Ints:
        """A better network than `start`, for a share of the work and of the time left."""
        built = max(int((start > subproblem.floor).sum()), 1)
        most = _TOWN_WORK * max(built / _TOWN_SLOTS, 1) ** (1 / 3)
        work = max(min(built * _WORK_PER_SLOT, most), built * _LEAST_WORK_PER_SLOT)
        work *= share * self.effort * min(built / 12, 1)
        regret = np.min([guide.regret for guide in guides] or [np.zeros(len(start))], axis=0)
        subproblem = replace(subproblem, price=max((guide.price for guide in guides), default=0))
        passes = _PASSES if guides else ((np.inf, 1.0, 0.0),)
        best, left = start, 1.0
        for number, (tolerated, part, begins) in enumerate(passes):
            core = np.where(
                (regret <= tolerated) | (best > subproblem.floor),
                subproblem.ceiling,
                subproblem.floor,
            )
            cooling = Cooling(work * part, 0.7 * share * part / left, begins, (self.seed, number))
            best = anneal(self.model, replace(subproblem, ceiling=core), best, cooling, self.clock)
            left -= part
        return (
            best
            if subproblem.budget < np.inf
            else prune(self.model, best, subproblem.floor, subproblem.years)
        )

    def schedule(self, start: Ints, relaxed: Mapping[int, Relaxation]) -> Ints:
        """A schedule that costs no more than `start`."""
        model = self.model
        subproblem = Subproblem(model.binding(model.years), model.floor, model.ceiling)
        final = self.improve(subproblem, start[-1], 1, [relaxed[year] for year in subproblem.years])
        found = [self.phase_in(final), start]
        if model.discount_rate and len(model.years) > 1:
            # When money is dear, a cheap first year can be worth a dearer last one.
            found.append(self._year_by_year(relaxed[0]))
        return min(found, key=model.present_cost)

    def phase_in(self, final: Ints) -> Ints:
        """Working backwards, the cheapest part of each year's network for the years before."""
        model, schedule = self.model, [final]
        for year in reversed(model.years[1:]):
            subproblem = Subproblem(model.binding(range(year)), model.floor, schedule[0])
            start = prune(model, schedule[0], model.floor, subproblem.years)
            schedule.insert(
                0, self.improve(subproblem, start, _PHASING_SHARE / (len(model.years) - 1))
            )
        return np.array(schedule)

    def next_year(
        self, network: Ints, year: int, share: float, guides: Sequence[Relaxation] = ()
    ) -> Ints:
        subproblem = Subproblem([year], network, self.model.ceiling)
        return self.improve(subproblem, buy_best(self.model, network, year), share, guides)

    def _year_by_year(self, first: Relaxation) -> Ints:
        schedule = [self.next_year(self.model.floor, 0, 0.4, [first])]
        for year in self.model.years[1:]:
            schedule.append(self.next_year(schedule[-1], year, 0.2 / len(self.model.years)))
        return np.array(schedule)


def postpone(model: Model, schedule: Ints) -> Ints:
    """The same last network, with no charger installed in a year that can do without it."""
    later = [model.floor]
    for year in model.years[:-1]:
        later.append(prune(model, schedule[year], later[-1], [year]))
    return np.array([*later[1:], schedule[-1]])
