"""The problem as a mixed-integer program, cut down by the Lagrangian bound and solved on HiGHS."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import block_array, coo_array, diags_array, eye_array, vstack

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.common.clock import Clock
from chargeplan.common.highs import minimise
from chargeplan.location.solvers.bound import Relaxed
from chargeplan.location.solvers.problem import TOLERANCE, Plan, Problem

_FEASIBILITY_NODES = 500


@dataclass(frozen=True)
class _Choices:
    """What a plan within the ceiling may use: pairs by row, cheapest first, and the outside."""

    row: Ints
    site: Ints
    cost: Floats
    may_stay_out: Mask
    site_bounds: tuple[Floats, Floats]


@dataclass(frozen=True)
class _Program:
    """The first columns are the sites. The objective is `cost @ x + constant`."""

    cost: Floats
    constant: float
    matrix: Any
    rows: tuple[Floats, Floats]
    upper: Floats
    start: Floats | None


def solve_exactly(
    problem: Problem, known: Plan, relaxed: Relaxed, goal: float | None, clock: Clock
) -> tuple[Plan, float]:
    """The best plan and a bound. With a `goal`, any plan that meets it or a bound above it."""
    ceiling = known.cost if goal is None else goal
    start = known if goal is None and known.cost < problem.penalty else None
    choices = _choices(problem, relaxed, ceiling)
    plan, bound = _solve(problem, choices, len(known.sites), start, goal, ceiling, clock)
    # Whatever was cut away costs more than the ceiling.
    bound = min(bound, ceiling + 1 if problem.whole and ceiling % 1 == 0 else _above(ceiling))
    return (plan if plan is not None and plan.cost < known.cost else known), bound


def any_plan(problem: Problem, known: Plan, relaxed: Relaxed, clock: Clock) -> tuple[Plan, float]:
    """Look, within a budget of work, for any plan that serves every required row."""
    choices = _choices(problem, relaxed, np.inf)
    plan, bound = _solve(
        problem,
        choices,
        len(known.sites),
        start=None,
        goal=None,
        typical=None,
        clock=clock,
        mip_max_nodes=_FEASIBILITY_NODES,
    )
    return plan or known, np.inf if bound == np.inf else 0.0


def _above(cost: float) -> float:
    return float(np.nextafter(cost, np.inf))


def _choices(problem: Problem, relaxed: Relaxed, ceiling: float) -> _Choices:
    """Leave out each choice that alone would lift the bound above the ceiling."""
    pairs, earned = problem.pairs, relaxed.earned
    spare = ceiling - relaxed.value + TOLERANCE * (ceiling + relaxed.prices.sum())
    chosen = np.zeros(len(earned), dtype=bool)
    chosen[problem.with_fixed(relaxed.sites)] = True
    to_open = np.where(chosen, 0, earned[relaxed.sites].min(initial=np.inf) - earned)
    must_open = chosen & (earned - earned[~chosen].max(initial=0) > spare)
    must_open[: problem.n_fixed] = True
    row = np.repeat(np.arange(len(pairs.outside)), np.diff(pairs.row_start))
    kept = to_open[pairs.row_site] + np.maximum(pairs.row_cost - relaxed.prices[row], 0) <= spare
    return _Choices(
        row[kept],
        pairs.row_site[kept].astype(np.int64),
        pairs.row_cost[kept],
        ~problem.required & (pairs.outside - relaxed.prices <= spare),
        (must_open.astype(float), (to_open <= spare).astype(float)),
    )


def _solve(
    problem: Problem,
    choices: _Choices,
    p: int,
    start: Plan | None,
    goal: float | None,
    typical: float | None,
    clock: Clock,
    **options: Any,
) -> tuple[Plan | None, float]:
    """`typical` is about what a good plan costs; None asks only for a feasible one."""
    m, packed = len(problem.columns), problem.capacity is not None
    program = (_assignment_program if packed else _radius_program)(problem, choices, start)
    width = len(program.cost)
    # HiGHS's tolerances are absolute, so give every problem costs of the same size.
    if problem.whole and (typical or 0) < 1e9:
        scale = 1.0
    else:
        scale = 1e6 / (typical or program.cost.max() or 1)
    cost = np.zeros(width) if typical is None else program.cost * scale
    goal_row = np.zeros(width) if goal is None else cost
    if goal is not None:
        options["mip_max_improving_sols"] = 1
    is_site = np.arange(width) < m
    stations = p + problem.n_fixed
    most = np.inf if goal is None else (goal - program.constant) * scale
    found = minimise(
        cost,
        vstack([program.matrix, coo_array(np.array([is_site, goal_row]))]),
        (
            np.append(program.rows[0], [stations, -np.inf]),
            np.append(program.rows[1], [stations, most]),
        ),
        (
            np.concatenate([choices.site_bounds[0], np.zeros(width - m)]),
            np.concatenate([choices.site_bounds[1], program.upper]),
        ),
        integer=is_site | packed,
        start=program.start,
        time_limit_s=clock.left_s(),
        mip_feasibility_tolerance=1e-9,
        **options,
    )
    clock.cut_short |= found.cut_short
    bound = found.bound / scale + program.constant
    if found.x is None:
        return None, bound
    plan = _read(problem, choices, found.x > 0.5)
    finished = not found.cut_short and goal is None and typical is not None
    return plan, plan.cost if finished else bound


def _read(problem: Problem, choices: _Choices, taken: Mask) -> Plan:
    m = len(problem.columns)
    sites = problem.n_fixed + np.flatnonzero(taken[problem.n_fixed : m])
    if problem.capacity is None:
        return Plan(sites, float(problem.cheapest(sites).sum()))
    used = taken[m : m + len(choices.row)]
    paid, served_by = problem.pairs.outside.copy(), np.full(len(problem.load), -1)
    paid[choices.row[used]], served_by[choices.row[used]] = choices.cost[used], choices.site[used]
    return Plan(sites, float(paid.sum()), served_by)


def _ones(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Any:
    return coo_array((np.ones(len(rows)), (rows, columns)), shape=shape)


def _radius_program(problem: Problem, choices: _Choices, start: Plan | None) -> _Program:
    """Elloumi's (2010) form: a row passes each of its cost levels at which no site is open.

    With a single level to a row this is Church and ReVelle's (1974) maximal covering.
    """
    m, outside = len(problem.columns), problem.pairs.outside
    new_level = (np.diff(choices.row, prepend=-1) > 0) | (np.diff(choices.cost, prepend=-1) > 0)
    row, level_cost = choices.row[new_level], choices.cost[new_level]
    first, last = np.diff(row, prepend=-1) > 0, np.diff(row, append=len(outside)) > 0
    upper = (~last | choices.may_stay_out[row]).astype(float)
    rise = upper * (np.where(last, outside[row], np.roll(level_cost, -1)) - level_cost)
    levels, later = len(row), np.flatnonzero(~first)
    opens = _ones(np.cumsum(new_level) - 1, choices.site, (levels, m))
    matrix = block_array([[opens, eye_array(levels) - _ones(later, later - 1, (levels, levels))]])
    unpaired = np.bincount(row, minlength=len(outside)) == 0
    x = None
    if start is not None:
        passed = level_cost < problem.cheapest(start.sites)[row]
        x = np.concatenate([np.isin(np.arange(m), start.sites), passed]).astype(float)
    return _Program(
        np.concatenate([np.zeros(m), rise]),
        float(level_cost[first].sum() + outside[unpaired].sum()),
        matrix,
        (first.astype(float), np.full(levels, np.inf)),
        upper,
        x,
    )


def _assignment_program(problem: Problem, choices: _Choices, start: Plan | None) -> _Program:
    """Columns: sites, pairs, rows outside. Rows: served once, within capacity, only if open."""
    assert problem.capacity is not None
    m, n, count = len(problem.columns), len(problem.load), len(choices.row)
    pair, unit = np.arange(count), problem.load.max()
    loads = coo_array((problem.load[choices.row] / unit, (choices.site, pair)), shape=(m, count))
    matrix = block_array(
        [
            [None, _ones(choices.row, pair, (n, count)), eye_array(n)],
            [diags_array(-problem.capacity / unit), loads, None],
            [-_ones(pair, choices.site, (count, m)), eye_array(count), None],
        ]
    )
    x = None
    if start is not None and start.served_by is not None:
        opened = np.isin(np.arange(m), problem.with_fixed(start.sites))
        used = start.served_by[choices.row] == choices.site
        x = np.concatenate([opened, used, start.served_by < 0]).astype(float)
    upper = np.concatenate([np.ones(count), choices.may_stay_out])
    cost = np.concatenate([np.zeros(m), choices.cost, problem.pairs.outside * choices.may_stay_out])
    once = np.arange(n + m + count) < n
    return _Program(cost, 0.0, matrix, (np.where(once, 1, -np.inf), once.astype(float)), upper, x)
