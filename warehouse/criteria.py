"""Criteria in the warehouse: their definitions, and their values in any table that has some."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, replace

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection
from pandas import DataFrame

from chargeplan.common.arrays import Floats
from chargeplan.model.criteria import COST, CRITERIA, SERVED, Criterion
from chargeplan.planning.choice import Choice
from warehouse.database import insert

# The criteria that have a column of their own. This list is the schema's, and never grows.
OWN_COLUMNS = (
    *("C1.1", "C1.2", "C2.1", "C2.2", "C3.1", "C3.2", "C4"),
    *("C5.1", "C5.2", "C5.3", "C6", "C7", "C8"),
)
_RESERVED = {COST.id: COST, SERVED.id: SERVED}
POINTS = ("aspiration", "reservation", "indifference", "preference", "veto")


def value_columns(values: Mapping[str, Floats], rows: int) -> dict[str, pa.Array]:
    """Each criterion's values, as the columns of a table with so many rows. NaN becomes null."""
    columns = {
        name: pa.array(values[name], pa.float64(), from_pandas=True)
        for name in OWN_COLUMNS
        if name in values
    }
    if further := [name for name in values if name not in OWN_COLUMNS]:
        items = np.column_stack([values[name] for name in further]).ravel()
        columns["further_criteria"] = pa.MapArray.from_arrays(
            pa.array(np.arange(rows + 1) * len(further), pa.int32()),
            pa.array(further).take(np.tile(np.arange(len(further)), rows)),
            pa.array(items, pa.float64(), from_pandas=True),
        )
    return columns


def read_values(
    connection: Connection, table: str, ids: list[str], *, order: str, **keys: str
) -> Floats:
    """[row, criterion] from a table that has `value_columns`."""
    selected, parameters = [], dict(keys)
    for number, name in enumerate(ids):
        if name in OWN_COLUMNS or name == COST.id:
            selected.append(f'"{name}"')
        else:
            selected.append(f"further_criteria[$id{number}::VARCHAR] AS further{number}")
            parameters[f"id{number}"] = name
    where = " AND ".join(f"{column} = ${column}" for column in keys)
    query = f"SELECT {', '.join([order, *selected])} FROM {table} WHERE {where} ORDER BY {order}"
    found = connection.sql(query, params=parameters).to_arrow_table()
    values = np.empty((len(found), len(ids)))
    for number, column in enumerate(found.columns[1:]):
        values[:, number] = column.to_numpy()
    return values


def write_criteria(connection: Connection, run_id: str, choice: Choice) -> None:
    def by_criterion(values: Mapping[str, float | None]) -> Floats:
        return np.array([values.get(criterion.id) for criterion in choice.criteria], float)

    table = DataFrame(
        [
            (c.id, c.name, c.unit, c.maximised, c.estimated, json.dumps(asdict(c)))
            for c in choice.criteria
        ],
        columns=["criterion", "name", "unit", "maximised", "estimated", "definition"],
    ).assign(
        plan=choice.alternatives.values[choice.beam.middle],
        today=by_criterion(choice.today),
        total=by_criterion(choice.totals),
        best_possible=by_criterion(choice.optimum.best),
        bound=by_criterion(choice.optimum.bound),
        **{name: getattr(choice.beam, name) for name in POINTS},
    )
    insert(connection, "criteria", table.replace(np.inf, np.nan), run_id=run_id)


def read_criteria(connection: Connection, run_id: str) -> tuple[tuple[Criterion, ...], DataFrame]:
    """A run's criteria as they were defined then, and their rows by id."""
    query = "SELECT * FROM criteria WHERE run_id = ? ORDER BY rowid"
    rows = connection.execute(query, [run_id]).df().set_index("criterion")
    criteria = tuple(
        _criterion(str(row.Index), row.name, row.estimated, row.definition)
        for row in rows.itertuples()
    )
    return criteria, rows


def _criterion(criterion_id: str, name: str, estimated: bool, definition: object) -> Criterion:
    if criterion_id in _RESERVED:
        return _RESERVED[criterion_id]
    if isinstance(definition, str):
        return Criterion(**json.loads(definition))
    # Format 5 had the paper's criteria only, and kept the reach in their names.
    reach = re.search(r"within ([\d.]+) m( on foot)?", name)
    return replace(
        next(criterion for criterion in CRITERIA if criterion.id == criterion_id),
        radius_m=float(reach[1]) if reach else 0,
        walking=bool(reach and reach[2]),
        estimated=bool(estimated),
    )
