"""The best value of each criterion on its own, with a bound."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.highs import minimise
from chargeplan.model.criteria import signs
from chargeplan.optimise.benefits import tabulate
from chargeplan.optimise.program import formulate
from chargeplan.optimise.relaxation import Relaxation, relax
from chargeplan.optimise.search import TabuSearch, checked_choice, make_goal, merits
from chargeplan.optimise.space import OpenChoice, Space
from chargeplan.scoring.coverage import CoverageModel

_SEARCH_WORK = 60
_RELAXATION_WORK = 200
# HiGHS has no budget for its root node, so only programs up to this size are given to it.
_MOST_LEVELS = 2500
_MOST_NODES = 50


@dataclass(frozen=True)
class Ideals:
    """`plans[c]` reaches `values[c]` on criterion c, and no allowed plan does better than
    `bounds[c]`. Where `proven`, the two are equal and the value is optimal."""

    values: Floats
    bounds: Floats
    plans: Ints
    proven: NDArray[np.bool_]


def ideal_values(model: CoverageModel, space: Space, *, effort: float = 1.0) -> Ideals:
    """Swap search finds a plan, and a Lagrangian relaxation bounds it and settles most sites.
    HiGHS solves what is left, if that is small. `effort` scales the work and that size."""
    choice = checked_choice(model, space, effort)
    sign = signs(model.criteria)
    if (listed := choice.listed()) is not None:
        scored = merits(model, listed)
        best = scored.max(axis=0) * sign
        return Ideals(best, best.copy(), listed[scored.argmax(axis=0)], np.ones(len(sign), bool))
    found = [_best_on(model, choice, column, effort) for column in range(len(sign))]
    plans = np.array([plan for plan, _ in found])
    values, gaps = merits(model, plans).diagonal(), np.array([gap for _, gap in found])
    return Ideals(values * sign, (values + gaps) * sign, plans, gaps == 0)


def _best_on(
    model: CoverageModel, choice: OpenChoice, column: int, effort: float
) -> tuple[Ints, float]:
    """A plan, and how much better the best one can be."""
    search = TabuSearch(model, choice, seed=column, columns=[column])
    table, noise = search.table, float(search.noise[0])
    whole = model.criteria[column].kind in ("count", "stations") and not (table.amounts % 1).any()
    goal = make_goal(table.base, search.span, balanced=False, weights=1.0)

    def gap(pick: Ints, bound: float) -> float:
        room = bound - table.value(pick)[0]
        if whole:
            return float(max(np.floor(room + noise), 0))
        return float(room + noise) if room > noise else 0.0

    bound = float(search.ceiling[0])
    pick = search.run(goal, choice.best_by(table.gains()[:, 0]), _SEARCH_WORK * effort / 4)
    if gap(pick, bound):
        relaxed = relax(table, choice, table.value(pick)[0], _RELAXATION_WORK * effort)
        bound = min(bound, relaxed.bound)
        if gap(pick, bound):
            starts = [pick, choice.best_by(relaxed.share)]
            pick = search.deep(goal, starts, _SEARCH_WORK * effort, rounds=3)[0]
        if gap(pick, bound):
            pick, solved = _solve_rest(model, column, search, relaxed, pick, effort)
            bound = min(bound, solved)
    return choice.plans(pick), gap(pick, bound)


def _solve_rest(
    model: CoverageModel,
    column: int,
    search: TabuSearch,
    relaxed: Relaxation,
    pick: Ints,
    effort: float,
) -> tuple[Ints, float]:
    """The best pick and a bound, by MILP over the sites that the relaxation leaves open."""
    reached = search.table.value(pick)[0]
    slack = relaxed.bound - reached + search.noise[0]
    # Only picks that are worse than this one are cut off, so it stays as the solver's start.
    take, drop = relaxed.margin > slack, relaxed.margin < -slack
    rest, stay = search.choice.narrowed(take, drop), np.flatnonzero(~(take | drop))
    if not 0 < rest.count < len(stay):
        return pick, reached
    table = tabulate(model, rest.taken, rest.free, [column])
    if not len(table.criterion):
        return pick, reached
    program = formulate(table, rest)
    if len(program.level_row) > _MOST_LEVELS * effort:
        return pick, np.inf
    unit = float(search.span[0]) / 1e4
    found = minimise(
        -program.earnings.toarray()[0] / unit,
        program.matrix,
        (program.low, program.high),
        (0, 1),
        integer=np.arange(program.matrix.shape[1]) < len(stay),
        start=program.unknowns(table, np.flatnonzero(np.isin(stay, pick))),
        mip_max_nodes=max(round(_MOST_NODES * effort), 1),
        # The start is as good as these find, and they take most of the time.
        mip_heuristic_effort=0.0,
        mip_heuristic_run_feasibility_jump=False,
        mip_heuristic_run_rins=False,
        mip_heuristic_run_rens=False,
        mip_heuristic_run_root_reduced_cost=False,
        mip_pscost_minreliable=0,
        mip_allow_restart=False,
    )
    if found.x is None:
        return pick, np.inf
    solved = np.concatenate([np.flatnonzero(take), stay[found.x[: len(stay)] > 0.5]])
    better = search.table.value(solved)[0] > reached
    return solved if better else pick, float(table.base[0] - found.bound * unit)
