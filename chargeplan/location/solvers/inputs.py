"""Check the solvers' arguments and bring them into one form."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array, issparse

from chargeplan.common.arguments import check_choice, check_count
from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.location.solvers.result import Algorithm


@dataclass(frozen=True)
class Inputs:
    """What the models share. `capacities` is None if no site's capacity can run out."""

    weights: Floats
    loads: Floats
    capacities: Floats | None
    fixed: Ints
    free: Ints

    @property
    def to_serve(self) -> Mask:
        """The rows that a p-median must serve."""
        return (self.weights > 0) | (self.loads > 0)


def read_inputs(
    shape: tuple[int, ...],
    weights: ArrayLike,
    fixed: ArrayLike,
    capacities: ArrayLike | None,
    loads: ArrayLike | None,
) -> Inputs:
    rows, sites = shape
    weight = _amounts("weights", weights, rows, "demand row")
    load = weight if loads is None else _amounts("loads", loads, rows, "demand row")
    capacity = None
    if capacities is not None:
        each = np.full(sites, capacities) if np.isscalar(capacities) else capacities
        capacity = _amounts("capacities", each, sites, "site", unlimited=True)
        capacity = None if (capacity >= load.sum()).all() else np.minimum(capacity, load.sum())
    existing = _fixed_sites(fixed, sites)
    if capacity is None:
        load = np.zeros(rows)
    return Inputs(weight, load, capacity, existing, np.setdiff1d(np.arange(sites), existing))


def read_distance(distance: ArrayLike) -> NDArray[np.floating]:
    if issparse(distance):
        raise InputError("distance is sparse. Pass a dense array, with inf where no route exists.")
    table = _numbers("distance", distance)
    _check_shape("distance", table.shape)
    if not table.min() >= 0:
        bad = ~(table >= 0)
        row, site = np.unravel_index(bad.argmax(), table.shape)
        raise InputError(
            f"distance has {bad.sum():,} negative or missing values, the first in row {row}, "
            f"column {site}. Use inf where no route exists."
        )
    return table


def read_covers(covers: Any) -> csr_array:
    table = covers if issparse(covers) else _numbers("covers", covers)
    _check_shape("covers", table.shape)
    table = csr_array(table, copy=True)
    if bad := np.count_nonzero((table.data != 0) & (table.data != 1)):
        raise InputError(
            f"covers has {bad:,} values that are neither true nor false. "
            "Pass a test such as distance <= radius."
        )
    table = table.astype(bool)
    table.sum_duplicates()
    table.eliminate_zeros()
    return table


def check_stations(p: int, inputs: Inputs) -> None:
    check_count("p, the number of new stations,", p, least=0)
    if p > len(inputs.free):
        raise InfeasibleError(
            f"{p:,} new stations are asked for, but only {len(inputs.free):,} sites are free. "
            "Ask for fewer stations or add sites."
        )


def check_share(share: float) -> None:
    if not (isinstance(share, Real) and 0 <= share <= 1):
        raise InputError(f"share is {share!r}. Give a number from 0 to 1, such as 0.9 for 90%.")


def check_options(method: Algorithm, seed: int) -> None:
    check_choice("method", method, get_args(Algorithm))
    check_count("seed", seed, least=0)


def _numbers(name: str, values: Any) -> NDArray[Any]:
    try:
        array = np.asarray(values)
        return array if array.dtype in (np.float32, bool) else array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} cannot be read ({error}). Pass an array of numbers.") from None


def _check_shape(name: str, shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or 0 in shape:
        raise InputError(
            f"{name} has the shape {shape}. Pass a matrix with a row for each demand point and a "
            "column for each site, and at least one of both."
        )


def _amounts(name: str, values: Any, length: int, per: str, unlimited: bool = False) -> Floats:
    array = _numbers(name, values).astype(np.float64)
    if array.shape != (length,):
        raise InputError(
            f"{name} has the shape {array.shape}, but there are {length:,} {per}s. "
            f"Give one value for each {per}."
        )
    bad = np.flatnonzero(~(array >= 0) | (np.isinf(array) & (not unlimited)))
    if len(bad):
        raise InputError(
            f"{name} has {len(bad):,} unusable values, the first {array[bad[0]]} at position "
            f"{bad[0]}. Give {'' if unlimited else 'finite '}numbers from 0."
        )
    return array


def _fixed_sites(fixed: Any, sites: int) -> Ints:
    array = np.asarray(sorted(fixed) if isinstance(fixed, set | frozenset) else fixed).ravel()
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"fixed holds {array.dtype} values. List the sites' column numbers.")
    array = array.astype(np.int64)
    if len(outside := array[(array < 0) | (array >= sites)]):
        raise InputError(f"fixed names site {outside[0]}. Use columns from 0 to {sites - 1}.")
    unique, counts = np.unique(array, return_counts=True)
    if len(unique) < len(array):
        raise InputError(f"fixed names site {unique[counts.argmax()]} twice. List each site once.")
    return unique
