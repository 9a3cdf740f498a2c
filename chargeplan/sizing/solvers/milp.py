"""The paper's mixed-integer programs on HiGHS, started from a known plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import block_array, csr_array, diags_array, eye_array

from chargeplan.common.arrays import Ints
from chargeplan.common.clock import Clock
from chargeplan.common.highs import minimise
from chargeplan.sizing.solvers.flow import by_layer, max_flow, served_by
from chargeplan.sizing.solvers.model import Model


@dataclass(frozen=True)
class Stage:
    """A network that must meet the targets of some years, and the weight of its cost."""

    years: Sequence[int]
    weight: float = 1


def solve_stages(
    model: Model,
    stages: Sequence[Stage],
    floor: Ints,
    start: Ints,
    nodes: int | None,
    clock: Clock,
    time_share: float = 1,
) -> tuple[Ints, float]:
    """Networks that grow from `floor` stage by stage, and a bound on their weighted cost.

    A stage has the columns `chargers` and `open` for each slot, and a flow on each edge for each
    period of its years. Beside the paper's rows, an edge's flow is tied to its own slot being open,
    which makes the relaxation much tighter.
    """

    def weighted(networks: Ints) -> float:
        return sum(s.weight * model.cost(n) for s, n in zip(stages, networks, strict=True))

    graph, slots, edges = model.graph, len(floor), len(model.graph.edge_node)
    if weighted(start) == 0:
        return start, 0.0
    if clock.left_s() == 0:
        clock.cut_short = True
        return start, 0.0
    unit = float(np.median(graph.capacity))
    money = max(graph.charger_cost.max(), graph.setup_cost.max()) / 100
    ones, each, same = np.ones(edges), np.arange(edges), eye_array(slots)
    to_node = csr_array((ones, (graph.edge_node, each)), shape=(model.demand.shape[2], edges))
    to_slot = csr_array((ones, (graph.edge_slot, each)), shape=(slots, edges))
    columns: list[tuple[np.ndarray, ...]] = []
    rows: list[tuple[dict[int, object], np.ndarray]] = []

    def column(
        cost: ArrayLike, low: ArrayLike, high: ArrayLike, first: ArrayLike, whole: bool
    ) -> int:
        columns.append(np.broadcast_arrays(cost, low, high, first, whole))
        return len(columns) - 1

    counts: list[int] = []
    for stage, network in zip(stages, start, strict=True):
        price = stage.weight / money
        count = column(price * graph.charger_cost, floor, model.ceiling, network, whole=True)
        is_open = column(
            price * graph.setup_cost, floor > 0, model.ceiling > 0, network > 0, whole=True
        )
        rows.append(({count: same, is_open: -diags_array(model.ceiling * 1.0)}, np.zeros(slots)))
        rows.append(({count: -same, is_open: same}, np.zeros(slots)))
        if counts:
            rows.append(({counts[-1]: same, count: -same}, np.zeros(slots)))
        counts.append(count)
        known, _ = by_layer(max_flow(model, network, stage.years))
        for year, flows in zip(stage.years, known, strict=True):
            total = {}
            for demand, flow in zip(model.demand[year] / unit, flows / unit, strict=True):
                most = demand[graph.edge_node]
                sent = column(0.0, 0.0, most, flow, whole=False)
                capacity = diags_array(graph.capacity / unit)
                rows.append(({sent: to_node}, demand))
                rows.append(({sent: to_slot, count: -capacity}, np.zeros(slots)))
                tie = -diags_array(most) @ to_slot.T
                rows.append(({sent: eye_array(edges), is_open: tie}, np.zeros(edges)))
                total[sent] = csr_array(-ones[None])
            rows.append((total, np.array([-model.need[year] / unit])))

    cost, low, high, first, whole = (np.concatenate(part) for part in zip(*columns, strict=True))
    solution = minimise(
        cost,
        block_array([[row.get(n) for n in range(len(columns))] for row, _ in rows]),
        (-np.inf, np.concatenate([limit for _, limit in rows])),
        (low, high),
        integer=whole,
        start=first,
        time_limit_s=clock.left_s(time_share),
        mip_max_nodes=2**31 - 1 if nodes is None else nodes,
        mip_feasibility_tolerance=1e-8,
        mip_abs_gap=0.0,
    )
    clock.cut_short |= solution.cut_short
    best = start
    if solution.x is not None:
        values = np.split(solution.x, np.cumsum([len(part[0]) for part in columns]))
        found = np.rint([values[count] for count in counts]).astype(np.int64)
        # HiGHS meets a target only within its tolerance.
        if weighted(found) < weighted(start) and all(
            (served_by(max_flow(model, network, stage.years)) >= model.need[stage.years]).all()
            for stage, network in zip(stages, found, strict=True)
        ):
            best = found
    if not np.isfinite(solution.bound):
        return best, 0.0
    sunk = sum(stage.weight for stage in stages) * (graph.charger_cost @ model.floor)
    sunk += sum(stage.weight for stage in stages) * (graph.setup_cost @ (model.floor > 0))
    return best, max(solution.bound * money - float(sunk), 0.0)
