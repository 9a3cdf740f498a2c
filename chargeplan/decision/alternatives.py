"""The scored plans that a decision is taken among."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pandas import DataFrame, concat

from chargeplan.common.arrays import Floats, Ints
from chargeplan.decision.pareto import pareto_mask
from chargeplan.decision.plan_list import PlanList
from chargeplan.model.criteria import COST, SERVED, Criterion, signs

OPTIMISED = "optimised"


def minimised(criteria: Sequence[Criterion], values: Floats) -> Floats:
    """The values with the maximised criteria negated."""
    return values * -signs(criteria)


@dataclass(frozen=True)
class Alternatives:
    """Row i of each array belongs to the alternative with id i. `values` is [plan, criterion].

    Where `costs` differ, cost is the last of the criteria. Where some plans have chargers, demand
    served comes before it, and is 0 for the others. `equipment` then lists those chargers:
    alternative_id, year, site_no, technology and chargers. `equipped_from` is the first such plan.
    """

    criteria: tuple[Criterion, ...]
    plans: PlanList
    origins: NDArray[np.str_]
    values: Floats
    is_pareto: NDArray[np.bool_]
    costs: Floats
    shortfall: Mapping[str, int] = field(default_factory=dict)
    equipment: DataFrame | None = None
    equipped_from: int | None = None

    @classmethod
    def none(cls, criteria: Sequence[Criterion]) -> Self:
        return cls(
            criteria=tuple(criteria),
            plans=PlanList.of([]),
            origins=np.empty(0, str),
            values=np.empty((0, len(criteria))),
            is_pareto=np.empty(0, bool),
            costs=np.empty(0),
        )

    @property
    def coverage_criteria(self) -> tuple[Criterion, ...]:
        """The criteria without cost and demand served."""
        return tuple(c for c in self.criteria if c.kind not in ("cost", "served"))

    @property
    def coverage_values(self) -> Floats:
        return self.values[:, : len(self.coverage_criteria)]

    @property
    def is_drawn(self) -> NDArray[np.bool_]:
        return np.char.startswith(self.origins, "policy:")

    @property
    def is_equipped(self) -> NDArray[np.bool_]:
        """Which plans have chargers and years. A plan that builds nothing may be one of them."""
        first = len(self.plans) if self.equipped_from is None else self.equipped_from
        return np.arange(len(self.plans)) >= first

    @property
    def served_percent(self) -> Floats:
        """The last year's demand that each plan serves, where some plans have chargers."""
        return self.values[:, len(self.coverage_criteria)]

    def equipment_of(self, plan: int) -> DataFrame:
        """An equipped plan's chargers by year, site and technology."""
        assert self.equipment is not None
        return self.equipment[self.equipment["alternative_id"] == plan]

    def charger_counts(self, plans: NDArray[np.integer]) -> Ints:
        """How many chargers each of these plans installs."""
        assert self.equipment is not None
        counts = self.equipment.groupby("alternative_id")["chargers"].sum()
        return np.asarray(counts.reindex(plans, fill_value=0))

    def with_equipped(
        self,
        plans: Sequence[NDArray],
        origins: Sequence[str],
        values: Floats,
        equipment: Sequence[DataFrame],
    ) -> "Alternatives":
        """These and further plans with chargers. `values` end with demand served and cost."""
        count, criteria = len(self.plans), (*self.coverage_criteria, SERVED, COST)
        known = self.values
        if self.equipped_from is None:
            known = np.column_stack([self.coverage_values, np.zeros(count), self.costs])
        values = np.vstack([known, values])
        is_pareto = np.append(self.is_pareto, np.ones(len(plans), bool))
        is_pareto[is_pareto] = pareto_mask(minimised(criteria, values[is_pareto]))
        tables = [table.assign(alternative_id=count + n) for n, table in enumerate(equipment)]
        return Alternatives(
            criteria=criteria,
            plans=self.plans + PlanList.of(plans),
            origins=np.append(self.origins, origins),
            values=values,
            is_pareto=is_pareto,
            costs=values[:, -1].copy(),
            shortfall=self.shortfall,
            equipment=concat([self.equipment, *tables], ignore_index=True),
            equipped_from=count if self.equipped_from is None else self.equipped_from,
        )

    def is_from_siting(self, plan: int) -> bool:
        """Whether the plan was drawn or optimised, and so is made of candidates alone."""
        return str(self.origins[plan]).startswith("policy:") or self.origins[plan] == OPTIMISED

    def find(self, plan: NDArray[np.integer], cost: float | None = None) -> int | None:
        """The first alternative with just these sites, and this cost if one is given."""
        rows = np.flatnonzero(self.plans.sizes == len(plan))
        rows = rows if cost is None else rows[self.costs[rows] == cost]
        for place, site in enumerate(np.sort(plan)):
            rows = rows[self.plans.members[self.plans.starts[rows] + place] == site]
        return int(rows[0]) if len(rows) else None

    def with_plans(
        self, plans: Sequence[NDArray] | NDArray, origin: str, values: Floats, costs: Floats
    ) -> "Alternatives":
        """These and further plans, with `values` on `coverage_criteria`. Repeats are skipped."""
        sums = self.coverage_values.sum(axis=1)
        rows: dict[tuple[float, bytes], int] = {}
        for row, plan in enumerate(plans):
            # Only a plan with like values can be a repeat, which spares most the search.
            total = values[row].sum()
            alike = (np.abs(sums - total) <= 1e-7 * abs(total)).any()
            if not alike or self.find(plan, costs[row]) is None:
                rows.setdefault((costs[row], np.sort(plan).tobytes()), row)
        new = list(rows.values())
        part = Alternatives(
            criteria=self.coverage_criteria,
            plans=PlanList.of(np.sort(plans[row]) for row in new),
            origins=np.full(len(new), origin),
            values=values[new],
            is_pareto=np.ones(len(new), bool),
            costs=costs[new],
        )
        return join_alternatives([self, part]) if new else self


def join_alternatives(parts: Sequence[Alternatives]) -> Alternatives:
    """All in order, as one set. A plan that is dominated in its own part stays so."""
    criteria, costs = parts[0].coverage_criteria, np.concatenate([part.costs for part in parts])
    values = np.vstack([part.coverage_values for part in parts])
    if len(costs) and np.ptp(costs):
        criteria, values = (*criteria, COST), np.column_stack([values, costs])
    is_pareto = np.concatenate([part.is_pareto for part in parts])
    is_pareto[is_pareto] = pareto_mask(minimised(criteria, values[is_pareto]))
    return Alternatives(
        criteria=criteria,
        plans=sum((part.plans for part in parts[1:]), parts[0].plans),
        origins=np.concatenate([part.origins for part in parts]),
        values=values,
        is_pareto=is_pareto,
        costs=costs,
        shortfall={name: short for part in parts for name, short in part.shortfall.items()},
    )
