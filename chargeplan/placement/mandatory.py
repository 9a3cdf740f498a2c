"""Mandatory sites in free placement: fixed while the others are placed, and new in the result."""

from dataclasses import dataclass, replace

import numpy as np

from chargeplan.common.arrays import Floats
from chargeplan.placement.solvers.land import Land
from chargeplan.placement.solvers.results import Placement
from chargeplan.placement.solvers.settings import Rules


@dataclass(frozen=True)
class Mandatory:
    """`rules` are those for placing the other stations. They list these sites first as existing."""

    count: int
    costs: Floats
    rules: Rules

    def others(self, span: tuple[int, int]) -> tuple[int, int]:
        """A span of numbers of new stations, less the mandatory ones."""
        return max(span[0] - self.count, 1), max(span[1] - self.count, 1)

    def added_to(self, plan: Placement) -> Placement:
        """The plan with the mandatory sites as its last new stations. No number changes."""
        cost = float(self.costs.sum())
        return replace(
            plan,
            stations=np.vstack([plan.stations, plan.existing[: self.count]]),
            existing=plan.existing[self.count :],
            station_costs=np.append(plan.station_costs, self.costs),
            cost=plan.cost + cost,
            objective=plan.objective + self.rules.w1 * cost,
        )


def fix_mandatory(positions: Floats, rules: Rules) -> Mandatory:
    if not len(positions):
        return Mandatory(0, np.empty(0), rules)
    # The planner's choice stands even on land that is barred to the others.
    anywhere = replace(rules, area=None, forbidden=None, grid_step_m=None)
    costs = Land(anywhere, positions).price(positions, rescue=True)[:, 2]
    existing = np.empty((0, 2)) if rules.existing is None else np.asarray(rules.existing)
    fixed = np.vstack([positions, existing.reshape(-1, 2)])
    return Mandatory(len(positions), costs, replace(rules, existing=fixed))
