"""Checks on the arguments of the library's functions."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from chargeplan.common.arrays import Floats
from chargeplan.errors import InputError


def check_choice(name: str, value: Any, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def check_number(name: str, value: Any, *, positive: bool = False) -> None:
    sound = isinstance(value, Real) and math.isfinite(value)
    if not sound or value < 0 or (positive and value == 0):
        least = "above 0" if positive else "of 0 or more"
        raise InputError(f"{name} must be a finite number {least}, not {value!r}.")


def check_count(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of {least} or more, not {value!r}.")
    return int(value)


def as_floats(name: str, values: Any) -> Floats:
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}.") from error


def as_positions(name: str, values: Any) -> Floats:
    positions = as_floats(name, values)
    if not positions.size:
        return np.empty((0, 2))
    if positions.ndim != 2 or positions.shape[1] != 2:
        raise InputError(f"{name} must have an x and a y in each row, not shape {positions.shape}.")
    unsound = np.flatnonzero(~np.isfinite(positions).all(axis=1))
    if len(unsound):
        raise InputError(f"Row {unsound[0]} of {name} is not a finite x and y. Remove or mend it.")
    return positions


def as_amounts(values: Any, key: str, *, whole: bool = False) -> Floats:
    try:
        numbers = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{key} is not a number or a regular array of numbers.") from None
    wrong = ~np.isfinite(numbers) | (numbers < 0) | (whole & (numbers != np.floor(numbers)))
    if wrong.any():
        first = tuple(np.argwhere(wrong)[0].tolist())
        where = f" at {list(first)} ({wrong.sum():,} of {wrong.size:,} values)" if first else ""
        raise InputError(
            f"{key} is {numbers[first]:g}{where}. Give {'whole' if whole else 'finite'} numbers "
            "that are not negative."
        )
    return numbers
