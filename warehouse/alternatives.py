"""Sets of alternatives in the warehouse. Runs that differ only in preferences share one."""

import hashlib
import json
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection

from chargeplan.decision.alternatives import Alternatives
from chargeplan.decision.plan_list import PlanList
from chargeplan.model.criteria import COST, Criterion
from chargeplan.planning.tables import alternative_tables
from warehouse.criteria import read_values, value_columns
from warehouse.database import has_row, insert
from warehouse.rows import read_rows, write_rows

_COLUMNS = ("id", "origin", "is_pareto", "site_nos", "stations", "cost")
_EQUIPMENT = {
    "year": "int64",
    "site_no": "int64",
    "technology": "str",
    "chargers": "int64",
    "alternative_id": "int64",
}


def alternative_set_id(alternatives: Alternatives) -> str:
    """The same for equal sets, whether they were just made or read back."""
    names, codes = np.unique(alternatives.origins, return_inverse=True)
    hashed = hashlib.sha256(json.dumps([[c.id for c in alternatives.criteria], [*names]]).encode())
    plans = (alternatives.plans.starts, _narrowed(alternatives.plans.members), codes)
    for array in (*plans, alternatives.values, alternatives.is_pareto, alternatives.costs):
        hashed.update(np.ascontiguousarray(array).data)
    if alternatives.equipment is not None:
        chargers = alternatives.equipment[list(_EQUIPMENT)].to_csv(index=False, lineterminator=";")
        hashed.update(f"{alternatives.equipped_from} {chargers}".encode())
    return hashed.hexdigest()[:16]


def write_alternatives(connection: Connection, alternatives: Alternatives) -> str:
    """The set's id. It is written unless it is there."""
    set_id = alternative_set_id(alternatives)
    if has_row(connection, "alternative_sets", "alternative_set_id", set_id):
        return set_id
    for piece in alternative_tables(alternatives, "site_nos"):
        rows = piece["id"].to_numpy()
        values = {
            criterion.id: alternatives.values[rows, column]
            for column, criterion in enumerate(alternatives.criteria)
            if criterion.id != COST.id
        }
        table = pa.table(
            {name: piece[name] for name in _COLUMNS} | value_columns(values, len(rows))
        )
        insert(connection, "alternative_sets", table, alternative_set_id=set_id)
    if alternatives.equipment is not None:
        equipment = alternatives.equipment[list(_EQUIPMENT)]
        write_rows(connection, "equipment", equipment, alternative_set_id=set_id)
    return set_id


def read_alternatives(
    connection: Connection,
    set_id: str,
    criteria: tuple[Criterion, ...],
    shortfall: Mapping[str, int],
    equipped_from: int | None,
) -> Alternatives:
    query = f"SELECT {', '.join(_COLUMNS)} FROM alternative_sets WHERE alternative_set_id = ?"
    table = connection.sql(f"{query} ORDER BY id", params=[set_id]).to_arrow_table()
    sites, ids = table["site_nos"].combine_chunks(), [criterion.id for criterion in criteria]
    starts = np.concatenate([[0], sites.value_lengths().to_numpy()]).cumsum()
    equipment = None
    if equipped_from is not None:
        equipment = read_rows(connection, "equipment", _EQUIPMENT, alternative_set_id=set_id)
    return Alternatives(
        criteria=criteria,
        plans=PlanList(starts, _narrowed(sites.flatten().to_numpy())),
        origins=table["origin"].to_numpy().astype(str),
        values=read_values(
            connection, "alternative_sets", ids, order="id", alternative_set_id=set_id
        ),
        is_pareto=table["is_pareto"].to_numpy().copy(),
        costs=table["cost"].to_numpy(),
        shortfall=shortfall,
        equipment=equipment,
        equipped_from=equipped_from,
    )


def _narrowed(members: np.ndarray) -> np.ndarray:
    return members.astype(np.min_scalar_type(members.max(initial=0)), copy=False)
