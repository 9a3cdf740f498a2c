"""Say why no plan can serve the demand, with the numbers."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from chargeplan.common.arrays import Ints, Mask
from chargeplan.common.text import counted, listed
from chargeplan.errors import ChargeplanError, InfeasibleError, SolverError
from chargeplan.location.solvers.inputs import Inputs
from chargeplan.location.solvers.result import Algorithm

ROUNDING = 1e-12


def check_median(distance: NDArray[np.floating], inputs: Inputs, p: int) -> None:
    """Refuse what plainly cannot be served, before any search."""
    reach = np.isfinite(distance)
    if p == 0:
        reach[:, inputs.free] = False
    if (lost := inputs.to_serve & ~reach.any(axis=1)).any():
        raise InfeasibleError(
            f"No {'site' if p else 'fixed site'} can be reached from {_rows(lost, inputs)}. "
            f"{'Add sites there' if p else 'Raise p above 0'} or leave that demand out."
        )
    if inputs.capacities is None:
        return
    capacities, loads = inputs.capacities, inputs.loads
    most = capacities[inputs.fixed].sum() + np.sort(capacities[inputs.free])[::-1][:p].sum()
    if most * (1 + ROUNDING) < loads.sum():
        raise InfeasibleError(
            f"The load is {_amount(loads.sum())}, but {_stations(inputs, p)} can hold at most "
            f"{_amount(most)}. Raise the capacities or the number of stations."
        )
    largest = np.broadcast_to(capacities, reach.shape).max(axis=1, where=reach, initial=0)
    if (heavy := loads > largest * (1 + ROUNDING)).any():
        row = heavy.argmax()
        raise InfeasibleError(
            f"No site within reach can hold the load of {_rows(heavy, inputs)}: row {row} needs "
            f"{_amount(loads[row])} and its largest site holds {_amount(largest[row])}. "
            "Raise the capacities or split those rows."
        )


def check_reach(covers: csr_array, inputs: Inputs, share: float) -> None:
    weights = inputs.weights
    lost = (np.diff(covers.indptr) == 0) & (weights > 0)
    may_be_lost = 1 - share + ROUNDING if share < 1 else 0.0
    if weights[lost].sum() > weights.sum() * may_be_lost:
        raise InfeasibleError(
            f"All sites together cover {percent(weights[~lost].sum() / weights.sum())} of the "
            f"weight, short of {percent(share)}: none covers {_rows(lost, inputs)}. "
            "Lower the share, widen the radius or add sites."
        )


def unserved(
    assignment: Ints, inputs: Inputs, p: int, method: Algorithm, proved: bool, cut_short: bool
) -> ChargeplanError:
    """The error for a p-median whose best plan leaves rows without a station."""
    limits, remedy = "", "Raise p, or leave out demand that is cut off from the rest"
    if inputs.capacities is not None:
        limits = f" (a load of {_amount(inputs.loads.sum())}) within their capacities"
        remedy = "Raise p or the capacities"
    task = f"{_stations(inputs, p)} that serves all demand{limits}"
    left = f"The best one found leaves out {_rows(inputs.to_serve & (assignment < 0), inputs)}."
    if proved:
        return InfeasibleError(f"There is no plan of {task}. {left} {remedy}.")
    if cut_short:
        return SolverError(f"Time ran out before a plan of {task}. {left} Raise time_limit_s.")
    stronger = "search" if method == "greedy" else "exact"
    return InfeasibleError(
        f"The method '{method}' found no plan of {task}, though one may exist. {left} "
        f"{remedy}, or try the method '{stronger}'."
    )


def percent(share: float) -> str:
    """Rounded down, so that a share said to be within reach is so."""
    return f"{np.floor(share * 1e4 + 1e-6) / 100:g}%"


def _amount(value: float) -> str:
    return f"{value:,.10g}"


def _stations(inputs: Inputs, p: int) -> str:
    if len(inputs.fixed):
        return f"{p:,} new and {len(inputs.fixed):,} fixed stations"
    return counted(p, "station")


def _rows(chosen: Mask, inputs: Inputs) -> str:
    rows = np.flatnonzero(chosen)
    return (
        f"{len(rows):,} of {len(chosen):,} demand rows "
        f"(weight {_amount(inputs.weights[rows].sum())} of {_amount(inputs.weights.sum())}; "
        f"row{'s' if len(rows) > 1 else ''} {listed(rows[:6], 5)})"
    )
