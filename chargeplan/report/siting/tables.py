"""How far apart the sites lie, and what a second stage of draws added."""

import numpy as np
from scipy.spatial import KDTree

from chargeplan.common.arrays import Floats
from chargeplan.common.geometry import centres
from chargeplan.decision.alternatives import Alternatives
from chargeplan.model.criteria import signs
from chargeplan.planning.run import Run
from chargeplan.report.blocks import NONE, Table
from chargeplan.siting.draws import SECOND_STAGE

_CLOSE_M = 100


def spacing(run: Run) -> list[Table]:
    """The figures of section 3.1 of Schmidt et al. (2021), and the same for the plan."""
    existing = centres(run.city["stations"])
    candidates, chosen = centres(run.choice.candidates.sites), centres(run.choice.chosen)
    sets = {
        "Existing stations": existing,
        "Candidates of the draws and existing stations": np.vstack([candidates, existing]),
        "The plan's new stations and existing stations": np.vstack([chosen, existing]),
    }
    rows = [[name, *_spacing_cells(points)] for name, points in sets.items() if len(points) > 1]
    header = ["Among", "Sites", "Least (m)", "Median (m)", "Mean (m)", "Most (m)"]
    header.append(f"Pairs within {_CLOSE_M} m")
    note = "The distance is the straight line from each site to the nearest other one in its row."
    return [Table("How far apart the sites lie", header, rows, note)] if rows else []


def _spacing_cells(points: Floats) -> list[str]:
    tree = KDTree(points)
    nearest_m = tree.query(points, k=[2])[0][:, 0]
    spread = (nearest_m.min(), np.median(nearest_m), nearest_m.mean(), nearest_m.max())
    return [f"{value:,.0f}" for value in (len(points), *spread, len(tree.query_pairs(_CLOSE_M)))]


def second_stage(alternatives: Alternatives, policies: list[str]) -> list[Table]:
    """For each of these policies, its best values before and after its further draws."""
    criteria, values = alternatives.coverage_criteria, alternatives.coverage_values
    sign, columns = signs(criteria), {}
    for policy in policies:
        first = alternatives.origins == f"policy:{policy}"
        later = alternatives.origins == f"policy:{policy}{SECOND_STAGE}"
        if not (first.any() and later.any()):
            continue
        before, after = (
            (values[rows] * sign).max(axis=0) * sign for rows in (first, first | later)
        )
        for name, rows, best in (
            (policy, first, before),
            (f"With {policy}{SECOND_STAGE}", first | later, after),
        ):
            counts = (rows.sum(), (rows & alternatives.is_pareto).sum())
            cells = [c.format(value) for c, value in zip(criteria, best, strict=True)]
            columns[name] = [*(f"{count:,}" for count in counts), *cells]
        gains = [
            f"{abs(new / old - 1):.1%}" if old else NONE
            for old, new in zip(before, after, strict=True)
        ]
        columns[f"Gain of {policy}{SECOND_STAGE}"] = ["", "", *gains]
    if not columns:
        return []
    names = ["Plans", "Pareto-optimal plans", *(f"Best {c.id} {c.name}" for c in criteria)]
    note = f"The second stage's draws bear their policy's name with an {SECOND_STAGE} added."
    rows = list(zip(names, *columns.values(), strict=True))
    return [Table("What the second stage of draws added", ["", *columns], rows, note)]
