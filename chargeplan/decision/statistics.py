"""The paper's statistics on the alternatives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas import DataFrame

from chargeplan.decision.alternatives import Alternatives


@dataclass(frozen=True)
class Statistics:
    """Tables with a column per criterion. `policies` has draws, pareto and shortfall instead."""

    policies: DataFrame
    medians: DataFrame
    bests: DataFrame
    spreads: DataFrame
    points: DataFrame
    correlations: DataFrame


def describe(alternatives: Alternatives) -> Statistics:
    """Tables 5 to 7 and A3 to A5 of Schmidt et al. (2021)."""
    values = DataFrame(alternatives.values, columns=[c.id for c in alternatives.criteria])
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
        policies=counts.fillna(0).astype(int),
        medians=named(by_policy.median()),
        bests=named(np.where(up, by_policy.max(), by_policy.min())),
        spreads=named(by_policy.std()),
        points=named(np.array(list(points.values())), list(points)),
        correlations=front.corr(),
    )
