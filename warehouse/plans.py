"""A run's plan in the warehouse: exactly as it was, and its main tables also for SQL."""

import json

from duckdb import DuckDBPyConnection as Connection

from chargeplan.common.geometry import lon_lat
from chargeplan.model.plan import Plan
from warehouse.blobs import read_tables, write_tables
from warehouse.database import insert_row
from warehouse.rows import write_rows


def write_plan(connection: Connection, run_id: str, plan: Plan, currency: str) -> None:
    insert_row(
        connection,
        "plans",
        run_id=run_id,
        cost=plan.cost,
        currency=currency,
        new_stations=plan.new_stations,
        chargers=plan.chargers,
        served=plan.served,
        figures=json.dumps(dict(plan.figures), default=lambda number: number.item()),
        warnings=list(plan.warnings),
    )
    if len(listed := plan.build_list):
        lon, lat = lon_lat(listed).round(8).T
        numbers = listed["site_id"].map(plan.sites.set_index("site_id")["station"])
        listed = listed.assign(station=numbers, lon=lon, lat=lat)
        write_rows(connection, "build_list", listed, run_id=run_id)
    write_rows(connection, "plan_years", plan.years, run_id=run_id)
    own = {"build_list": plan.build_list, "years": plan.years, "demand": plan.demand}
    write_tables(connection, "run_tables", own, run_id=run_id, part="plan")
    write_tables(connection, "run_tables", plan.tables, run_id=run_id, part="findings")


def read_plan(connection: Connection, run_id: str) -> Plan | None:
    query = "SELECT figures, warnings FROM plans WHERE run_id = ?"
    if not (found := connection.execute(query, [run_id]).fetchone()):
        return None
    return Plan(
        **read_tables(connection, "run_tables", run_id=run_id, part="plan"),
        figures=json.loads(found[0]),
        tables=read_tables(connection, "run_tables", run_id=run_id, part="findings"),
        warnings=tuple(found[1]),
    )
