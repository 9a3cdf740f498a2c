"""Scored alternatives, their Pareto set, and the paper's statistics on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas import DataFrame

from chargeplan.criteria import Criterion
from chargeplan.siting.draws import Plans


@dataclass(frozen=True)
class Alternatives:
    """Row i of each array belongs to the alternative with id i. `values` is [plan, criterion]."""

    criteria: tuple[Criterion, ...]
    plans: Plans
    origins: NDArray[np.str_]
    values: NDArray[np.float64]
    is_pareto: NDArray[np.bool_]
    shortfall: Mapping[str, int]

    def frame(self) -> DataFrame:
        return DataFrame(self.values, columns=[c.id for c in self.criteria])


@dataclass(frozen=True)
class Statistics:
    """Tables with a column per criterion. `policies` has draws, pareto and shortfall instead."""

    policies: DataFrame
    medians: DataFrame
    bests: DataFrame
    spreads: DataFrame
    points: DataFrame
    correlations: DataFrame


def minimised(criteria: Sequence[Criterion], values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The values with the maximised criteria negated."""
    return values * np.array([-1.0 if criterion.maximised else 1.0 for criterion in criteria])


def describe(alternatives: Alternatives) -> Statistics:
    """Tables 5 to 7 and A3 to A5 of Schmidt et al. (2021)."""
    values = alternatives.frame()
    codes, origins = pd.factorize(alternatives.origins)
    names = [origin.removeprefix("policy:") for origin in origins]
    by_policy = values.groupby(codes)
    up = np.array([criterion.maximised for criterion in alternatives.criteria])
    front = values[alternatives.is_pareto]

    def named(table: NDArray | DataFrame, index: Sequence[str] = names) -> DataFrame:
        return DataFrame(np.asarray(table), list(index), values.columns)

    points = {
        "Ideal": np.where(up, front.max(), front.min()),
        "Median of all": values.median(),
        "Nadir of the Pareto set": np.where(up, front.min(), front.max()),
        "Worst of all": np.where(up, values.min(), values.max()),
    }
    policies = {
        "draws": np.bincount(codes),
        "pareto": np.bincount(codes[alternatives.is_pareto], minlength=len(names)),
    }
    # A policy whose few plans were all drawn by others keeps its row, with no draws.
    shortfall = pd.Series(alternatives.shortfall, name="shortfall", dtype=int)
    counts = pd.concat([shortfall, DataFrame(policies, names)], axis=1)[[*policies, "shortfall"]]
    return Statistics(
        counts.fillna(0).astype(int),
        named(by_policy.median()),
        named(np.where(up, by_policy.max(), by_policy.min())),
        named(by_policy.std()),
        named(np.array(list(points.values())), list(points)),
        front.corr(),
    )
