"""The running account of a network: its cost, merit, quotas and loads, charger by charger."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.planning.search.merit import Gains, Wishes
from chargeplan.planning.search.problem import SLACK, JointProblem
from chargeplan.sizing.solvers.flow import inlined, lean_kernel

# The entries of Ledger.totals. MISSED counts the stations by which quotas and forced sites are
# missed, EXCESS the kVA above the substations' spare power, and USED the slots with new chargers.
COST, MERIT, MISSED, EXCESS, USED = range(5)
_at = np.uint64


class Tariff(NamedTuple):
    """The problem's prices and terms, as the kernels read them. Quotas are listed by site."""

    floor: Ints
    setup_cost: Floats
    charger_cost: Floats
    load_kva: Floats
    is_new: Mask
    forced: Mask
    cable_cost: Floats
    substation: Ints
    spare_kva: Floats
    reinforcement_per_kva: float
    quota_start: Ints
    quota: Ints
    quota_share: Floats
    least: Floats
    most: Floats


class Ledger(NamedTuple):
    """`used` lists the slots with new chargers, each at its `place`; `works` counts by site."""

    totals: Floats
    used: Ints
    place: Ints
    works: Ints
    loads_kva: Floats
    counted: Floats
    covers: Ints
    values: Floats


def tariff_of(problem: JointProblem) -> Tariff:
    graph, supply, quotas = problem.model.graph, problem.supply, problem.quotas
    by_site = csr_array(quotas.counted.T.astype(np.float64))
    return Tariff(
        floor=problem.model.floor,
        setup_cost=graph.setup_cost,
        charger_cost=graph.charger_cost,
        load_kva=problem.power_kw * float(supply.simultaneity),
        is_new=problem.is_new.copy(),
        forced=problem.forced.copy(),
        cable_cost=supply.cable_cost.astype(np.float64),
        substation=supply.substation.astype(np.int64),
        spare_kva=np.maximum(supply.spare_kva, 0).astype(np.float64),
        reinforcement_per_kva=float(supply.reinforcement_per_kva or 0),
        quota_start=by_site.indptr.astype(np.int64),
        quota=by_site.indices.astype(np.int64),
        quota_share=by_site.data,
        least=quotas.least.astype(np.float64),
        most=quotas.most.astype(np.float64),
    )


def open_ledger(tariff: Tariff, gains: Gains, wishes: Wishes, network: Ints) -> Ledger:
    """The account of a network."""
    ledger = Ledger(
        totals=np.zeros(USED + 1),
        used=np.zeros(len(network), np.int64),
        place=np.zeros(len(network), np.int64),
        works=np.zeros(len(tariff.is_new), np.int64),
        loads_kva=np.zeros(len(tariff.spare_kva)),
        counted=np.zeros(len(tariff.least)),
        covers=np.zeros(len(gains.amount), np.int64),
        values=gains.base.copy(),
    )
    unmet = np.maximum(np.maximum(tariff.least, -tariff.most), 0)
    ledger.totals[MISSED] = tariff.forced.sum() + unmet[unmet > SLACK].sum()
    _enter(tariff, gains, wishes, ledger, network)
    return ledger


@inlined
def _shortfall(tariff: Tariff, ledger: Ledger, quota: int) -> float:
    """By how many stations the quota is missed."""
    counted = ledger.counted[quota]
    missed = max(tariff.least[quota] - counted, counted - tariff.most[quota])
    return missed if missed > SLACK else 0.0


@inlined
def _merit(wishes: Wishes, values: Floats) -> float:
    merit = 0.0
    for c in range(len(values)):
        level = wishes.sign[c] * np.log(max(values[c], 0.0) + wishes.offset[c])
        merit += wishes.weight[c] * level
        if wishes.urgency[c] > 0:
            goal = wishes.sign[c] * np.log(wishes.goal[c] + wishes.offset[c])
            merit -= wishes.urgency[c] * max(goal - level, 0.0)
    return merit


@inlined
def _book_station(
    tariff: Tariff, gains: Gains, wishes: Wishes, ledger: Ledger, site: int, step: int
) -> None:
    """A new station opens, for a step of 1, or closes, for -1."""
    totals = ledger.totals
    totals[COST] += step * tariff.cable_cost[site]
    for entry in range(tariff.quota_start[site], tariff.quota_start[site + 1]):
        quota = tariff.quota[entry]
        before = _shortfall(tariff, ledger, quota)
        ledger.counted[quota] += step * tariff.quota_share[entry]
        totals[MISSED] += _shortfall(tariff, ledger, quota) - before
    turning = 0 if step > 0 else 1
    for entry in range(gains.site_start[site], gains.site_start[site + 1]):
        atom = _at(gains.atom[_at(entry)])
        if ledger.covers[atom] == turning:
            ledger.values[_at(gains.criterion[atom])] += step * gains.amount[atom]
        ledger.covers[atom] += step
    totals[MERIT] = _merit(wishes, ledger.values)


@lean_kernel
def book(
    tariff: Tariff, gains: Gains, wishes: Wishes, ledger: Ledger, slot: int, before: int, after: int
) -> None:
    """Enter a change in a slot's chargers. The opposite change takes it back."""
    totals, site = ledger.totals, slot % len(ledger.works)
    totals[COST] += (after - before) * tariff.charger_cost[slot]
    substation = tariff.substation[site]
    if substation >= 0:
        spare = tariff.spare_kva[substation]
        earlier = max(ledger.loads_kva[substation] - spare, 0.0)
        ledger.loads_kva[substation] += (after - before) * tariff.load_kva[slot]
        rise = max(ledger.loads_kva[substation] - spare, 0.0) - earlier
        totals[EXCESS] += rise
        totals[COST] += rise * tariff.reinforcement_per_kva

    step = int(after > tariff.floor[slot]) - int(before > tariff.floor[slot])
    if step == 0:
        return
    totals[COST] += step * tariff.setup_cost[slot]
    count = int(totals[USED])
    if step > 0:
        ledger.used[count], ledger.place[slot] = slot, count
    else:
        last = ledger.used[count - 1]
        ledger.used[ledger.place[slot]], ledger.place[last] = last, ledger.place[slot]
    totals[USED] += step
    ledger.works[site] += step
    if ledger.works[site] == (1 if step > 0 else 0):
        if tariff.forced[site]:
            totals[MISSED] -= step
        if tariff.is_new[site]:
            _book_station(tariff, gains, wishes, ledger, site, step)


@lean_kernel
def _enter(tariff: Tariff, gains: Gains, wishes: Wishes, ledger: Ledger, network: Ints) -> None:
    ledger.totals[MERIT] = _merit(wishes, ledger.values)
    for slot in range(len(network)):
        if network[slot] > tariff.floor[slot]:
            book(tariff, gains, wishes, ledger, slot, tariff.floor[slot], network[slot])
