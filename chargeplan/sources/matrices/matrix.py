"""What every format of trip matrix is turned into."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas import DataFrame, Series

from chargeplan.common.limits import CUT_IT, MAX_MATRIX_ZONES, check_limit
from chargeplan.common.text import counted
from chargeplan.sources.table import Table

KEY = "sources.od"


@dataclass(frozen=True)
class Matrix:
    """Pairs with trips. Their `origin` and `destination` are positions in `zones`, the ids."""

    table: Table
    zones: Series
    pairs: DataFrame
    is_labelled: bool = True

    @property
    def trips(self) -> float:
        return float(self.pairs["trips"].sum())


def check_zone_count(table: Table, count: int) -> None:
    check_limit(table.path.name, count, MAX_MATRIX_ZONES, "zones", CUT_IT)


def from_pairs(table: Table, origin: Series, destination: Series, trips: Series) -> Matrix:
    """A matrix from a row for each pair. Repeated pairs add up, and the user is told."""
    codes, zones = pd.factorize(pd.concat([origin, destination]))
    pairs = DataFrame(codes.reshape(2, -1).T, columns=["origin", "destination"], dtype="int32")
    pairs["trips"] = trips.to_numpy()
    blank = (pairs[["origin", "destination"]] < 0).any(axis=1) | pairs["trips"].isna()
    if blank.all():
        raise table.error("no row has an origin, a destination and trips. Export it again.")
    if blank.any():
        table.note(f"left out {counted(blank.sum(), 'row')} with a blank cell.")
    pairs = table.tally.drop(pairs, blank, "a blank cell")
    if again := int(pairs.duplicated(["origin", "destination"]).sum()):
        table.note(f"added up the trips of {counted(again, 'row')} whose pair came before.")
    pairs = table.tally.drop(pairs, pairs["trips"] == 0, "no trips")
    return Matrix(table, Series(zones, dtype="str"), pairs)


def from_cells(
    table: Table, origins: Series, destinations: Series, blocks: Iterable[NDArray[np.float64]]
) -> Matrix:
    """A matrix from consecutive blocks of its rows. Only cells with trips stay in memory."""
    for ids in (origins, destinations):
        if ids.duplicated().any():
            twice = ids[ids.duplicated()].iloc[0]
            raise table.error(f"zone {twice} is there twice. Give one matrix with each zone once.")
    codes, zones = pd.factorize(pd.concat([origins, destinations]))
    from_code, to_code = np.split(codes.astype("int32"), [len(origins)])
    pieces, first = [DataFrame({"origin": from_code[:0], "destination": to_code[:0]})], 0
    for block in blocks:
        if (wrong := np.argwhere((block < 0) | np.isinf(block))).size:
            row, column = wrong[0]
            raise table.error(
                f"trips from zone {origins.iloc[first + row]} to {destinations.iloc[column]} are "
                f"{block[row, column]:g}, not a number of zero or more. Correct the matrix."
            )
        rows, columns = np.nonzero(block > 0)
        found = {"origin": from_code[first + rows], "destination": to_code[columns]}
        pieces.append(DataFrame({**found, "trips": block[rows, columns]}))
        first += len(block)
    pairs = pd.concat(pieces, ignore_index=True).reindex(columns=[*pieces[0].columns, "trips"])
    table.tally.rows = len(origins) * len(destinations)
    table.tally.dropped.clear()  # from here on the tally counts cells
    if empty := table.tally.rows - len(pairs):
        table.tally.dropped["no trips"] = empty
    return Matrix(table, Series(zones, dtype="str"), pairs)
