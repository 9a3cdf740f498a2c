"""The problem as one bipartite graph in whole units of energy, so that flows are exact.

A *slot* is a technology at a site, and a *node* is a technology in a zone. A *network* is the
number of chargers in each slot, and a *schedule* is a network for each year.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array

from chargeplan.common.arrays import Floats, Ints
from chargeplan.sizing.solvers.problem import SizingProblem

# A target counts as met when rounding alone is missing.
TOLERANCE = 1e-11
_ROUNDING_UNITS = 2


class Graph(NamedTuple):
    """Edges are numbered by slot; `node_edge` and `node_slot` list them again by node."""

    slot_start: Ints
    edge_node: Ints
    edge_slot: Ints
    node_start: Ints
    node_edge: Ints
    node_slot: Ints
    capacity: Ints
    setup_cost: Floats
    charger_cost: Floats


@dataclass(frozen=True)
class Model:
    """`demand[year, period, node]` and `need[year]` are in units, `scale` of them to a kWh.

    `floor` is today's network and `ceiling` the largest worth building. Both leave out chargers
    that all the demand in their reach could not use.
    """

    graph: Graph
    demand: Ints
    need: Ints
    floor: Ints
    ceiling: Ints
    technology: Ints
    scale: float
    discount_rate: float

    @property
    def years(self) -> range:
        return range(len(self.need))

    @property
    def weights(self) -> Floats:
        """The discounted cost of a schedule is the sum of its networks' costs by these weights."""
        value = (1 + self.discount_rate) ** -np.arange(len(self.need), dtype=np.float64)
        return value - np.append(value[1:], 0)

    def cost(self, network: Ints) -> float:
        added = network - self.floor
        return float((added * self.graph.charger_cost + (added > 0) * self.graph.setup_cost).sum())

    def present_cost(self, schedule: Ints) -> float:
        return float(self.weights @ [self.cost(network) for network in schedule])

    def within(self, ceiling: Ints) -> "Model":
        """The model under a lower ceiling, without the edges of slots that must stay empty."""
        graph, live = self.graph, ceiling[self.graph.edge_slot] > 0
        links = _adjacency(
            graph.edge_slot[live], graph.edge_node[live], len(ceiling), self.demand.shape[2]
        )
        smaller = Graph(*links, graph.capacity, graph.setup_cost, graph.charger_cost)
        return replace(self, graph=smaller, ceiling=ceiling)

    def binding(self, years: Sequence[int]) -> list[int]:
        """Those of the years whose targets, once met by a network, imply all the others."""
        kept: list[int] = []
        for year in sorted(years, key=lambda year: (-self.need[year], -year)):
            if not any(self._implies(other, year) for other in kept):
                kept.append(year)
        return kept

    def _implies(self, year: int, other: int) -> bool:
        # A flow that is scaled down is a flow of the other year, if it then fits that demand.
        share = self.need[other] / max(self.need[year], 1)
        excess = share * self.demand[year] - self.demand[other] - _ROUNDING_UNITS
        return bool(excess.clip(min=0).sum() <= self.need[other] * TOLERANCE / 4)


def build_model(problem: SizingProblem) -> Model:
    years, periods, kinds, _ = problem.demand_kwh.shape
    sites = problem.existing.shape[1]

    def by_slot(key: str) -> Floats:
        values = [np.broadcast_to(getattr(kind, key), sites) for kind in problem.technologies]
        return np.concatenate(values).astype(np.float64)

    demand_kwh = problem.demand_kwh.reshape(years, periods, -1)
    largest = float(demand_kwh.sum(axis=(1, 2)).max()) or 1.0
    scale = 2.0 ** np.floor(54 - np.log2(largest))
    demand = np.rint(demand_kwh * scale).astype(np.int64)
    capacity = np.ceil(np.minimum(by_slot("capacity_kwh"), largest) * scale).astype(np.int64)

    reach = problem.reach if isinstance(problem.reach, tuple) else [problem.reach] * kinds
    links = csr_array(block_diag(reach).T, dtype=np.int64)
    in_reach = (links @ demand.reshape(years * periods, -1).T).max(axis=1)
    useful = -(-in_reach // capacity)
    existing = problem.existing.ravel()
    floor = np.minimum(existing, useful)
    ceiling = np.maximum(floor, np.minimum(by_slot("max_chargers"), useful).astype(np.int64))

    links.sort_indices()
    slot, node = (ends.astype(np.int64) for ends in links.nonzero())
    live = (ceiling[slot] > 0) & demand.any(axis=(0, 1))[node]
    graph = Graph(
        *_adjacency(slot[live], node[live], len(floor), demand.shape[2]),
        capacity,
        by_slot("setup_cost") * (existing == 0),
        by_slot("charger_cost"),
    )
    need = needed(problem.targets, demand)
    technology = np.repeat(np.arange(kinds), sites)
    return Model(graph, demand, need, floor, ceiling, technology, scale, problem.discount_rate)


def needed(targets: Floats, demand: Ints) -> Ints:
    return (targets * demand.sum(axis=(1, 2)) * (1 - TOLERANCE)).astype(np.int64)


def _adjacency(
    slot: Ints, node: Ints, slots: int, nodes: int
) -> tuple[Ints, Ints, Ints, Ints, Ints, Ints]:
    by_node = np.argsort(node, kind="stable")
    slot_start = np.searchsorted(slot, np.arange(slots + 1))
    node_start = np.searchsorted(node[by_node], np.arange(nodes + 1))
    return slot_start, node, slot, node_start, by_node, slot[by_node]
