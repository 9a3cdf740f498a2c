"""Read a run back from the warehouse alone, without the cache or the sources."""

import json
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from pandas import DataFrame, Series

from chargeplan.config import Config
from chargeplan.decision import light_beam_search
from chargeplan.decision.alternatives import Alternatives
from chargeplan.decision.plan_list import PlanList
from chargeplan.model.city import City
from chargeplan.model.criteria import COST, Criterion, as_scores, configured
from chargeplan.planning.choice import Choice, Gain, Optimum
from chargeplan.planning.run import Run
from chargeplan.sites.car_parks import Candidates
from warehouse.database import read_layer, transaction
from warehouse.snapshots import read_snapshot
from warehouse.studies import read_studies


def read_run(database: Path, run_id: str) -> Run:
    with transaction(database) as connection:
        [(snapshot_id, micros, settings, versions, methods, dialogue_id)] = connection.execute(
            "SELECT snapshot_id, epoch_us(started_at), settings, versions, methods, dialogue_id "
            "FROM runs WHERE run_id = ?",
            [run_id],
        ).fetchall()
    config, city = Config.model_validate_json(settings), read_snapshot(database, snapshot_id)
    with transaction(database) as connection:
        choice = _read_choice(connection, run_id, config, city)
        studies = read_studies(connection, run_id)
    identity = (run_id, datetime.fromtimestamp(micros / 1e6, UTC), config, snapshot_id)
    return Run(*identity, json.loads(versions), city, choice, studies, tuple(methods), dialogue_id)


def _read_choice(connection: Connection, run_id: str, config: Config, city: City) -> Choice:
    def rows(table: str, rest: str = "") -> DataFrame:
        query = f"SELECT * EXCLUDE (run_id) FROM {table} WHERE run_id = ? {rest}"
        return connection.execute(query, [run_id]).df()

    query = "SELECT alternative_set_id, details FROM runs WHERE run_id = ?"
    [(set_id, text)] = connection.execute(query, [run_id]).fetchall()
    details, stored = json.loads(text), rows("criteria").set_index("criterion")
    criteria = tuple(
        replace(c, estimated=bool(stored.loc[c.id, "estimated"]))
        for c in (*configured(config.siting), COST)
        if c.id in stored.index
    )
    alternatives = _read_alternatives(connection, set_id, criteria, details["shortfall"])
    chosen = int(rows("choices", "AND role = 'chosen'")["alternative_id"].iloc[0])
    beam = light_beam_search(
        alternatives.values, criteria, config.decision, alternatives.is_pareto, centre=chosen
    )
    parks = read_layer(connection, "candidates", {"run_id": run_id}, city.crs, "site_no, rowid")
    parks = parks.rename(columns={"site_group": "group"}).drop(columns=["run_id", "lon", "lat"])
    sites = parks[parks.pop("site_no").notna()]
    own = parks[parks["origin"].isna()].drop(columns=["origin", "address", "good_plan_share"])

    def known(column: Series) -> dict[str, float]:
        return column.dropna().to_dict()

    gains = tuple(Gain(**gain) for gain in details["gains"])
    order = rows("build_order", "ORDER BY step")
    return Choice(
        Candidates(own.reset_index(drop=True)),
        sites,
        alternatives,
        beam,
        as_scores(criteria, stored.loc[[c.id for c in criteria], "today"].astype(float)),
        known(stored["total"]),
        Optimum(known(stored["best_possible"]), known(stored["bound"]), gains),
        order[["site_no", *(c.id for c in alternatives.coverage_criteria)]],
        tuple(details["notes"]),
        tuple(details["warnings"]),
    )


def _read_alternatives(
    connection: Connection, set_id: str, criteria: tuple[Criterion, ...], shortfall: dict[str, int]
) -> Alternatives:
    query = "SELECT * FROM alternative_sets WHERE alternative_set_id = ? ORDER BY id"
    table: Any = connection.sql(query, params=[set_id]).to_arrow_table()
    sites = table["site_nos"].combine_chunks()
    members = sites.flatten().to_numpy()
    plans = PlanList(
        np.concatenate([[0], sites.value_lengths().to_numpy()]).cumsum(),
        members.astype(np.min_scalar_type(members.max())),
    )
    return Alternatives(
        criteria,
        plans,
        table["origin"].to_numpy().astype(str),
        np.column_stack([table[criterion.id].to_numpy() for criterion in criteria]),
        table["is_pareto"].to_numpy().copy(),
        table["cost"].to_numpy(),
        shortfall,
    )
