"""Our own method: anneal the last year's network, then decide when to build each part of it."""

from dataclasses import dataclass

import numpy as np

from chargeplan.sizing._anneal import Task, anneal, prune
from chargeplan.sizing._model import Clock, Model
from chargeplan.sizing._paper import extend
from chargeplan.sizing._problem import Ints

# The default budget, in edges looked at: so much for each slot with new chargers, within limits.
_WORK_PER_SLOT, _MOST_WORK = 8e6, 8e8
# Beyond that the budget grows in proportion again, so that a region is not searched too thinly.
_LEAST_WORK_PER_SLOT = 5e5
_PHASING_SHARE = 0.1


@dataclass(frozen=True)
class Search:
    model: Model
    effort: float
    seed: int
    clock: Clock

    def improve(self, task: Task, start: Ints, share: float = 1) -> Ints:
        """A better network than `start`, for a share of the work and of the time left."""
        built = max(int((start > task.floor).sum()), 1)
        work = max(min(built * _WORK_PER_SLOT, _MOST_WORK), built * _LEAST_WORK_PER_SLOT)
        work *= share * self.effort * min(built / 12, 1)
        best = anneal(self.model, task, start, work, self.seed, self.clock, 0.6 * share)
        return best if task.budget < np.inf else prune(self.model, best, task.floor, task.years)

    def schedule(self, start: Ints) -> Ints:
        """A schedule that costs no more than `start`."""
        model = self.model
        task = Task(model.binding(model.years), model.floor, model.ceiling)
        found = [self.phase_in(self.improve(task, start[-1])), start]
        if model.discount_rate and len(model.years) > 1:
            # When money is dear, a cheap first year can be worth a dearer last one.
            found.append(self._year_by_year())
        return min(found, key=model.present_cost)

    def phase_in(self, final: Ints) -> Ints:
        """Working backwards, the cheapest part of each year's network for the years before."""
        model, schedule = self.model, [final]
        for year in reversed(model.years[1:]):
            task = Task(model.binding(range(year)), model.floor, schedule[0])
            start = prune(model, schedule[0], model.floor, task.years)
            schedule.insert(0, self.improve(task, start, _PHASING_SHARE / (len(model.years) - 1)))
        return np.array(schedule)

    def next_year(self, network: Ints, year: int, share: float) -> Ints:
        task = Task([year], network, self.model.ceiling)
        return self.improve(task, extend(self.model, network, year), share)

    def _year_by_year(self) -> Ints:
        schedule = [self.model.floor]
        for year in self.model.years:
            schedule.append(self.next_year(schedule[-1], year, 0.5 / (1 + year) ** 2))
        return np.array(schedule[1:])


def postpone(model: Model, schedule: Ints) -> Ints:
    """The same last network, with no charger installed in a year that can do without it."""
    later = [model.floor]
    for year in model.years[:-1]:
        later.append(prune(model, schedule[year], later[-1], [year]))
    return np.array([*later[1:], schedule[-1]])
