"""The criteria as a mixed-integer program."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, coo_array, csr_array, eye_array

from chargeplan.common.arrays import Floats, Ints
from chargeplan.optimise.benefits import Benefits
from chargeplan.optimise.space import OpenChoice


@dataclass(frozen=True)
class Program:
    """The unknowns lie between 0 and 1: a whole one for each site, then one for each level.

    A row has a level for each distinct benefit. A level is met if the level above it is, or if a
    site that gives this benefit is chosen, and it earns the step down to the next level. The values
    are `base + earnings @ unknowns`, subject to `low <= matrix @ unknowns <= high`.
    """

    earnings: csr_array
    matrix: csr_array
    low: Floats
    high: Floats
    level_row: Ints
    level_amount: Floats

    def unknowns(self, table: Benefits, pick: Ints) -> Floats:
        chosen = np.isin(np.arange(table.width), pick)
        met = table.worth(pick)[self.level_row] >= self.level_amount
        return np.concatenate([chosen, met]).astype(np.float64)


def formulate(table: Benefits, choice: OpenChoice) -> Program:
    rows = table.rows
    opens = (np.diff(rows, prepend=-1) != 0) | (np.diff(table.amounts, prepend=0) != 0)
    level, row, amount = np.cumsum(opens) - 1, rows[opens], table.amounts[opens]
    levels = len(row)
    upper = np.flatnonzero(row[:-1] == row[1:])
    step = amount.copy()
    step[upper] -= amount[upper + 1]

    gives = coo_array((np.ones(len(level)), (level, table.sites)), (levels, table.width))
    above = coo_array((np.ones(len(upper)), (upper + 1, upper)), (levels, levels))
    rules, least, most = choice.rules()
    cells = (table.criterion[row], table.width + np.arange(levels))
    return Program(
        earnings=csr_array((step, cells), (len(table.base), table.width + levels)),
        matrix=block_array(
            [[-gives, eye_array(levels) - above], [coo_array(rules), None]], format="csr"
        ),
        low=np.concatenate([np.full(levels, -np.inf), least]),
        high=np.concatenate([np.zeros(levels), most]),
        level_row=row,
        level_amount=amount,
    )
