"""What the joint search works on: sizing's model, the council's terms and the criteria.

As in sizing, a *slot* is a technology at a site and a *network* is the number of chargers in each
slot, today's included.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.model.terms import Quotas, Supply
from chargeplan.planning.search.merit import Gains
from chargeplan.sizing.solvers.flow import max_flow, served_by
from chargeplan.sizing.solvers.model import Model

# Shares of stations and loads in kVA are sums of fractions.
SLACK = 1e-6


@dataclass(frozen=True)
class JointProblem:
    """`is_new[site]` is false for an existing station, which counts for no quota or criterion.

    Each `forced` site gets a charger, and each slot has at least `least` chargers. `power_kw` is
    that of one charger in each slot.
    """

    model: Model
    is_new: Mask
    forced: Mask
    least: Ints
    power_kw: Floats
    quotas: Quotas
    supply: Supply
    gains: Gains

    @property
    def sites(self) -> int:
        return len(self.is_new)

    def by_site(self, slots: np.ndarray) -> np.ndarray:
        """Values by slot as [technology, site]."""
        return slots.reshape(-1, self.sites)

    def by_slot(self, sites: np.ndarray) -> np.ndarray:
        """Each site's value for each of its slots."""
        return np.tile(sites, len(self.least) // self.sites)

    def worked(self, network: Ints) -> Mask:
        """The sites that get chargers."""
        return np.asarray(self.by_site(network > self.model.floor).any(axis=0))

    def opened(self, network: Ints) -> Mask:
        """The new stations."""
        return self.worked(network) & self.is_new

    def loads_kva(self, network: Ints) -> Floats:
        """What the new chargers add to each substation."""
        supply, added_kw = self.supply, (network - self.model.floor) * self.power_kw
        kva = self.by_site(added_kw).sum(axis=0) * supply.simultaneity
        fed = supply.substation >= 0
        loads = np.bincount(supply.substation[fed], kva[fed], len(supply.spare_kva))
        return loads.astype(np.float64)

    def excess_kva(self, network: Ints) -> Floats:
        return np.maximum(self.loads_kva(network) - np.maximum(self.supply.spare_kva, 0), 0)

    def cost(self, network: Ints) -> float:
        """Chargers, setting up, cables and reinforcement."""
        cables = self.supply.cable_cost @ self.opened(network)
        reinforcement = (self.supply.reinforcement_per_kva or 0) * self.excess_kva(network).sum()
        return float(self.model.cost(network) + cables + reinforcement)

    def served(self, network: Ints, years: Sequence[int]) -> Ints:
        """The energy of a maximum flow in each of the years, in the model's units."""
        return served_by(max_flow(self.model.within(network), network, years))

    def broken_quotas(self, network: Ints) -> Mask:
        counted = self.quotas.counted @ self.opened(network)
        return np.asarray(
            (counted < self.quotas.least - SLACK) | (counted > self.quotas.most + SLACK)
        )

    def keeps_terms(self, network: Ints) -> bool:
        limited = self.supply.reinforcement_per_kva is None
        return bool(
            self.worked(network)[self.forced].all()
            and (self.least <= network).all()
            and (network <= self.model.ceiling).all()
            and not self.broken_quotas(network).any()
            and not (limited and self.excess_kva(network).sum() > SLACK)
        )

    def under(self, ceiling: Ints) -> "JointProblem":
        """The problem with no more chargers than these, or than its terms demand."""
        ceiling = np.maximum(np.minimum(ceiling, self.model.ceiling), self.least)
        return replace(self, model=self.model.within(ceiling))

    def without_sites(self, barred: Mask) -> "JointProblem":
        closed, floor = self.by_slot(barred), self.model.floor
        freed = replace(
            self, forced=self.forced & ~barred, least=np.where(closed, floor, self.least)
        )
        return freed.under(np.where(closed, floor, self.model.ceiling))

    def with_stations(self, fewest: int, most: int) -> "JointProblem":
        """The problem with one more quota, on the number of new stations."""
        own = self.quotas
        quotas = Quotas(
            labels=(*own.labels, "siting.new_stations"),
            counted=np.vstack([own.counted, np.ones(self.sites)]),
            least=np.append(own.least, fewest),
            most=np.append(own.most, most),
        )
        return replace(self, quotas=quotas)

    def without_quotas(self) -> "JointProblem":
        none = Quotas((), np.empty((0, self.sites)), np.empty(0), np.empty(0))
        return replace(self, quotas=none)

    def opening(self, sites: Mask, network: Ints) -> Ints:
        """The network with the cheapest charger there is at each of these sites that has none."""
        graph, network = self.model.graph, np.maximum(network, self.least)
        price = np.where(
            self.model.ceiling > network, graph.setup_cost + graph.charger_cost, np.inf
        )
        price = self.by_site(price)
        lacking = np.flatnonzero(sites & ~self.worked(network) & np.isfinite(price).any(axis=0))
        self.by_site(network)[price[:, lacking].argmin(axis=0), lacking] += 1
        return network
