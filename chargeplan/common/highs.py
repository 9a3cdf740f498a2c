"""Linear and mixed-integer programs on HiGHS."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from chargeplan.common.arrays import Floats
from chargeplan.errors import SolverError

_Status = highspy.HighsModelStatus
_LIMITS = (_Status.kTimeLimit, _Status.kIterationLimit, _Status.kSolutionLimit)
_NONE_EXISTS = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)


@dataclass(frozen=True)
class Solution:
    """`x` is None if none was found. No solution costs less than `bound`, which is infinite if
    none exists."""

    x: Floats | None
    objective: float
    bound: float
    cut_short: bool = False


def minimise(
    cost: ArrayLike,
    matrix: Any,
    rows: tuple[ArrayLike, ArrayLike],
    columns: tuple[ArrayLike, ArrayLike],
    *,
    integer: ArrayLike = False,
    start: ArrayLike | None = None,
    time_limit_s: float | None = None,
    **options: float | str | bool,
) -> Solution:
    """Minimise `cost @ x`, with `matrix @ x` between `rows` and `x` between `columns`.

    `options` are HiGHS's own; `mip_max_nodes` is a budget of work that gives repeatable results.
    Leave `threads` alone: once it changes within a process, HiGHS stops solving without an error.
    """
    matrix = csc_array(matrix, dtype=np.float64)
    height, width = matrix.shape
    whole = np.broadcast_to(np.asarray(integer, dtype=bool), width)
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = height, width
    model.col_cost_ = _spread(cost, width)
    model.col_lower_, model.col_upper_ = (_spread(side, width) for side in columns)
    model.row_lower_, model.row_upper_ = (_spread(side, height) for side in rows)
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    if whole.any():
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        model.integrality_ = [kinds[flag] for flag in whole.tolist()]

    solver = highspy.Highs()
    limit = {} if time_limit_s is None else {"time_limit": max(float(time_limit_s), 1e-3)}
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, **limit, **options}.items():
        if solver.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS refused the option {name}={value}.")
    if solver.passModel(model) == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model. Check the inputs for extreme values.")
    if start is not None:
        solver.setSolution(width, np.arange(width, dtype=np.int32), _spread(start, width))
    solver.run()
    return _read(solver, bool(whole.any()))


def _spread(values: ArrayLike, length: int) -> Floats:
    return np.broadcast_to(np.asarray(values, dtype=np.float64), length).copy()


def _read(solver: highspy.Highs, mixed: bool) -> Solution:
    status, info, found = solver.getModelStatus(), solver.getInfo(), solver.getSolution()
    if status in _NONE_EXISTS:
        return Solution(None, np.inf, np.inf)
    if status != _Status.kOptimal and status not in _LIMITS:
        raise SolverError(f"HiGHS stopped with the status '{solver.modelStatusToString(status)}'.")
    feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    objective = info.objective_function_value if feasible else np.inf
    if mixed:
        bound = min(info.mip_dual_bound, objective)
    else:
        bound = objective if status == _Status.kOptimal else -np.inf
    return Solution(
        x=np.array(found.col_value) if feasible else None,
        objective=objective,
        bound=bound,
        cut_short=status == _Status.kTimeLimit,
    )
